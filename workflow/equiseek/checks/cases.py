"""Prove that a sum vanishes on each side of every switch, as for a clip or a maximum."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from equiseek.checks.algebra import Algebra
from equiseek.checks.sums import Sum, plus, scaled

CASE_COST = 200  # in products of two terms


def vanishes(algebra: Algebra, total: Sum) -> bool:
    """Terms that switch on the same variables are tried apart first, since cases multiply."""
    if algebra.is_zero(total):
        return True
    parts = defaultdict[frozenset[int], Sum](dict)
    for factors, value in total.items():
        parts[algebra.variables_in(algebra.switches_in({factors: value}))][factors] = value
    rest = plus(_without_switches(algebra, part) for part in parts.values())
    return all(algebra.is_zero(case) for case in _cases(algebra, rest, []))


def _without_switches(algebra: Algebra, part: Sum) -> Sum:
    """Its one form, if all its cases agree. Otherwise, the part as it is."""
    cases = _cases(algebra, part, [])
    first = next(cases)
    agree = all(algebra.is_zero(plus([case, scaled(first, -1)])) for case in cases)
    return first if agree else part


def _cases(algebra: Algebra, total: Sum, positives: list[Sum]) -> Iterator[Sum]:
    """The sum in each region where its switches keep their signs, and `positives` are positive."""
    if not (switches := algebra.switches_in(total)):
        yield total
        return
    innermost = min(switches)  # an atom is numbered after those in its arguments
    for sign in (1, -1):
        algebra.spend(CASE_COST)
        assumed = [*positives, scaled(algebra.argument_of(innermost), sign)]
        if _may_all_be_positive(algebra, assumed):
            yield from _cases(algebra, algebra.settled(total, innermost, sign), assumed)


def _may_all_be_positive(algebra: Algebra, sums: list[Sum]) -> bool:
    """By Fourier–Motzkin elimination. Each product counts as an unknown of its own, which can only
    add cases.
    """
    while unknown := next((factors for each in sums for factors in each if factors), None):
        rising = [scaled(s, 1 / s[unknown]) for s in sums if s.get(unknown, 0) > 0]
        falling = [scaled(s, -1 / s[unknown]) for s in sums if s.get(unknown, 0) < 0]
        algebra.spend(len(sums) + 10 * len(rising) * len(falling))
        sums = [s for s in sums if unknown not in s] + list(map(plus, product(rising, falling)))
    return all(each.get((), 0) > 0 for each in sums)
