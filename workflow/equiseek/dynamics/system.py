"""A system of equations dx/dt = y(x), and its values on arrays of states."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.parser import NAME, names_in, parse_expression
from equiseek.dynamics.program import Program
from equiseek.errors import InputError, did_you_mean

MAX_DIMENSION = 40
MAX_NODES = 100_000

Domain = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class System:
    symbols: tuple[Any, ...]
    sides: tuple[Any, ...]
    domain: Domain = field(default_factory=dict)

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.symbols)

    @cached_property
    def partials(self) -> dict[tuple[int, int], Any]:
        """The entries of the Jacobian that are not identically zero."""
        return {
            (row, column): _derivative(side, symbol)
            for row, side in enumerate(self.sides)
            for column, symbol in enumerate(self.symbols)
            if side.has(symbol)
        }

    @cached_property
    def _value_program(self) -> Program:
        return Program(self.sides, self.symbols)

    @cached_property
    def _jacobian_program(self) -> Program:
        return Program(list(self.partials.values()), self.symbols)

    def value(self, states: np.ndarray) -> np.ndarray:
        """y(x) for states of shape (..., n). It is not finite where the field is undefined."""
        values = np.empty(states.shape)
        for row, entry in enumerate(_run(self._value_program, states)):
            values[..., row] = entry
        return values

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        jacobians = np.zeros((*states.shape, states.shape[-1]))
        entries = _run(self._jacobian_program, states)
        for (row, column), entry in zip(self.partials, entries, strict=True):
            jacobians[..., row, column] = entry
        return jacobians


def _run(program: Program, states: np.ndarray) -> list[Any]:
    with np.errstate(all="ignore"):
        return program(list(np.ascontiguousarray(np.moveaxis(states, -1, 0), dtype=float)))


def _derivative(node: Any, symbol: Any) -> Any:
    """The chain rule over the reals. SymPy's own is slow, and complex inside abs() and sign()."""
    if node == symbol:
        return sympy.S.One
    terms = []
    for index, argument in enumerate(node.args):
        if not argument.has(symbol) or isinstance(node, sympy.sign | sympy.im):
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
        else:
            outer = node.fdiff(index + 1)
        terms.append(outer * _derivative(argument, symbol))
    return sympy.Add(*terms)


def build_system(
    equations: Mapping[str, Any],
    parameters: Mapping[str, Any] | None = None,
    domain: Mapping[str, Any] | None = None,
) -> System:
    """Parse right-hand sides, given as text, numbers or SymPy expressions, keyed by variable."""
    if not 1 <= len(equations) <= MAX_DIMENSION:
        raise InputError(f"equations: found {len(equations)}. Give from 1 to {MAX_DIMENSION}.")
    parameters = parameters or {}
    for section, keys in (("equations", equations), ("parameters", parameters)):
        for key in keys:
            if not re.fullmatch(NAME, key):
                raise InputError(f"{section}: {key!r} is not a name. Use letters, digits and _.")
    for name in equations.keys() & parameters.keys():
        raise InputError(f"parameters.{name}: '{name}' is also a variable. Rename one of them.")
    symbols = {name: sympy.Symbol(name, real=True) for name in equations}
    values = _parameter_values(parameters)
    sides = [
        _expression(side, values | symbols, f"equations.{name}") for name, side in equations.items()
    ]
    return System(tuple(symbols.values()), tuple(sides), parse_domain(domain, [*symbols], values))


def parse_domain(
    domain: Mapping[str, Any] | None, variables: Sequence[str], values: Mapping[str, Any]
) -> Domain:
    parsed = {}
    for name, bounds in (domain or {}).items():
        where = f"domain.{name}"
        if name not in variables:
            raise InputError(f"{where}: no such variable.{did_you_mean(str(name), variables)}")
        if not isinstance(bounds, list | tuple | np.ndarray) or len(bounds) != 2:
            raise InputError(f"{where}: give two bounds, such as [0, 50].")
        low, high = (float(_expression(bound, values, where)) for bound in bounds)
        if not low < high:
            raise InputError(f"{where}: the lower bound must come first.")
        parsed[name] = (low, high)
    return parsed


def _parameter_values(parameters: Mapping[str, Any]) -> dict[str, Any]:
    needs = {
        name: names_in(str(text)) & parameters.keys() if isinstance(text, str | sympy.Expr) else ()
        for name, text in parameters.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = " -> ".join(error.args[1])
        raise InputError(f"parameters: {cycle} is circular. Give one a number.") from None
    values: dict[str, Any] = {}
    for name in order:
        values[name] = _expression(parameters[name], values, f"parameters.{name}")
    return values


def _expression(source: Any, names: Mapping[str, Any], where: str) -> Any:
    if isinstance(source, sympy.Expr):
        expression = _adopt(source, names, where)
    elif isinstance(source, str) or (hasattr(source, "denominator") or isinstance(source, float)):
        expression = parse_expression(str(source), names, where)
    else:
        raise InputError(f"{where}: expected a number or an expression, such as 8/3 or -x^3.")
    for count, _ in enumerate(sympy.preorder_traversal(expression)):
        if count > MAX_NODES:
            raise InputError(f"{where} has more than {MAX_NODES} terms and factors. Simplify it.")
    return expression


def _adopt(expression: Any, names: Mapping[str, Any], where: str) -> Any:
    """The user's SymPy expression in our real symbols, with decimals read as typed."""
    swaps = {number: sympy.Rational(str(number)) for number in expression.atoms(sympy.Float)}
    for function in expression.atoms(sympy.core.function.AppliedUndef):
        swaps[function] = names.get(function.name, function)
    expression = expression.xreplace(swaps)
    for symbol in expression.free_symbols:
        swaps[symbol] = parse_expression(symbol.name, names, where)
    expression = expression.xreplace(swaps)
    if expression.has(sympy.I, sympy.zoo, sympy.nan, sympy.oo):
        raise InputError(f"{where} is not finite and real. Split complex variables into parts.")
    if expression.has(sympy.Max, sympy.Min):
        return expression.rewrite(sympy.Abs)
    return expression
