"""Evaluate equations in ball arithmetic, whose result is sure to hold the true value."""

from collections.abc import Mapping
from typing import Any

import sympy
from flint import arb, fmpq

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
        if node.is_Pow:
            return self._power(self(node.base), node.exp)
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
        return base ** self(exponent)


def _applied(name: str, first: Any = None, *others: Any) -> Any:
    """A function that flint lacks gives a ball that holds everything, and so refutes nothing."""
    if (name in NEEDS_A_POSITIVE and first < 0) or (name in NEEDS_WITHIN_ONE and abs(first) > 1):
        raise Undefined
    if name in ("re", "conjugate"):
        return first
    if name == "Abs":
        return abs(first)
    function = getattr(arb, "sgn" if name == "sign" else name, None)
    return function(first, *others) if function and first is not None else arb.nan()
