"""Prove y(Wx + b) = W y(x) symbolically, within a time limit."""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import sympy

from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import System
from equiseek.groups.exact import Rows

SECONDS = 8.0
LARGEST_ROOT = 400


class _OutOfTime(BaseException):
    """Not an Exception, so that SymPy cannot swallow it."""


def prove(system: object, maps: Sequence[Rows | None], *, infinitesimal: bool = False) -> bool:
    """Whether every map, given as the exact rows of [W | b], is proved to be a symmetry."""
    if not isinstance(system, System) or None in maps:
        return False
    try:
        with _time_limit(SECONDS):
            return all(
                _is_zero(gap) for rows in maps for gap in _gaps(system, rows or [], infinitesimal)
            )
    except _OutOfTime:
        return False


def _gaps(system: System, rows: Rows, infinitesimal: bool) -> Iterator[Any]:
    entries = sympy.Matrix([[parse_expression(text, {}, "entry") for text in row] for row in rows])
    images = entries * sympy.Matrix([*system.symbols, 1])
    turned = entries[:, :-1] * sympy.Matrix(system.sides)
    for row, side in enumerate(system.sides):
        if infinitesimal:
            moved = sum(p * images[b] for (a, b), p in system.partials.items() if a == row)
        else:
            moved = side.xreplace(dict(zip(system.symbols, images, strict=True)))
        yield moved - turned[row]


def _is_zero(gap: Any) -> bool:
    if gap != 0 and gap.free_symbols and gap.is_polynomial():
        return all(map(_number_is_zero, _coefficients(gap)))
    if gap == 0 or (gap := sympy.expand(gap)) == 0:
        return True
    numerator = sympy.expand(sympy.numer(sympy.together(gap)))
    coefficients: dict[Any, Any] = {}
    for term in sympy.Add.make_args(numerator):
        number, rest = term.as_independent(*numerator.free_symbols, as_Add=False)
        coefficients[rest] = coefficients.get(rest, 0) + number
    if all(map(_number_is_zero, coefficients.values())):
        return True
    return not numerator.is_polynomial() and sympy.simplify(gap) == 0


def _coefficients(polynomial: Any) -> list[Any]:
    """By sparse arithmetic, with irrational numbers as symbols. `expand` is far slower."""
    variables = list(polynomial.free_symbols)
    kinds = sympy.Pow, sympy.Function, sympy.NumberSymbol
    names = {atom: sympy.Dummy() for atom in polynomial.atoms(*kinds) if not atom.free_symbols}
    ring, terms = sympy.ring([*variables, *names.values()], sympy.QQ)[0], defaultdict(list)
    for powers, factor in ring.from_expr(polynomial.xreplace(names)).items():
        numbers = (atom**k for atom, k in zip(names, powers[len(variables) :], strict=True))
        terms[powers[: len(variables)]].append(sympy.Mul(sympy.QQ.to_sympy(factor), *numbers))
    return [sympy.Add(*parts) for parts in terms.values()]


def _number_is_zero(number: Any) -> bool:
    if number == 0 or number.is_Rational or abs(number.evalf(40)) > 1e-30:
        return bool(number == 0)
    if _cosines_cancel(number):
        return True
    try:
        return bool(sympy.minimal_polynomial(number).is_Symbol)
    except (sympy.polys.polyerrors.NotAlgebraic, NotImplementedError):
        return bool(sympy.simplify(number) == 0)


def _cosines_cancel(number: Any) -> bool:
    """Write cosines of rational angles in one root of unity, and reduce by its polynomial."""
    turns = {cosine: cosine.args[0] / (2 * sympy.pi) for cosine in number.atoms(sympy.cos)}
    if not turns or not all(turn.is_Rational for turn in turns.values()):
        return False
    order, z = math.lcm(*(turn.q for turn in turns.values())), sympy.Dummy()
    if order > LARGEST_ROOT:
        return False
    powers = {
        c: (z ** (t * order % order) + z ** (-t * order % order)) / 2 for c, t in turns.items()
    }
    ring = sympy.ring([z], sympy.QQ)[0]
    try:
        return not ring.from_expr(number.xreplace(powers)) % ring(sympy.cyclotomic_poly(order, z))
    except ValueError:  # it holds other irrational numbers too
        return False


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Checked at each Python call. Unlike an alarm signal, this works in any thread."""
    deadline, previous = time.monotonic() + seconds, sys.gettrace()

    def check(*_: object) -> None:
        if time.monotonic() > deadline:
            raise _OutOfTime

    sys.settrace(check)
    try:
        yield
    finally:
        sys.settrace(previous)
