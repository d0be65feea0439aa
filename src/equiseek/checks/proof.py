"""Prove y(Wx + b) = W y(x) by exact algebra, one equation at a time."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import Any

import sympy

from equiseek.checks.algebra import ONE, Algebra, Substitution
from equiseek.checks.claim import Claim, Rows
from equiseek.checks.sums import OverBudget, Sum, plus, scaled
from equiseek.dynamics.fields import Reversal
from equiseek.dynamics.system import System, jump_surfaces, partial_derivatives

BUDGET = 1_500_000  # products of two terms, for each claim: a few seconds
MOST_EXPANDED = 200  # nodes in a term whose brackets are opened to say which part is at fault
CASE_COST = 200  # in products of two terms


class Prover:
    """For any number of claims on one system, whose equations it works out only once."""

    def __init__(self, system: System) -> None:
        self._system, self._algebra = system, Algebra(system.symbols)
        self._plain = Substitution(self._algebra, {})
        self._verdicts: dict[Hashable, bool] = {}

    def proves(self, claim: Claim) -> bool:
        if claim.rows is None:
            return False
        key = (
            tuple(frozenset(row.items()) for row in claim.rows),
            claim.is_infinitesimal,
            claim.reversal,
        )
        if key not in self._verdicts:
            self._verdicts[key] = self._is_proved(claim, claim.rows)
        return self._verdicts[key]

    def _is_proved(self, claim: Claim, rows: Rows) -> bool:
        self._algebra.budget = BUDGET
        try:
            gaps = self._generator_gaps(rows) if claim.is_infinitesimal else self._gaps(claim)
            return all(vanishes(self._algebra, gap) for gap in gaps)
        except OverBudget:
            return False

    def breaking_terms(self, claim: Claim, order: list[int]) -> Iterator[tuple[int, Any]]:
        """The terms that nothing cancels, each with its row, for the equations in this order."""
        if claim.rows is None:
            return
        self._algebra.budget, rhs = BUDGET, self._system.rhs
        with suppress(OverBudget):
            mapped = self._mapped(claim)
            for row in order:
                if vanishes(self._algebra, gap := self._gap(claim, mapped, row)):
                    continue
                yield from ((row, t) for t in _terms(rhs[row]) if gap.keys() & mapped(t).keys())
                for source in sorted(claim.rows[row].keys() - {len(rhs)}):
                    entry = self._plain(claim.rows[row][source])
                    for each in _terms(rhs[source]):
                        if gap.keys() & self._algebra.times(entry, self._plain(each)).keys():
                            yield source, each

    @cached_property
    def _inputs(self) -> list[set[Any]]:
        return [side.free_symbols for side in self._system.rhs]

    @cached_property
    def _states(self) -> list[Sum]:
        return [self._plain(symbol) for symbol in self._system.symbols]

    def _gaps(self, claim: Claim) -> Iterator[Sum]:
        """Those of the equations that the map could change."""
        symbols, mapped = self._system.symbols, self._mapped(claim)
        moved = {symbols[k] for k in _moved_rows(claim)}
        for row, symbol in enumerate(symbols):
            if claim.reversal or symbol in moved or moved & self._inputs[row]:
                yield self._gap(claim, mapped, row)

    def _mapped(self, claim: Claim) -> Substitution:
        """Only what moves is replaced, since a generator of a large network moves few cells."""
        symbols, states, rows = self._system.symbols, self._states, claim.rows or []
        replaced: Sequence[int] = _moved_rows(claim)
        if claim.reversal is Reversal.MAP:  # the step from the next state's image must lead back
            steps = map(self._plain, self._system.rhs)
            states = [plus(pair) for pair in zip(states, steps, strict=True)]
            replaced = range(len(rows))
        images = {symbols[k]: self._combined(rows[k], states) for k in replaced}
        return Substitution(self._algebra, images, self._plain)

    def _gap(self, claim: Claim, mapped: Substitution, row: int) -> Sum:
        turned = self._turned((claim.rows or [])[row])
        sign = 1 if claim.reversal else -1
        return plus([mapped(self._system.rhs[row]), scaled(turned, sign)])

    def _combined(self, row: dict[int, Any], states: list[Sum]) -> Sum:
        """One row of Wx + b."""
        return plus(
            self._algebra.times(self._plain(entry), states[k] if k < len(states) else ONE)
            for k, entry in row.items()
        )

    def _turned(self, row: dict[int, Any]) -> Sum:
        """One row of W y(x)."""
        rhs = self._system.rhs
        return plus(
            self._algebra.times(self._plain(entry), self._plain(rhs[k]))
            for k, entry in row.items()
            if k < len(rhs)
        )

    def _generator_gaps(self, rows: Rows) -> Iterator[Sum]:
        """Derivatives cannot see a jump, so the motion must also run along every surface of one."""
        system, times = self._system, self._algebra.times
        pairs = zip(system.symbols, rows, strict=True)
        velocity = {symbol: self._combined(row, self._states) for symbol, row in pairs if row}

        def along(expression: Any) -> Sum:
            gradient = partial_derivatives(expression, velocity)
            return plus(times(self._plain(slope), velocity[x]) for x, slope in gradient.items())

        for surface in jump_surfaces(system):
            # It does so if the surface's equation only changes by a constant factor.
            rate, own = along(surface), self._plain(surface)
            first = min(own, default=())
            yield plus([rate, scaled(own, -rate[first] / own[first]) if first in rate else {}])
        for side, row in zip(system.rhs, rows, strict=True):
            yield plus([along(side), scaled(self._turned(row), -1)])


def _moved_rows(claim: Claim) -> list[int]:
    return [k for k, row in enumerate(claim.rows or []) if row != {k: sympy.S.One}]


def _terms(side: Any) -> list[Any]:
    """The terms of a side, with short products multiplied out."""
    terms: list[Any] = []
    for each in sympy.Add.make_args(side):
        is_short = sum(1 for _ in sympy.preorder_traversal(each)) <= MOST_EXPANDED
        is_product = each.is_Mul and sum(factor.is_Add for factor in each.args) in (1, 2)
        opened = sympy.expand_mul(each, deep=False) if is_short and is_product else each
        terms += sympy.Add.make_args(opened)
    return terms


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
