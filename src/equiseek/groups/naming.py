"""Name a finite group from its multiplication table. A name is established, never guessed."""

from collections import Counter
from collections.abc import Iterable, Iterator
from math import factorial, lcm, prod

import numpy as np

MAX_NORMAL_SUBGROUPS = 400


def name_of(table: np.ndarray) -> str:
    return established_name(table) or f"order {len(table)}"


def established_name(table: np.ndarray) -> str | None:
    """Cyclic, dihedral, symmetric, alternating, Q8 or a product of them."""
    factors = _factors(np.asarray(table))
    return " x ".join(factors) if factors else None


def name_from_orders(orders: np.ndarray) -> str | None:
    """The groups that their size and the orders of their elements identify."""
    size, counts = len(orders), Counter(orders.tolist())
    half = size // 2
    if counts[size]:
        return f"C{size}"
    mirrors_and_half_turn = half if half % 2 else half + 1
    if size == 2 * half >= 6 and counts[half] and counts[2] == mirrors_and_half_turn:
        return f"D{half}"
    for degree in range(4, 10):
        if size == factorial(degree) and counts == _permutation_orders(degree, even=False):
            return f"S{degree}"
        if 2 * size == factorial(degree) and counts == _permutation_orders(degree, even=True):
            return f"A{degree}"
    return "Q8" if counts == {1: 1, 2: 1, 4: 6} else None


def element_orders(table: np.ndarray) -> np.ndarray:
    elements, identity = np.arange(len(table)), _identity(table)
    orders, powers = np.ones(len(table), dtype=int), elements.copy()
    while (pending := powers != identity).any():
        powers[pending] = table[powers[pending], elements[pending]]
        orders += pending
    return orders


def generators_of(table: np.ndarray) -> list[int]:
    """A short list of elements that generate the group, those of high order first."""
    chosen: list[int] = []
    members = subgroup(table, chosen)
    for element in np.argsort(-element_orders(table), kind="stable").tolist():
        if element not in members:
            chosen.append(element)
            members = subgroup(table, chosen)
    return chosen


def subgroup(table: np.ndarray, generators: Iterable[int]) -> frozenset[int]:
    columns = np.fromiter(generators, dtype=int)
    inside = np.arange(len(table)) == _identity(table)
    frontier = np.flatnonzero(inside)
    while len(frontier):
        reached = np.unique(table[np.ix_(frontier, columns)])
        frontier = reached[~inside[reached]]
        inside[frontier] = True
    return frozenset(np.flatnonzero(inside).tolist())


def restricted(table: np.ndarray, members: Iterable[int]) -> np.ndarray:
    """The multiplication table of a subgroup, whose members are renumbered in order."""
    rows = np.array(sorted(members))
    return np.searchsorted(rows, table[np.ix_(rows, rows)])


def _identity(table: np.ndarray) -> int:
    return int(np.argmax(table[:, 0] == 0))


def _factors(table: np.ndarray) -> list[str] | None:
    """The names of groups whose direct product this is, or None."""
    orders = element_orders(table)
    if name := name_from_orders(orders):
        return [name]
    if (table == table.T).all():
        return [f"C{order}" for order in _invariant_factors(orders)]
    normal = sorted(_normal_subgroups(table), key=lambda members: (-len(members), sorted(members)))
    for first in normal:
        name = name_from_orders(orders[sorted(first)])
        if not name or orders[sorted(first)].max() == len(first):
            continue
        for second in normal:
            if len(first) * len(second) == len(table) and len(first & second) == 1:
                if rest := _factors(restricted(table, second)):
                    return [name, *rest]
                break
    return None


def _invariant_factors(orders: np.ndarray) -> list[int]:
    """In C_a x C_b x ..., the equation g^k = 1 has gcd(k, a) gcd(k, b) ... solutions."""
    divisors = np.array([k for k in range(1, len(orders) + 1) if len(orders) % k == 0])
    solutions = (divisors[:, None] % orders == 0).sum(axis=1)
    factors = []
    while solutions[-1] > 1:
        factors.append(int(divisors[np.argmax(solutions == solutions[-1])]))
        solutions //= np.gcd(divisors, factors[-1])
    return factors


def _normal_subgroups(table: np.ndarray) -> set[frozenset[int]]:
    inverses = np.argmax(table == _identity(table), axis=1)
    classes = {frozenset(table[column, inverses].tolist()) for column in table.T}
    smallest = {subgroup(table, members) for members in classes}
    found, frontier = set(smallest), list(smallest)
    while frontier and len(found) < MAX_NORMAL_SUBGROUPS:
        current = frontier.pop(0)
        for other in smallest:
            if not (other <= current or current <= other):
                joined = frozenset(np.unique(table[np.ix_([*current], [*other])]).tolist())
                if joined not in found:
                    found.add(joined)
                    frontier.append(joined)
    return found


def _permutation_orders(degree: int, *, even: bool) -> Counter[int]:
    """How many permutations, or even permutations, have each order."""
    counts: Counter[int] = Counter()
    for cycles in _partitions(degree, degree):
        if not even or (degree - len(cycles)) % 2 == 0:
            centraliser = prod(k**m * factorial(m) for k, m in Counter(cycles).items())
            counts[lcm(*cycles)] += factorial(degree) // centraliser
    return counts


def _partitions(total: int, largest: int) -> Iterator[tuple[int, ...]]:
    if total == 0:
        yield ()
    for part in range(min(total, largest), 0, -1):
        yield from ((part, *rest) for rest in _partitions(total - part, part))
