"""A system of equations dx/dt = y(x), and its values on arrays of states."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.parities import applied
from equiseek.dynamics.program import Program
from equiseek.dynamics.trials import trial_values

MAX_DIMENSION = 2000
PERIODIC = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc)

Domain = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class System:
    """`free` are parameters that may have any value. Successive states get different ones, so that
    whatever holds on an array of states holds for all of them.
    """

    symbols: tuple[Any, ...]
    sides: tuple[Any, ...]
    domain: Domain = field(default_factory=dict)
    free: tuple[Any, ...] = ()
    start: dict[str, float] = field(default_factory=dict)  # a model's initial state

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.symbols)

    @property
    def has_periodic_terms(self) -> bool:
        return any(side.has(*PERIODIC) for side in self.sides)

    @cached_property
    def step_heights(self) -> np.ndarray:
        """For each equation, the sum of |c| over its terms c·sign(...)."""
        terms = [[t.as_coeff_Mul() for t in sympy.Add.make_args(side)] for side in self.sides]
        return np.array(
            [sum(abs(float(c)) for c, rest in row if isinstance(rest, sympy.sign)) for row in terms]
        )

    @property
    def typical_values(self) -> dict[Any, Any]:
        """One unremarkable value for each free parameter."""
        pairs = zip(self.free, self._trials[:, 0], strict=True)
        return {parameter: sympy.Rational(str(value)) for parameter, value in pairs}

    def specialised(self) -> "System":
        values = self.typical_values
        return (
            replace(self, sides=tuple(s.xreplace(values) for s in self.sides), free=())
            if values
            else self
        )

    @cached_property
    def _trials(self) -> np.ndarray:
        return trial_values(self.sides, self.symbols, self.free)

    @cached_property
    def partials(self) -> dict[tuple[int, int], Any]:
        """The entries of the Jacobian that are not identically zero."""
        columns = {symbol: column for column, symbol in enumerate(self.symbols)}
        return {
            (row, columns[symbol]): slope
            for row, side in enumerate(self.sides)
            for symbol, slope in sorted(
                partial_derivatives(side, columns).items(), key=lambda item: columns[item[0]]
            )
        }

    @cached_property
    def _value_program(self) -> Program:
        return Program(self.sides, self.symbols + self.free)

    @cached_property
    def _jacobian_program(self) -> Program:
        return Program(list(self.partials.values()), self.symbols + self.free)

    def value(self, states: np.ndarray) -> np.ndarray:
        """y(x) for states of shape (..., n). It is not finite where the field is undefined."""
        values = np.empty(states.shape)
        for row, entry in enumerate(self._run(self._value_program, states)):
            values[..., row] = entry
        return values

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        jacobians = np.zeros((*states.shape, states.shape[-1]))
        entries = self._run(self._jacobian_program, states)
        for (row, column), entry in zip(self.partials, entries, strict=True):
            jacobians[..., row, column] = entry
        return jacobians

    def _run(self, program: Program, states: np.ndarray) -> list[Any]:
        inputs = list(np.ascontiguousarray(np.moveaxis(states, -1, 0), dtype=float))
        turns = np.arange(states.shape[-2]) % self._trials.shape[1] if states.ndim > 1 else 0
        with np.errstate(all="ignore"):
            return program(inputs + list(self._trials[:, turns]))


def partial_derivatives(node: Any, symbols: Container[Any]) -> dict[Any, Any]:
    """The chain rule over the reals. SymPy's own is slow, and complex inside abs() and sign()."""
    if not node.args:
        return {node: sympy.S.One} if node in symbols else {}
    terms: dict[Any, list[Any]] = {}
    for index, argument in enumerate(() if isinstance(node, sympy.sign | sympy.im) else node.args):
        if not (inner := partial_derivatives(argument, symbols)):
            continue
        if node.is_Add or isinstance(node, sympy.re):
            outer = sympy.S.One
        elif node.is_Mul:
            outer = sympy.Mul(*node.args[:index], *node.args[index + 1 :])
        elif node.is_Pow and index:
            outer = node * sympy.log(node.base)
        elif node.is_Pow:
            outer = node.exp * node.base ** (node.exp - 1)
        elif isinstance(node, sympy.Abs):
            outer = sympy.sign(argument)
        elif isinstance(node, sympy.sin):
            outer = applied(sympy.cos, argument)
        elif isinstance(node, sympy.cos):
            outer = -applied(sympy.sin, argument)
        else:
            outer = node.fdiff(index + 1)
        for symbol, slope in inner.items():
            terms.setdefault(symbol, []).append(slope if outer is sympy.S.One else outer * slope)
    return {symbol: sympy.Add(*parts) for symbol, parts in terms.items()}
