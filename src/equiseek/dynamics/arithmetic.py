"""Exact arithmetic on users' numbers, kept within sizes that SymPy handles quickly."""

import cmath
import math
from typing import Any

import sympy
from sympy import Expr

MAX_EXPONENT = 1000
MAX_NUMBER_BITS = 20_000


class Surd(sympy.Function):
    """Such as 2^2.63. SymPy's own power would factor the base, or raise it to the 263rd power."""

    is_positive = is_real = is_finite = True

    def _eval_evalf(self, bits: int) -> Any:
        base, exponent = (sympy.Float(each, precision=bits + 64) for each in self.args)
        return base**exponent

    def _sympystr(self, _printer: Any) -> str:
        return "(({})**({}))".format(*self.args)


def power(base: Expr, exponent: Expr) -> Expr | None:
    """None if it is too large to work out."""
    size = abs(complex(exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent))
    inner = max([1, *(abs(p.exp) for p in base.atoms(sympy.Pow) if p.exp.is_Rational)])
    if size * inner > MAX_EXPONENT or size * bits(base) > MAX_NUMBER_BITS:
        return None
    # SymPy would factor a long number, and expand a long decimal's root into huge integers.
    long = max(bits(base.as_coeff_Mul()[0]), 8 * bits(exponent)) > 64
    if long and exponent.is_Rational and not exponent.is_Integer:
        factor, rest = base.as_coeff_Mul()
        if factor > 0 and factor != 1:
            return Surd(factor, exponent) * rest**exponent
    return base**exponent


def bits(value: Any) -> int:
    numbers = [value] if value.is_Rational else value.atoms(sympy.Rational) if value.args else []
    return max((max(abs(r.p), r.q).bit_length() for r in numbers), default=0)


def is_finite_number(value: Expr) -> bool:
    """Real or complex. Or could be one, for some values of its symbols."""
    try:
        if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            return False
        return bool(value.free_symbols) or cmath.isfinite(complex(value))
    except (TypeError, OverflowError):
        return False


def is_real_number(value: Expr) -> bool:
    """Or could be one, for some values of its symbols."""
    try:
        if value.has(sympy.I, sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            return False
        return bool(value.free_symbols) or math.isfinite(float(value))
    except (TypeError, OverflowError):
        return False
