"""Evaluate SymPy expressions on arrays of any library, without generating code."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy

from equiseek.errors import InputError

Functions = Mapping[str, Callable[..., Any]]
RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh"}


def _erf(x: np.ndarray) -> np.ndarray:
    from scipy.special import erf

    return np.asarray(erf(x))


_SAME_NAME = "sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh atan2 exp log sqrt sign"
NUMPY: Functions = {
    **{name: getattr(np, name) for name in f"{_SAME_NAME} abs pow".split()},
    "erf": _erf,
}


class Program:
    """Expressions flattened into steps, with each shared subexpression computed once."""

    def __init__(
        self, outputs: Sequence[Any], inputs: Sequence[Any], functions: Functions = NUMPY
    ) -> None:
        self._functions = functions
        self._slots = {symbol: slot for slot, symbol in enumerate(inputs)}
        self._steps: list[tuple[Callable[..., Any], list[int]]] = []
        self._outputs = [self._slot_of(output) for output in outputs]

    def __call__(self, inputs: Sequence[Any]) -> list[Any]:
        """One value for each expression. A constant expression gives a float."""
        values = list(inputs)
        for function, arguments in self._steps:
            values.append(function(*[values[slot] for slot in arguments]))
        return [values[slot] for slot in self._outputs]

    def _slot_of(self, node: Any) -> int:
        if node not in self._slots:
            function, arguments = self._step(node)
            self._steps.append((function, [self._slot_of(argument) for argument in arguments]))
            self._slots[node] = len(self._slots)
        return self._slots[node]

    def _step(self, node: Any) -> tuple[Callable[..., Any], Sequence[Any]]:
        name = type(node).__name__.lower()
        if name == "diracdelta":
            return partial(float, 0), []
        if not node.free_symbols:
            return partial(float, float(node)), []
        if node.is_Mul and self._functions is NUMPY and any(map(_is_switch, node.args)):
            return _switched_product, sorted(node.args, key=_is_switch, reverse=True)
        if node.is_Add or node.is_Mul:
            combine = operator.add if node.is_Add else operator.mul
            return lambda *terms: reduce(combine, terms), node.args
        if node.is_Pow and node.exp.is_Integer:
            return partial(_integer_power, exponent=int(node.exp)), [node.base]
        if node.is_Pow and node.exp == sympy.S.Half:
            return self._functions["sqrt"], [node.base]
        # States are real, which SymPy cannot always tell inside abs().
        if name in ("re", "conjugate", "im"):
            return partial(operator.mul, float(name != "im")), node.args
        if name in RECIPROCALS:
            function = self._functions[RECIPROCALS[name]]
            return lambda x: 1 / function(x), node.args
        if name not in self._functions:
            raise InputError(
                f"Cannot evaluate '{type(node).__name__}'. Rewrite it with elementary functions, "
                "or pass a Python function."
            )
        return self._functions[name], node.args


def _is_switch(factor: Any) -> bool:
    return bool((factor.is_Add or factor.is_Pow) and _is_made_of_signs(factor))


def _is_made_of_signs(node: Any) -> bool:
    if node.is_Pow and node.exp.is_positive:
        return _is_made_of_signs(node.base)
    if node.is_Add or node.is_Mul:
        return any(map(_is_made_of_signs, node.args))
    return isinstance(node, sympy.sign)


def _switched_product(*factors: Any) -> Any:
    """A branch that is switched off counts for nothing, even where it has no value."""
    return reduce(lambda product, factor: np.where(product == 0, 0, product * factor), factors)


def _integer_power(base: Any, exponent: int) -> Any:
    """Repeated squaring, which is many times faster than pow() on arrays."""
    if exponent < 0:
        return 1 / _integer_power(base, -exponent)
    if exponent == 1:
        return base
    half = _integer_power(base * base, exponent // 2)
    return half * base if exponent % 2 else half
