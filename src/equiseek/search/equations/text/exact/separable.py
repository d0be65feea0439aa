"""A bound on the order for networks, whose nonlinear terms each depend on one variable.

The terms of each degree at the origin have the symmetry by themselves. If they are pure powers, a
linear symmetry can only permute and rescale those variables, since no other linear form has its
power among them. If the linear terms let these variables reveal the rest, that decides the whole
map. It must also keep the response of each such variable to each power, which is a graph.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import product
from math import factorial

from equiseek.groups.coloured_graph import ColouredGraph, axis
from equiseek.search.equations.text.canonical import Polynomial, degree_of

Sparse = dict[int, dict[int, Fraction]]  # by column, then by row
DEGREES, MOST_STEPS, MOST_ENTRIES = (2, 3), 6, 150_000
MOST_LINKS = 60_000  # counting the symmetries of a denser graph takes minutes


def separable_bound(rhs: list[Polynomial], known_order: int) -> int | None:
    """At least the order of the group. The work stops once it comes down to `known_order`."""
    linear = _powers(rhs, 1) or {}
    drives = {degree: columns for degree in DEGREES if (columns := _powers(rhs, degree))}
    if 2 in drives and not _squares_stand_alone(drives[2], set(drives.get(3, ()))):
        del drives[2]
    outputs = sorted({k for columns in drives.values() for k in columns})
    if max(sum(map(len, terms.values())) for terms in (linear, *drives.values())) > MOST_LINKS:
        return None
    if not outputs or not _reveal_the_rest(outputs, linear, len(rhs)):
        return None
    # The constant terms drive the variables too, as the power 0 of any one of them.
    drives[0] = {outputs[0]: {row: side[()] for row, side in enumerate(rhs) if () in side}}
    responses: list[tuple[int, int, int, int, Fraction]] = []
    bound, watched = None, set(outputs)
    for step in range(MOST_STEPS):
        for degree, columns in drives.items():
            for cause, column in columns.items():
                responses += [
                    (step, degree, cause, k, v) for k, v in column.items() if k in watched
                ]
        # Until the variables feel one another, any two look alike, which is slow to count.
        if len(outputs) < 20 or any(d and cause != effect for _, d, cause, effect, _ in responses):
            bound = _count(responses, outputs) or bound
        work = sum(len(linear.get(k, ())) for d in drives.values() for c in d.values() for k in c)
        if bound == known_order or work > MOST_ENTRIES:
            break
        drives = {degree: _product(linear, columns) for degree, columns in drives.items()}
    return bound


def _powers(rhs: list[Polynomial], degree: int) -> Sparse | None:
    """The terms of one degree, unless one of them mixes variables."""
    columns: Sparse = defaultdict(dict)
    for row, side in enumerate(rhs):
        for monomial, value in side.items():
            if degree_of(monomial) == degree:
                if len(monomial) > 1:
                    return None
                columns[monomial[0][0]][row] = value
    return dict(columns)


def _rows(columns: Sparse) -> dict[int, set[int]]:
    rows = defaultdict(set)
    for column, entries in columns.items():
        for row in entries:
            rows[row].add(column)
    return rows


def _squares_stand_alone(squares: Sparse, known: set[int]) -> bool:
    """Unlike a sum of cubes, x² + y² does not single out x and y. One square at a time must."""
    rows = list(_rows(squares).values())
    while new := {k for row in rows if len(left := row - known) == 1 for k in left}:
        known |= new
    return known >= squares.keys()


def _reveal_the_rest(outputs: list[int], linear: Sparse, n: int) -> bool:
    """A known variable's rate reveals the one unknown variable that it depends on."""
    known, rows = set(outputs), _rows(linear)
    while new := {k for row in known if len(left := rows[row] - known) == 1 for k in left}:
        known |= new
    return len(known) == n


def _product(matrix: Sparse, columns: Sparse) -> Sparse:
    found: Sparse = {}
    for cause, column in columns.items():
        total: dict[int, Fraction] = defaultdict(Fraction)
        for middle, value in column.items():
            for row, entry in matrix.get(middle, {}).items():
                total[row] += entry * value
        found[cause] = {row: value for row, value in total.items() if value}
    return found


def _count(responses: list[tuple[int, int, int, int, Fraction]], outputs: list[int]) -> int | None:
    """The graph's symmetries. A variable's first response to itself fixes its scale."""
    squared_scales: dict[int, Fraction] = {}
    for _, degree, cause, effect, value in responses:
        if degree and cause == effect and cause not in squared_scales:
            squared_scales[cause] = abs(value) ** (-2 if degree == 2 else -1)
    if len(squared_scales) < len(outputs):
        return None
    places = {variable: k for k, variable in enumerate(outputs)}
    links = defaultdict(list)
    for step, degree, cause, effect, value in responses:
        square = value**2 * squared_scales[cause] ** degree / squared_scales[effect]
        size = square.numerator, square.denominator
        links[cause if degree else effect, effect].append((step, degree, size, value > 0))
    # Where all pairs are alike, every permutation holds, and three cells show the changes of sign.
    alike = {(cause == effect, *kinds) for (cause, effect), kinds in links.items()}
    if (n := len(outputs)) > 3 and len(links) == n**2 and len(alike) == 2:
        few = [each for each in responses if each[3] in outputs[:3] and each[2] in outputs[:3]]
        return factorial(n) * (_count(few, outputs[:3]) or 0) // factorial(3)
    graph = ColouredGraph(len(outputs))
    for (cause, effect), kinds in links.items():
        # One vertex holds all the responses of a pair, as they look for each choice of their signs.
        for first, second in product((1, -1), repeat=2):
            if cause != effect or first == second:
                colour = tuple(
                    (step, degree, size, is_positive == (first**degree == second))
                    for step, degree, size, is_positive in kinds
                )
                target = graph.vertex("to", [axis(places[effect], second)])
                graph.vertex(colour, [axis(places[cause], first), target])
    return graph.automorphisms()[1]
