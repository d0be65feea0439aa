"""An exact upper bound on the order of the group. A group that reaches it is complete.

It counts the maps that keep the first terms of the Taylor series.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from equiseek.dynamics.fields import as_maps
from equiseek.search.equations.text.canonical import Canonical, Polynomial, degree_of, gradient
from equiseek.search.equations.text.exact.groebner import Budget, Exponents, GaveUp, Solutions
from equiseek.search.equations.text.exact.linear import rational, reduced, solutions
from equiseek.search.equations.text.exact.separable import DEGREES, separable_bound
from equiseek.search.equations.text.exact.taylor import NotAnalytic, taylor, traces

BUDGET = 3e8  # a second or two
MOST_VARIABLES, MOST_WITH_OFFSETS = 16, 4
HIGHEST_DEGREE = 9
MOST_UNKNOWNS = 36  # after the linear equations are solved
MOST_PRODUCTS, LONGEST_IDENTITY, LONGEST_MINOR = 3e7, 50_000, 1500  # terms
LARGEST_ELIMINATION = 100_000  # entries
Equation = dict[Exponents, Any]


@dataclass(frozen=True)
class Count:
    """No more than `bound` symmetries exist. `maps` are all that might be, if known."""

    bound: int
    maps: np.ndarray | None = None
    exact: bool = False  # every term of the field was used, so the maps are all symmetries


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
    monomials = [monomial for side in form.rhs for monomial in side]
    whole = form.is_polynomial and all(power > 0 for monomial in monomials for _, power in monomial)
    highest = max(map(degree_of, monomials), default=0) if whole else 5
    if highest > HIGHEST_DEGREE or (affine and not whole):
        return
    counter = Counter(form.n, affine, scales, Budget(BUDGET))
    if affine:  # an offset mixes the degrees
        counter.require_invariants(form.rhs, 3 * highest)
        counter.require(form.rhs, None)
        counts += [replace(count, exact=True) for count in [counter.count(known_order)] if count]
        return
    rhs = taylor(form, 3)
    for degree in range(highest + 1):
        if degree == 2:
            counter.require_invariants(rhs, 2)
        rhs = taylor(form, degree) if degree > 3 else rhs
        counter.require(rhs, degree)
        # More terms only make the count quicker, so it waits for all that are cheap.
        if degree >= (highest if whole else 3) and (count := counter.count(known_order)):
            counts.append(replace(count, exact=whole))
            if count.bound == known_order:
                return


class Counter:
    """The unknown map is the identity plus a combination of unknowns, so u = 0 is a solution.

    `rhs` is in variables divided by `scales`, which only keeps the numbers small.
    """

    def __init__(self, n: int, affine: bool, scales: np.ndarray, budget: Budget) -> None:
        self._n, self._affine, self._budget = n, affine, budget
        self._scales = [Fraction(2) ** int(power) for power in np.round(np.log2(scales))]
        self._width = n + affine
        self._unknowns = n * self._width
        self._ring = fmpq_mpoly_ctx.get(("u", self._unknowns + n), "degrevlex")
        self._x = self._ring.gens()[self._unknowns :]
        u = iter(self._ring.gens())
        self._rows = [[next(u) + int(i == j) for j in range(self._width)] for i in range(n)]
        self._equations: list[Any] = []
        self._is_isometry = False

    def require(self, rhs: list[Polynomial], degree: int | None) -> None:
        """That the terms of one degree are kept, or with None, the whole of a polynomial field."""
        parts = [
            self._scaled(side, degree) / rational(s)
            for side, s in zip(rhs, self._scales, strict=True)
        ]
        for row, part in zip(self._rows, parts, strict=True):
            self._add(self._mapped(part) - sum(w * p for w, p in zip(row, parts, strict=False)))
        self._eliminate()

    def require_invariants(self, rhs: list[Polynomial], highest: int) -> None:
        """Traces of the Jacobian's powers give simple equations, which rule out singular maps."""
        for trace in traces([gradient(side) for side in rhs], 3, highest):
            for degree in [None] if self._affine else range(1, highest + 1):
                invariant = self._scaled(trace, degree)
                self._add(self._mapped(invariant) - invariant)
                if degree == 2:
                    self._is_isometry |= self._is_a_metric(invariant)
            self._eliminate()

    def count(self, known_order: int) -> Count | None:
        """None while a continuous family still meets the equations."""
        free = self._free()
        equations = [
            {tuple(k[j] for j in free): v for k, v in e.to_dict().items()} for e in self._equations
        ]
        slopes = [
            {k.index(1): v for k, v in equation.items() if sum(k) == 1} for equation in equations
        ]
        if len(reduced(slopes, len(free))) < len(free):
            return None
        if not free:
            return Count(1)
        # The maps now form a finite group, so each has the determinant 1 or -1.
        branches = [equations]
        if not self._is_isometry:
            determinant = self._determinant()
            extras = [(determinant - sign).to_dict() for sign in (1, -1)]
            branches = [
                [*equations, {tuple(k[j] for j in free): v for k, v in e.items()}] for e in extras
            ]
        found = [Solutions(branch, len(free), self._budget) for branch in branches]
        if (total := sum(map(len, found))) == known_order:
            return Count(total)
        try:
            numbers, values = zip(*(each.real() for each in found), strict=True)
        except GaveUp:
            return Count(total)
        return Count(sum(numbers), self._maps(free, np.concatenate(values)))

    def _is_a_metric(self, quadratic: Any) -> bool:
        """Whether its Hessian is regular, so that a map which keeps it is regular too."""
        variables = range(self._unknowns, self._unknowns + self._n)
        slopes = [quadratic.derivative(i) for i in variables]
        hessian = [[_constant(slope.derivative(j)) for j in variables] for slope in slopes]
        return bool(fmpq_mat(hessian).det() != 0)

    def _scaled(self, polynomial: Polynomial, degree: int | None) -> Any:
        terms = {}
        for monomial, value in polynomial.items():
            if degree is None or degree_of(monomial) == degree:
                powers = dict(monomial)
                exponents = [0] * self._unknowns + [powers.get(k, 0) for k in range(self._n)]
                terms[tuple(exponents)] = rational(
                    value * prod(self._scales[k] ** p for k, p in monomial)
                )
        return self._ring.from_dict(terms)

    def _mapped(self, polynomial: Any) -> Any:
        images = [
            sum(w * x for w, x in zip(row, [*self._x, 1], strict=False)) for row in self._rows
        ]
        degree = max(int(polynomial.total_degree()), 0)
        longest = max(map(len, images))
        if degree > 1 and (
            len(self._free()) > MOST_UNKNOWNS or len(polynomial) * longest**degree > MOST_PRODUCTS
        ):
            raise GaveUp
        self._budget.spend(len(polynomial) * longest**degree)
        return polynomial.compose(*self._ring.gens()[: self._unknowns], *images)

    def _add(self, identity: Any) -> None:
        """It must hold at every x, so each power of x gives an equation."""
        grouped: dict[Exponents, Equation] = defaultdict(dict)
        if len(identity) > LONGEST_IDENTITY:
            raise GaveUp
        self._budget.spend(self._cost_of([identity]))
        for exponents, value in identity.to_dict().items():
            of_unknowns, of_x = exponents[: self._unknowns], exponents[self._unknowns :]
            grouped[of_x][of_unknowns + (0,) * self._n] = value
        self._equations += [self._ring.from_dict(terms) for terms in grouped.values()]

    def _cost_of(self, polynomials: list[Any]) -> float:
        """Of taking them apart in Python, where each term is a tuple of all the exponents."""
        return 25 * (self._unknowns + 40) * sum(map(len, polynomials))

    def _free(self) -> list[int]:
        """The unknowns that the map still depends on."""
        degrees = np.array([entry.degrees() for row in self._rows for entry in row], int)
        return np.flatnonzero(degrees.max(axis=0) > 0).tolist()

    def _eliminate(self) -> None:
        """Solve the linear equations, and those that a combination of the others makes linear."""
        while True:
            self._budget.spend(self._cost_of(self._equations))
            if not any(equation.total_degree() == 1 for equation in self._equations):
                self._equations = self._combined()
            linear = [e.to_dict() for e in self._equations if e.total_degree() == 1]
            if not linear:
                return
            found = solutions(
                [{k.index(1): v for k, v in e.items()} for e in linear], self._unknowns
            )
            u = self._ring.gens()
            values = [sum((v * u[k] for k, v in each.items()), 0 * u[0]) for each in found or []]
            self._rows = [[entry.compose(*values, *self._x) for entry in row] for row in self._rows]
            rest = (e.compose(*values, *self._x) for e in self._equations if e.total_degree() > 1)
            self._equations = [equation for equation in rest if not equation.is_zero()]

    def _combined(self) -> list[Any]:
        """The equations in echelon form, with the highest degrees eliminated first."""
        equations = [equation.to_dict() for equation in self._equations]
        monomials = sorted({k for e in equations for k in e}, key=lambda k: (-sum(k), k[::-1]))
        if len(equations) * len(monomials) > LARGEST_ELIMINATION:
            return self._equations
        bits = max((int(v.height_bits()) for e in equations for v in e.values()), default=0)
        self._budget.spend(5 * len(equations) * sum(map(len, equations)) * (1 + bits / 4) ** 1.5)
        places = {monomial: index for index, monomial in enumerate(monomials)}
        rows = reduced([{places[k]: v for k, v in e.items()} for e in equations], len(monomials))
        return [
            self._ring.from_dict({monomials[k]: v for k, v in row.items()}) for row in rows.values()
        ]

    def _determinant(self) -> Any:
        """By Bareiss's elimination. No pivot vanishes, as the matrix can be the identity."""
        rows, previous = [row[: self._n] for row in self._rows], 1
        while len(rows) > 1:
            (pivot, *top), *rest = rows
            if max(len(entry) for row in rows for entry in row) > LONGEST_MINOR:
                raise GaveUp
            rows = [
                [(pivot * e - row[0] * t) / previous for e, t in zip(row[1:], top, strict=True)]
                for row in rest
            ]
            previous = pivot
            self._budget.spend(len(pivot) * sum(len(entry) for row in rows for entry in row))
        return rows[0][0]

    def _maps(self, free: list[int], values: np.ndarray) -> np.ndarray:
        rows = np.zeros((len(values), self._n, self._n + 1))
        for i, j in np.ndindex(self._n, self._width):
            for exponents, value in self._rows[i][j].to_dict().items():
                factor = values[:, free.index(exponents.index(1))] if any(exponents) else 1
                rows[:, i, j] += int(value.numerator) / int(value.denominator) * factor
        scales = np.array([*self._scales, 1], float)
        return np.asarray(as_maps(rows[..., :-1], rows[..., -1]) * scales[:, None] / scales)


def _constant(polynomial: Any) -> Any:
    return fmpq(0) if polynomial.is_zero() else polynomial.leading_coefficient()
