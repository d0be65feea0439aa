"""Any model as plain first-order equations, which is what simulations store."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import sympy

from equiseek.dynamics.building import build_system
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.models.model import Model
from equiseek.models.options import ModelOptions
from equiseek.models.reading import read_model


def as_plain(source: Any, options: ModelOptions) -> dict[str, Any]:
    """The arguments of `build_system`. Equations that are already plain stay as they were typed."""
    model = read_model(source, options)
    require_a_flow(model)
    if not isinstance(system := model.field, System):
        raise InputError("A study's ESM needs equations, and this function could not be traced.")
    bounds = {name: list(each) for name, each in options.domain.items()}
    typed = {"equations": source, "parameters": dict(options.parameters), "domain": bounds}
    with suppress(InputError):
        if isinstance(source, dict) and build_system(**typed).rhs == system.rhs:
            return typed
    names = plain_names(model.variables)
    swaps = {symbol: sympy.Symbol(names[symbol.name], real=True) for symbol in system.symbols}
    rhs = [as_text(side.xreplace(swaps)) for side in system.rhs]
    bounds = {names[name]: list(each) for name, each in model.domain.items()}
    return {
        "equations": dict(zip(names.values(), rhs, strict=True)),
        "parameters": {},
        "domain": bounds,
    }


def require_a_flow(model: Model) -> None:
    if model.is_map or (isinstance(model.field, System) and model.field.free):
        raise InputError(
            "The ESM simulates a flow, so it needs no `map`, and a value for each parameter."
        )


def plain_names(variables: Sequence[str], taken: Collection[str] = ()) -> dict[str, str]:
    """Such as u_3_dot for u[3]', and none that is `taken`."""
    names = {name: re.sub(r"\W+", "_", name.replace("'", "_dot")).strip("_") for name in variables}
    is_clear = len(set(names.values())) == len(names)
    names = names if is_clear else {name: f"x{k}" for k, name in enumerate(variables, 1)}
    while not set(taken).isdisjoint(names.values()):
        names = {name: f"{plain}_" for name, plain in names.items()}
    return names


def as_text(expression: sympy.Expr) -> str:
    """As the parser reads it back."""
    return str(expression.xreplace({sympy.E: sympy.Symbol("exp(1)")}))
