"""An exact upper bound on the order of the group. A group that reaches it is complete."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from equiseek.search.equations.text.canonical import Canonical, degree_of
from equiseek.search.equations.text.exact.counting import Count, Counter
from equiseek.search.equations.text.exact.groebner import Budget, GaveUp
from equiseek.search.equations.text.exact.separable import DEGREES, separable_bound
from equiseek.search.equations.text.exact.taylor import NotAnalytic, taylor

BUDGET = 3e8  # a second or two
MOST_VARIABLES, MOST_WITH_OFFSETS = 16, 4
HIGHEST_DEGREE = 9


def upper_bound(
    form: Canonical, affine: bool, scales: np.ndarray, known_order: int
) -> Count | None:
    """The best bound within the budget. `known_order` only says when to stop looking."""
    counts: list[Count] = []
    with suppress(NotAnalytic, GaveUp):
        if not affine and (bound := separable_bound(taylor(form, max(DEGREES)), known_order)):
            counts.append(Count(bound))
        if not (counts and counts[0].bound == known_order):
            _count(form, affine, scales, known_order, counts)
    return min(reversed(counts), key=lambda count: count.bound, default=None)


def _count(
    form: Canonical, affine: bool, scales: np.ndarray, known_order: int, counts: list[Count]
) -> None:
    if form.n > (MOST_WITH_OFFSETS if affine else MOST_VARIABLES):
        return
    monomials = [monomial for side in form.sides for monomial in side]
    whole = form.is_polynomial and all(power > 0 for monomial in monomials for _, power in monomial)
    highest = max(map(degree_of, monomials), default=0) if whole else 5
    if highest > HIGHEST_DEGREE or (affine and not whole):
        return
    counter = Counter(form.n, affine, scales, Budget(BUDGET))
    if affine:  # an offset mixes the degrees
        counter.require_invariants(form.sides, 3 * highest)
        counter.require(form.sides, None)
        counts += [replace(count, exact=True) for count in [counter.count(known_order)] if count]
        return
    sides = taylor(form, 3)
    for degree in range(highest + 1):
        if degree == 2:
            counter.require_invariants(sides, 2)
        sides = taylor(form, degree) if degree > 3 else sides
        counter.require(sides, degree)
        # More terms only make the count quicker, so it waits for all that are cheap.
        if degree >= (highest if whole else 3) and (count := counter.count(known_order)):
            counts.append(replace(count, exact=whole))
            if count.bound == known_order:
                return
