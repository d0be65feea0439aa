"""Prove y(Wx + b) = W y(x) symbolically, within a time limit."""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import sympy

from equiseek.dynamics.fields import Reversal
from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import System, slopes
from equiseek.groups.exact import Rows
from equiseek.search.known.descent.surfaces import jump_surfaces

SECONDS = 5.0
LARGEST_ROOT = 400
Matrix = list[dict[int, Any]]  # the entries of each row that are not zero


class _OutOfTime(BaseException):
    """Not an Exception, so that SymPy cannot swallow it."""


def prove(
    system: object,
    maps: Sequence[Rows | None],
    *,
    infinitesimal: bool = False,
    reversal: Reversal | None = None,
) -> bool:
    """Whether every map, given as the exact rows of [W | b], is proved to be a symmetry."""
    if not isinstance(system, System) or None in maps:
        return False
    try:
        with _time_limit(SECONDS):
            for rows in maps:
                matrix = [
                    {k: _entry(text) for k, text in enumerate(row) if text != "0"}
                    for row in rows or []
                ]
                gaps = (
                    _motion_gaps(system, matrix)
                    if infinitesimal
                    else _gaps(system, matrix, reversal)
                )
                if not all(map(_is_zero, gaps)):
                    return False
    except _OutOfTime:
        return False
    return True


@cache
def _entry(text: str) -> Any:
    return parse_expression(text, {}, "entry")


def _times(matrix: Matrix, vector: Sequence[Any]) -> list[Any]:
    return [sympy.Add(*(entry * vector[k] for k, entry in row.items())) for row in matrix]


def _gaps(system: System, matrix: Matrix, reversal: Reversal | None) -> Iterator[Any]:
    states = list(system.symbols)
    if reversal is Reversal.MAP:  # the step from the image of the next state must lead back
        states = [x + change for x, change in zip(states, system.sides, strict=True)]
    images = dict(zip(system.symbols, _times(matrix, [*states, 1]), strict=True))
    if any(len(row) > 1 for row in matrix):
        images |= _images_of_arguments(system, images)
    for side, turned in zip(system.sides, _times(matrix, [*system.sides, 0]), strict=True):
        yield side.xreplace(images) + (turned if reversal else -turned)


def _images_of_arguments(system: System, images: dict[Any, Any]) -> dict[Any, Any]:
    """Polynomials under a root or in a denominator that the map turns into one another.

    Rotating x² + y² gives a long expression, in which nothing would find x² + y² again.
    """
    powers = {power for side in system.sides for power in side.atoms(sympy.Pow)}
    bases = {p.base for p in powers if p.base.is_Add and not (p.exp.is_Integer and p.exp > 0)}
    probe = {x: sympy.Float(2 + k) ** 0.5 for k, x in enumerate(system.symbols + system.free)}
    values = {base: base.xreplace(probe).evalf() for base in bases if base.is_polynomial()}
    found = {}
    for base in values:
        image = base.xreplace(images)
        value = image.xreplace(probe).evalf()
        for other in (other for other in values if abs(values[other] - value) < 1e-9 * abs(value)):
            if _is_zero(image - other):
                found[base] = other
    return found


def _motion_gaps(system: System, matrix: Matrix) -> Iterator[Any]:
    """Derivatives cannot see a jump, so the motion must also run along every surface of one."""
    velocity = dict(zip(system.symbols, _times(matrix, [*system.symbols, 1]), strict=True))

    def along(expression: Any) -> Any:
        return sympy.Add(
            *(slope * velocity[x] for x, slope in slopes(expression, velocity).items())
        )

    for surface in jump_surfaces(system):
        # It does so if the surface's equation only changes by a factor that has no pole.
        if not _is_zero(rate := along(surface)):
            yield 0 if sympy.cancel(rate / surface).is_polynomial(*system.symbols) else 1
    for side, turned in zip(system.sides, _times(matrix, [*system.sides, 0]), strict=True):
        yield along(side) - turned


def _is_zero(gap: Any) -> bool:
    gap = sympy.sympify(gap, strict=True)
    if gap == 0:
        return True
    if _vanishes_term_by_term(gap):
        return True
    if gap.is_polynomial():
        return False
    numerator = sympy.numer(sympy.together(gap := sympy.expand(gap)))
    return _vanishes_term_by_term(sympy.expand(numerator)) or sympy.simplify(gap) == 0


def _vanishes_term_by_term(expression: Any) -> bool:
    return all(map(_number_is_zero, _coefficients(expression)))


def _coefficients(expression: Any) -> list[Any]:
    """Of a polynomial in the variables and in functions of them. `expand` is far slower."""
    atoms, pending = set(), [expression]
    for node in pending:
        if node.is_Add or node.is_Mul:
            pending += node.args
        elif node.is_Pow and node.exp.is_Integer and node.exp > 0:
            pending.append(node.base)
        elif not node.is_Rational:
            atoms.add(node)
    varying = [atom for atom in atoms if atom.free_symbols]
    numbers = [atom for atom in atoms if not atom.free_symbols]
    names = {atom: sympy.Dummy() for atom in [*varying, *numbers]}
    ring, terms = sympy.ring([*names.values(), sympy.Dummy()], sympy.QQ)[0], defaultdict(list)
    for powers, factor in ring.from_expr(expression.xreplace(names)).items():
        irrational = (atom**k for atom, k in zip(numbers, powers[len(varying) :], strict=False))
        terms[powers[: len(varying)]].append(sympy.Mul(sympy.QQ.to_sympy(factor), *irrational))
    return [sympy.Add(*parts) for parts in terms.values()]


def _number_is_zero(number: Any) -> bool:
    if number.is_Rational:
        return bool(number == 0)
    if _cosines_cancel(number):
        return True
    if abs(number.evalf(40)) > 1e-30:
        return False
    try:
        return bool(sympy.minimal_polynomial(number).is_Symbol)
    except (sympy.polys.polyerrors.NotAlgebraic, NotImplementedError):
        return bool(sympy.simplify(number) == 0)


def _cosines_cancel(number: Any) -> bool:
    """Write cosines of rational angles in one root of unity, and reduce by its polynomial."""
    turns = {
        wave: wave.args[0] / (2 * sympy.pi) - sympy.Rational(int(isinstance(wave, sympy.sin)), 4)
        for wave in number.atoms(sympy.cos, sympy.sin)
    }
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
