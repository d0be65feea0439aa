"""The exact Taylor coefficients of a field at the origin, where they are rational."""

from fractions import Fraction
from functools import cache
from math import factorial
from typing import Any

import sympy

from equiseek.search.equations.text.canonical import (
    ONE,
    Atom,
    Canonical,
    Monomial,
    Polynomial,
    add,
    degree_of,
    multiply,
    scaled,
)

MOST_PRODUCTS = 400_000


class NotAnalytic(Exception):
    """The field is not smooth at the origin, or its series there is irrational or too long."""


def taylor(form: Canonical, degree: int) -> list[Polynomial]:
    """Each side, as a polynomial in the variables alone."""
    series: list[Polynomial] = [{((k, 1),): ONE} for k in range(form.n)]
    work = [0]

    def times(first: Polynomial, second: Polynomial) -> Polynomial:
        work[0] += len(first) * len(second)
        if work[0] > MOST_PRODUCTS:
            raise NotAnalytic
        return multiply(first, second, degree)

    def composed(function: Any, inner: Polynomial) -> Polynomial:
        rest = {monomial: value for monomial, value in inner.items() if monomial}
        total: Polynomial = {}
        for coefficient in reversed(_coefficients(function, inner.get((), Fraction(0)), degree)):
            total = add(times(total, rest), {(): coefficient})
        return total

    @cache
    def expand(monomial: Monomial) -> Polynomial:
        if all(atom < form.n and power > 0 for atom, power in monomial):
            return {monomial: ONE} if degree_of(monomial) <= degree else {}
        total: Polynomial = {(): ONE}
        for atom, power in monomial:
            total = times(total, series[atom] if power == 1 else composed(power, series[atom]))
        return total

    def of(terms: Any) -> Polynomial:
        return add(*(scaled(expand(monomial), value) for monomial, value in terms))

    def of_atom(atom: Atom) -> Polynomial:
        if len(atom.arguments) != 1:
            raise NotAnalytic
        inner = of(atom.arguments[0])
        return inner if atom.kind == "bracket" else composed(atom.label, inner)

    for atom in form.atoms[form.n :]:
        series.append(of_atom(atom))
    return [of(side.items()) for side in form.rhs]


@cache
def _coefficients(function: Any, at: Fraction, degree: int) -> list[Fraction]:
    """Of one of SymPy's functions, or of a power with this exponent."""
    x, point = sympy.Dummy(real=True), sympy.Rational(at.numerator, at.denominator)
    if function in (sympy.Abs, sympy.sign):
        side = sympy.sign(point) or sympy.nan
        expression = side * x if function is sympy.Abs else side
    elif callable(function):
        expression = function(x)
    elif not at and not (function == int(function) and function > 0):
        raise NotAnalytic
    else:
        expression = x**function
    values = [sympy.diff(expression, x, k).subs(x, point) / factorial(k) for k in range(degree + 1)]
    if not all(value.is_Rational for value in values):
        raise NotAnalytic
    return [Fraction(value.p, value.q) for value in values]


def traces(
    matrix: list[dict[int, Polynomial]], count: int, highest: int | None = None
) -> list[Polynomial]:
    """Of the first powers of a sparse matrix, until they get too long.

    Those of the Jacobian are left unchanged by every symmetry.
    """
    power, found, work = matrix, [add(*(row.get(k, {}) for k, row in enumerate(matrix)))], 0
    while len(found) < count:
        products: list[dict[int, Polynomial]] = [{} for _ in matrix]
        for i, row in enumerate(power):
            for j, first in row.items():
                for k, second in matrix[j].items():
                    if k == i or len(found) + 1 < count:
                        work += 1 + len(first) * len(second)
                        if work > MOST_PRODUCTS / 4:
                            return found
                        products[i][k] = add(
                            products[i].get(k, {}), multiply(first, second, highest)
                        )
        power = products
        found.append(add(*(row.get(k, {}) for k, row in enumerate(power))))
    return found
