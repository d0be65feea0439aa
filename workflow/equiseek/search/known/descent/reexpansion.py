"""A polynomial field multiplied out about its own centre and axes, exactly.

Written about another point, its terms can cancel to ten digits where it matters.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from flint import fmpq_mpoly_ctx

from equiseek.dynamics.fields import Frame
from equiseek.dynamics.system import System
from equiseek.search.known.text.canonical import Canonical, degree_of
from equiseek.search.known.text.exact.linear import rational

MOST_TERMS = 3000  # of a full polynomial of this degree


def reexpanded(system: System, frame: Frame) -> System | None:
    """The same field, in linear forms close to the frame's. None if it is no short polynomial."""
    form, n = Canonical(system), len(system.symbols)
    monomials = [monomial for side in form.sides for monomial in side]
    if not form.is_polynomial or any(power < 0 for each in monomials for _, power in each):
        return None
    if sympy.binomial(n + max(map(degree_of, monomials), default=0), n) > MOST_TERMS:
        return None
    inverse = sympy.Matrix(n, n, [_short(entry) for entry in frame.inverse.flat])
    if inverse.det() == 0:
        return None
    centre, axes = sympy.Matrix([_short(entry) for entry in frame.centre]), inverse.inv()
    ring = fmpq_mpoly_ctx.get(("u", n), "lex")
    states = [
        rational(centre[i]) + sum(rational(axes[i, j]) * u for j, u in enumerate(ring.gens()))
        for i in range(n)
    ]
    forms = list(inverse * (sympy.Matrix(system.symbols) - centre))
    sides = []
    for side in form.sides:
        terms = {tuple(dict(m).get(k, 0) for k in range(n)): rational(v) for m, v in side.items()}
        expanded = ring.from_dict(terms).compose(*states).to_dict()
        sides.append(
            sympy.Add(*(_term(value, forms, powers) for powers, value in expanded.items()))
        )
    return replace(system, sides=tuple(sides))


def _short(value: np.floating) -> Any:
    return sympy.Rational(Fraction(f"{value:.9g}"))


def _term(value: Any, forms: list[Any], powers: tuple[int, ...]) -> Any:
    factors = [form ** int(power) for form, power in zip(forms, powers, strict=True)]
    return sympy.Mul(sympy.Rational(int(value.p), int(value.q)), *factors)
