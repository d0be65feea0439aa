"""A point that every affine symmetry must fix. About it, the symmetries are linear."""

from fractions import Fraction
from math import factorial, prod

from equiseek.search.equations.text.canonical import (
    ONE,
    Canonical,
    Polynomial,
    add,
    degree_of,
    gradient,
    multiply,
    scaled,
)
from equiseek.search.equations.text.exact.linear import Row, solutions
from equiseek.search.equations.text.exact.taylor import traces

MOST_VARIABLES = 600


def fixed_centre(form: Canonical) -> list[Fraction] | None:
    """For a polynomial field, from polynomials that the symmetries keep.

    If one has degree d, the points where its derivatives of order d - 1 vanish form a plane, which
    the symmetries keep too. Each plane is searched again, until only a point is left.
    """
    if not form.is_polynomial or form.n > MOST_VARIABLES or _has_poles(form):
        return None
    plane: list[Polynomial] = [{((k, 1),): ONE} for k in range(form.n)]
    jacobian = [gradient(side) for side in form.rhs]
    while any(monomial for coordinate in plane for monomial in coordinate):
        restricted = [{k: _on(plane, entry) for k, entry in row.items()} for row in jacobian]
        families = [
            [_on(plane, side) for side in form.rhs],
            *([t] for t in traces(restricted, 3)),
        ]
        for family in families:
            if (rows := _flattest(family, form.n)) and (found := solutions(rows, form.n)):
                plane = [
                    _on([_as_polynomial(each, form.n) for each in found], p) if p else p
                    for p in plane
                ]
                break
        else:
            return None
    return [coordinate.get((), Fraction(0)) for coordinate in plane]


def _has_poles(form: Canonical) -> bool:
    return any(power < 0 for side in form.rhs for monomial in side for _, power in monomial)


def _on(plane: list[Polynomial], polynomial: Polynomial) -> Polynomial:
    terms = []
    for monomial, value in polynomial.items():
        term: Polynomial = {(): ONE}
        for variable, power in monomial:
            for _ in range(power):
                term = multiply(term, plane[variable])
        terms.append(scaled(term, value))
    return add(*terms)


def _as_polynomial(combination: Row, n: int) -> Polynomial:
    return {
        ((k, 1),) if k < n else (): Fraction(int(value.numerator), int(value.denominator))
        for k, value in combination.items()
    }


def _flattest(family: list[Polynomial], n: int) -> list[Row]:
    """The derivatives of the order below the family's degree, which are linear equations."""
    degree = max(
        (degree_of(monomial) for polynomial in family for monomial in polynomial), default=0
    )
    rows: dict[object, dict[int, Fraction]] = {}
    for index, polynomial in enumerate(family if degree else []):
        for monomial, value in polynomial.items():
            weight = value * prod(factorial(power) for _, power in monomial)
            if degree_of(monomial) == degree - 1:
                rows.setdefault((index, monomial), {})[n] = weight
            elif degree_of(monomial) == degree:
                for variable, _ in monomial:
                    lowered = tuple(
                        (v, p - (v == variable)) for v, p in monomial if (v, p) != (variable, 1)
                    )
                    rows.setdefault((index, lowered), {})[variable] = weight
    return list(rows.values())
