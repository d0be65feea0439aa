"""A system from the text, the numbers or the SymPy expressions of its equations."""

import re
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.functions import as_steps
from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.scope import Scope
from equiseek.dynamics.system import MAX_DIMENSION, Domain, System
from equiseek.dynamics.tokens import NAME, names_in
from equiseek.errors import InputError, did_you_mean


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
    names = Scope(values | symbols)
    rhs = [as_expression(side, names, f"equations.{name}") for name, side in equations.items()]
    return System(tuple(symbols.values()), tuple(rhs), parse_domain(domain, [*symbols], values))


def parse_domain(
    domain: Mapping[str, Any] | None, variables: Sequence[str], values: Mapping[str, Any] | Scope
) -> Domain:
    parsed = {}
    for name, bounds in (domain or {}).items():
        where = f"domain.{name}"
        if name not in variables:
            raise InputError(f"{where}: no such variable.{did_you_mean(str(name), variables)}")
        if not isinstance(bounds, list | tuple | np.ndarray) or len(bounds) != 2:
            raise InputError(f"{where}: give two bounds, such as [0, 50].")
        low, high = (float(as_expression(bound, values, where)) for bound in bounds)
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
        values[name] = as_expression(parameters[name], values, f"parameters.{name}")
    return values


def as_expression(
    source: Any,
    names: Mapping[str, Any] | Scope,
    where: str,
    bound: Mapping[str, Any] | None = None,
) -> Any:
    """From text, a number, or the user's own SymPy expression."""
    if isinstance(source, sympy.Expr):
        return _adopt(source, names if isinstance(names, Scope) else Scope(names), where)
    if isinstance(source, str | float) or hasattr(source, "denominator"):
        return parse_expression(str(source), names, where, bound)
    raise InputError(f"{where}: expected a number or an expression, such as 8/3 or -x^3.")


def _adopt(expression: Any, scope: Scope, where: str) -> Any:
    """The user's SymPy expression in our real symbols, with decimals read as typed."""
    swaps = {number: sympy.Rational(str(number)) for number in expression.atoms(sympy.Float)}
    for function in expression.atoms(sympy.core.function.AppliedUndef):
        swaps[function] = sympy.Symbol(function.name) if function.name in scope.names else function
    expression = as_steps(expression.xreplace(swaps))
    values = {
        symbol: parse_expression(symbol.name, scope, where) for symbol in expression.free_symbols
    }
    expression = expression.xreplace(values)
    if expression.has(sympy.zoo, sympy.nan, sympy.oo) or (
        expression.has(sympy.I) and not scope.is_complex
    ):
        raise InputError(f"{where} is not finite and real. Name complex variables with `complex`.")
    return scope.check_size(expression, where)
