"""Permutation groups held by generators. A permutation p takes point i to p[i].

SymPy's Schreier-Sims takes minutes on a few dozen identical cells, so the chain is built here,
from random elements.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import lcm, prod

import numpy as np

from equiseek.groups.closure import Listing, TooLarge, generate

LONGEST_CHAIN = 4100  # points; beyond them, a group is listed instead
MOST_STORED = 60_000_000  # numbers in a chain
# An unfinished chain lets at most half of all elements through.
CONFIRMATIONS = 40


@dataclass
class _Level:
    """`returns[q]` is an element that takes the point q back to `point`."""

    point: int
    returns: dict[int, np.ndarray]
    generators: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)

    def add(self, generator: np.ndarray, inverse: np.ndarray) -> None:
        self.generators.append((generator, inverse))
        pending = [(point, self.generators[-1:]) for point in self.returns]
        for point, moves in pending:
            for move, undo in moves:
                if (image := int(move[point])) not in self.returns:
                    self.returns[image] = self.returns[point][undo]
                    pending.append((image, self.generators))


class PermutationGroup:
    """An element is determined by where it takes the points of `base`, by default all of them."""

    def __init__(
        self, generators: np.ndarray, base: np.ndarray | None = None, order: int | None = None
    ) -> None:
        self.generators, self._known_order = np.asarray(generators, np.int32), order
        self.degree = self.generators.shape[1]
        self.base = np.arange(self.degree, dtype=np.int32) if base is None else base

    @cached_property
    def order(self) -> int:
        if self._known_order:
            return self._known_order
        if self.degree > LONGEST_CHAIN:
            return len(self._listing.elements)
        return prod(len(level.returns) for level in self._chain)

    def __contains__(self, images: np.ndarray) -> bool:
        """Whether some element takes the base to these points."""
        if self.degree > LONGEST_CHAIN:
            return bool((self._listing.elements == images).all(axis=1).any())
        for level in self._chain:
            back = level.returns.get(int(images[self.base == level.point][0]))
            if back is None:
                return False
            images = back[images]
        return bool((images == self.base).all())

    def elements(self) -> np.ndarray:
        """The images of the base under every element, the identity first."""
        return self._listing.elements

    def table(self) -> np.ndarray:
        """table[i, j] is the index of element i applied after element j."""
        return self._listing.words()

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        """The images of the base under a uniformly random element."""
        if self.degree > LONGEST_CHAIN:
            return self.elements()[rng.integers(self.order)]
        return _random_product(self._chain, self.base, rng)

    @cached_property
    def orbits(self) -> list[np.ndarray]:
        points = np.arange(self.degree)
        return components(
            self.degree, [(points[g != points], g[g != points]) for g in self.generators]
        )

    def on(self, labels: np.ndarray) -> "PermutationGroup":
        """The action on the classes of points numbered by `labels`. A label of -1 is left out."""
        members = np.unique(labels[labels >= 0], return_index=True)[1]
        return PermutationGroup(labels[self.generators[:, np.flatnonzero(labels >= 0)[members]]])

    def kernel(self, labels: np.ndarray) -> "PermutationGroup":
        """The elements that take each class of points, numbered by `labels`, to itself."""
        action = self.on(labels)
        if action.order in (1, self.order):
            return self if action.order == 1 else PermutationGroup(self.generators[:0])
        # An element that fixes the base of the action on the classes fixes every class.
        both = np.c_[action.generators, self.generators + action.degree]
        fixed = [level.point for level in action._chain]
        chain = PermutationGroup(both, order=self.order)._chain_after(fixed)
        generators = [each[action.degree :] for each, _ in chain[len(fixed)].generators]
        return PermutationGroup(
            np.array(generators) - action.degree, order=self.order // action.order
        )

    @cached_property
    def _listing(self) -> Listing:
        """Every element, as the images of the base."""
        identity = self.base.astype(np.int32)
        places = {identity.tobytes(): 0}
        return generate(
            identity,
            lambda images: self.generators[:, images],
            lambda product, known: places.setdefault(product.tobytes(), len(known)),
        )

    @cached_property
    def _chain(self) -> list[_Level]:
        return self._chain_after([])

    def _chain_after(self, first_points: list[int]) -> list[_Level]:
        identity = walk = np.arange(self.degree, dtype=np.int32)
        chain, rng = [_Level(p, {p: identity}) for p in first_points], np.random.default_rng(0)
        for generator in self.generators:
            self._sift(generator, chain)
        passed = 0 if chain else CONFIRMATIONS  # random elements in a row that the chain held
        while passed < CONFIRMATIONS or self._known_order:
            if prod(len(level.returns) for level in chain) == self._known_order:
                break
            if passed > 5 * CONFIRMATIONS:
                raise ValueError("The generators do not give a group of the stated order.")
            for generator in self.generators[rng.random(len(self.generators)) < 0.5]:
                walk = generator[walk]
            walk = walk[_random_product(chain, identity, rng)]
            passed = passed + 1 if self._sift(walk, chain) else 0
        return chain

    def _sift(self, element: np.ndarray, chain: list[_Level]) -> bool:
        """Whether the chain holds the element. If not, what is left of it joins the chain."""
        depth = 0
        while depth < len(chain) and int(element[chain[depth].point]) in chain[depth].returns:
            element = chain[depth].returns[int(element[chain[depth].point])][element]
            depth += 1
        if not len(moved := self.base[element[self.base] != self.base]):
            return True
        if depth == len(chain):
            chain.append(
                _Level(int(moved[0]), {int(moved[0]): np.arange(self.degree, dtype=np.int32)})
            )
        inverse = np.argsort(element).astype(np.int32)
        for level in chain[: depth + 1]:
            level.add(element, inverse)
        if sum(len(level.returns) for level in chain) * self.degree > MOST_STORED:
            raise TooLarge
        return False


def _random_product(
    chain: list[_Level], points: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    for level in chain:
        choices = list(level.returns.values())
        points = choices[rng.integers(len(choices))][points]
    return points


def components(count: int, links: list[tuple[np.ndarray, np.ndarray]]) -> list[np.ndarray]:
    """The classes of `count` points under links, in the order of their first points."""
    labels = first_points(count, links)
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def orbits_of_pairs(generators: np.ndarray) -> np.ndarray:
    """A matrix of numbers, equal at two entries if an element takes one to the other."""
    n, links = generators.shape[1], []
    entries = np.arange(n * n).reshape(n, n)
    for each in generators:
        moved = np.flatnonzero(each != np.arange(n))
        for side in (entries, entries.T):
            links.append((side[moved].ravel(), side[np.ix_(each[moved], each)].ravel()))
    return first_points(n * n, links).reshape(n, n)


def first_points(count: int, links: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """For each of `count` points, the first one that links lead to."""
    first, second = (np.concatenate([link[k] for link in links] + [[]]).astype(int) for k in (0, 1))
    labels = np.arange(count)
    while (labels[first] != labels[second]).any():
        lower = np.minimum(labels[first], labels[second])
        np.minimum.at(labels, np.maximum(labels[first], labels[second]), lower)
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels


def cycles_of(permutation: np.ndarray) -> list[list[int]]:
    """Those longer than one point."""
    seen, cycles, images = set[int](), [], permutation.tolist()
    for start in np.flatnonzero(permutation != np.arange(len(images))).tolist():
        if start not in seen:
            cycles.append(cycle := [start])
            while images[cycle[-1]] != start:
                cycle.append(images[cycle[-1]])
            seen.update(cycle)
    return cycles


def order_of(permutation: np.ndarray) -> int:
    return lcm(*map(len, cycles_of(permutation)))


def direct_factors(generators: np.ndarray) -> list[np.ndarray]:
    """The generators' numbers, in sets that move no point in common and so commute."""
    numbers, points = np.nonzero(generators != np.arange(generators.shape[1]))
    linked = components(
        len(generators) + generators.shape[1], [(numbers, len(generators) + points)]
    )
    count = len(generators)  # a part lists its generators first, and then its points
    return [part[part < count] for part in linked if part[0] < count <= part[-1]]


def on_support(generators: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that move, and the generators as permutations of those alone."""
    support = np.flatnonzero((generators != np.arange(generators.shape[1])).any(axis=0))
    return support, np.searchsorted(support, generators[:, support])


def fewer_generators(generators: np.ndarray, largest: int = 200) -> np.ndarray:
    """The same group. The product of many swaps is a long cycle, which replaces most of them."""
    kept = []
    for numbers in direct_factors(generators):
        support, local = on_support(generators[numbers])
        if len(numbers) < 3 or len(support) > largest:
            kept += _swap_and_cycle(generators[numbers])
            continue
        product = np.arange(len(support))
        for generator in local:
            product = generator[product]
        chosen = [product]
        group = PermutationGroup(np.array(chosen))
        for generator in sorted(local, key=lambda g: -np.count_nonzero(g != np.arange(len(g)))):
            if generator not in group:
                group = PermutationGroup(np.array(chosen := [*chosen, generator]))
        for generator in chosen if len(chosen) < len(local) else local:
            kept.append(np.arange(generators.shape[1]))
            kept[-1][support] = support[generator]
    return np.array(kept, np.int32).reshape(-1, generators.shape[1])


def _swap_and_cycle(generators: np.ndarray) -> list[np.ndarray]:
    """Swaps of blocks along a tree generate every permutation of the blocks. So do the swap at a
    leaf, and the product that ends with it. Any other generators stay as they are.
    """
    points = np.arange(generators.shape[1])
    is_moved = generators != points
    blocks, block_of = np.unique(is_moved.T, axis=0, return_inverse=True)
    is_a_tree = (
        blocks.any(axis=1).sum() == len(generators) + 1 > 3 and (blocks.sum(axis=0) == 2).all()
    )
    are_swaps = (np.take_along_axis(generators, generators, axis=1) == points).all()
    if not (is_a_tree and are_swaps and (block_of[generators] != block_of)[is_moved].all()):
        return list(generators)
    last, cycle = blocks[blocks.sum(axis=1) == 1][0].argmax(), points
    for generator in [*np.delete(generators, last, axis=0), generators[last]]:
        cycle = generator[cycle]
    return [cycle, generators[last]]
