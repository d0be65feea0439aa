"""Evaluate equations in ball arithmetic, whose result is sure to hold the true value."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy
from flint import arb, ctx, fmpq

from equiseek.dynamics.arithmetic import Surd
from equiseek.dynamics.program import RECIPROCALS

PRECISIONS = (128, 16_384)  # bits; numbers that agree to the last are equal
NEEDS_A_POSITIVE = {"log"}
NEEDS_WITHIN_ONE = {"asin", "acos", "atanh"}


class Undefined(Exception):
    """The expression surely has no real value there."""


class Balls:
    """Values at one state. Set flint's precision around their use."""

    def __init__(self, values: Mapping[Any, Any]) -> None:
        self._known = dict(values)

    def __call__(self, node: Any) -> Any:
        if node not in self._known:
            self._known[node] = self._value(node)
        return self._known[node]

    def _value(self, node: Any) -> Any:
        if node.is_Rational:
            return arb(fmpq(int(node.p), int(node.q)))
        if node is sympy.pi or node is sympy.E:
            return arb.pi() if node is sympy.pi else arb.const_e()
        if node.is_Add:
            return sum(map(self, node.args), arb(0))
        if node.is_Mul:
            return self._product(node.args)
        if node.is_Pow or isinstance(node, Surd):
            return self._power(self(node.args[0]), node.args[1])
        return _applied(node.func.__name__, *map(self, node.args))

    def _product(self, factors: tuple[Any, ...]) -> Any:
        """A branch that is switched off counts for nothing, even where it has no value."""
        total, fault = arb(1), None
        for factor in factors:
            try:
                value = self(factor)
            except Undefined as error:
                fault = error
                continue
            if value.is_zero():
                return value
            total *= value
        if fault and not total.contains(0):
            raise fault
        return arb.nan() if fault else total

    def _power(self, base: Any, exponent: Any) -> Any:
        if exponent.is_Integer:
            return base ** int(exponent)
        if base < 0 and exponent.is_Rational:
            raise Undefined
        return base if base.is_zero() and self(exponent) > 0 else base ** self(exponent)


def _applied(name: str, first: Any = None, *others: Any) -> Any:
    """A function that flint lacks gives a ball that holds everything, and so refutes nothing."""
    if (name in NEEDS_A_POSITIVE and first < 0) or (name in NEEDS_WITHIN_ONE and abs(first) > 1):
        raise Undefined
    if name in ("re", "conjugate"):
        return first
    if name == "atan2" and first.is_zero() and not others[0] > 0:
        return arb.nan()  # on the branch cut, either value is a convention
    if name in RECIPROCALS:
        return 1 / _applied(RECIPROCALS[name], first)
    if name == "Abs":
        return abs(first)
    function = getattr(arb, "sgn" if name == "sign" else name, None)
    return function(first, *others) if function and first is not None else arb.nan()


def without_ties(value: Any) -> Any:
    """The whole number that a constant equals, though it may not look it. Otherwise the value.

    Rounding would put cos(pi/7)^2 + sin(pi/7)^2 on either side of 1.
    """
    if value.is_Rational or value.free_symbols or value.has(sympy.I):
        return value
    for bits in PRECISIONS:
        with ctx.workprec(bits):
            try:
                ball = Balls({})(value)
            except Undefined:
                return value
            if not ball.is_finite() or not ball.contains_integer():
                return value
    return value if (whole := ball.unique_fmpz()) is None else sympy.Integer(int(whole))


def sign_of(value: Any) -> int:
    """Of a real constant, exactly."""
    value = without_ties(value)
    for bits in () if value.is_Rational else PRECISIONS:
        with ctx.workprec(bits), suppress(Undefined):
            if (ball := Balls({})(value)) > 0 or ball < 0:
                return 1 if ball > 0 else -1
    number = value.p if value.is_Rational else float(value)
    return int(number > 0) - int(number < 0)
