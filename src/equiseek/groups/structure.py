"""Name a group from its generators, however large. A name is established, never guessed."""

from collections import Counter
from math import factorial, prod

import numpy as np

from equiseek.groups.closure import TooLarge
from equiseek.groups.naming import established_name
from equiseek.groups.permutations import (
    PermutationGroup,
    components,
    cycles_of,
    direct_factors,
    on_support,
    order_of,
)
from equiseek.storage import long_integers

LARGEST_TABLE, MOST_BLOCK_SYSTEMS = 1500, 8
LARGEST_STUDIED = 300  # points, for the orders of a group's parts


@long_integers()
def name_group(group: PermutationGroup) -> str:
    return structural_name(group) or f"order {group.order}"


def structural_name(group: PermutationGroup) -> str | None:
    try:
        return _name(group)
    except TooLarge:
        return None


def _name(group: PermutationGroup) -> str | None:
    if group.order <= LARGEST_TABLE and (name := established_name(group.table())):
        return name
    factors = direct_factors(group.generators)
    if len(factors) > 1:
        return _direct_product(group, factors)
    return (
        _symmetric(group)
        or _cyclic_or_dihedral(group)
        or _from_blocks(group)
        or _with_central_swap(group)
    )


def _direct_product(group: PermutationGroup, factors: list[np.ndarray]) -> str | None:
    *small, largest = sorted((on_support(group.generators[f])[1] for f in factors), key=np.size)
    if small[-1].shape[1] > LARGEST_STUDIED:
        return None
    parts = [PermutationGroup(generators) for generators in small]
    parts.append(PermutationGroup(largest, order=group.order // prod(p.order for p in parts)))
    names = [_name(part) for part in sorted(parts, key=lambda part: -part.order)]
    return None if None in names else product_name([str(name) for name in names])


def _with_central_swap(group: PermutationGroup) -> str | None:
    """A generator such as x -> -x gives a factor C2, if it alone joins two orbits of the others."""
    points = np.arange(group.degree)
    for number in np.flatnonzero((group.generators != points).all(axis=1)):
        swap, others = group.generators[number], np.delete(group.generators, number, axis=0)
        if (swap[swap] == points).all() and (others[:, swap] == swap[others]).all():
            rest = PermutationGroup(others, order=group.order // 2)
            if len(rest.orbits) > len(group.orbits) and (name := _name(rest)):
                return product_name([name, "C2"])
    return None


def product_name(names: list[str]) -> str:
    pieces = [p for name in names for p in _as_factors(name)]
    counts = Counter(pieces)
    return " x ".join(
        f"{name}^{k}" if k > 2 else " x ".join([name] * k) for name, k in counts.items()
    )


def _as_factors(name: str) -> list[str]:
    return [f"({name})"] if " wr " in name or " : " in name else name.split(" x ")


def _restricted(group: PermutationGroup, points: np.ndarray) -> PermutationGroup:
    labels = np.full(group.degree, -1)
    labels[points] = np.arange(len(points))
    return group.on(labels)


def _symmetric(group: PermutationGroup) -> str | None:
    """A group of order k! that permutes k points in every way is S_k."""
    for orbit in {len(orbit): orbit for orbit in group.orbits}.values():
        if len(orbit) <= group.order.bit_length() and factorial(len(orbit)) == group.order:
            action = _restricted(group, orbit)
            if _swaps_connect(action) or (
                len(orbit) <= LARGEST_STUDIED and action.order == group.order
            ):
                return f"S{len(orbit)}"
    return None


def _swaps_connect(action: PermutationGroup) -> bool:
    """Whether the generators that swap two points, and their conjugates, link all the points."""
    swaps = [c[0] for c in map(cycles_of, action.generators) if sum(map(len, c)) == 2]
    leader, pending = list(range(action.degree)), [tuple(swap) for swap in swaps]

    def first_of(point: int) -> int:
        while leader[point] != point:
            leader[point] = leader[leader[point]]
            point = leader[point]
        return point

    joins = 0
    for first, second in pending:
        if first_of(first) != first_of(second):
            leader[first_of(first)], joins = first_of(second), joins + 1
            if len(swaps) < action.degree - 1:
                pending += map(tuple, action.generators[:, [first, second]].tolist())
    return joins == action.degree - 1


def _cyclic_or_dihedral(group: PermutationGroup) -> str | None:
    if group.order > 4 * group.degree**2 or len(group.generators) > 6:
        return None
    words = list(group.generators)
    for _ in range(2):
        words += [first[second] for first in group.generators for second in words]
    turn = max(words, key=order_of)
    if order_of(turn) == group.order:
        return f"C{group.order}"
    inverse = np.argsort(turn)
    mirrored = any(order_of(w) == 2 and (w[turn[w]] == inverse).all() for w in words)
    return f"D{group.order // 2}" if mirrored and 2 * order_of(turn) == group.order > 4 else None


def _from_blocks(group: PermutationGroup) -> str | None:
    """A group that permutes blocks lies within a wreath product, and one that permutes the rows and
    columns of a grid within a direct product. Where the orders agree, it is that product.
    """
    orbits = {len(orbit): orbit for orbit in group.orbits if 3 < len(orbit) <= LARGEST_STUDIED}
    for _, orbit in sorted(orbits.items()):
        if (action := _restricted(group, orbit)).order != group.order:
            continue
        systems = _block_systems(action)
        quotients = [action.on(labels) for labels in systems]
        for labels, outer in zip(systems, quotients, strict=True):
            for other, second in zip(systems, quotients, strict=True):
                is_grid = len(set(zip(labels, other, strict=True))) == action.degree
                if is_grid and outer.order * second.order == group.order:
                    names = [_name(g) for g in sorted((outer, second), key=lambda g: -g.order)]
                    return None if None in names else product_name([str(name) for name in names])
            inner = _within_block(action, labels)
            if inner.order**outer.degree * outer.order == group.order:
                names = [_name(inner), _name(outer)]
                if outer.order == factorial(outer.degree) > 2:
                    names[1] = f"S{outer.degree}"
                if None not in names:
                    return _wreath(str(names[0]), outer.degree, str(names[1]))
    return None


def _wreath(inner: str, blocks: int, outer: str) -> str:
    """A wr B says how many copies of A there are only if B is named for that number."""
    inner, bracketed = (f"({name})" if " " in name else name for name in (inner, outer))
    if outer in (f"{kind}{blocks}" for kind in "SACD"):
        return f"{inner} wr {outer}"
    return f"{inner}^{blocks} : {bracketed}"


def _block_systems(action: PermutationGroup) -> list[np.ndarray]:
    """For each point, the finest partition that the group keeps and that joins it to point 0."""
    systems: dict[bytes, np.ndarray] = {}
    points = np.arange(action.degree)
    for other in range(1, action.degree):
        labels = points.copy()  # each point's label is the first point of its block
        labels[other] = 0
        before, count = action.degree, action.degree - 1
        while 1 < count < before:
            links = [(points, labels), *((g, g[labels]) for g in action.generators)]
            blocks = components(action.degree, links)
            for block in blocks:
                labels[block] = block[0]
            before, count = count, len(blocks)
        if count > 1:
            systems[labels.tobytes()] = np.unique(labels, return_inverse=True)[1]
    return list(systems.values())[:MOST_BLOCK_SYSTEMS]


def _within_block(action: PermutationGroup, labels: np.ndarray) -> PermutationGroup:
    """What the elements that keep block 0 do inside it, by Schreier's lemma."""
    places, generators = {0: np.flatnonzero(labels == 0)}, set[tuple[int, ...]]()
    pending = [places[0]]
    for points in pending:
        for images in action.generators[:, points]:
            if (block := int(labels[images[0]])) not in places:
                places[block] = images
                pending.append(images)
            generators.add(tuple((images[:, None] == places[block]).argmax(axis=1)))
    return PermutationGroup(np.array(sorted(generators)))
