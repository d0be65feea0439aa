"""Any model as plain first-order equations, which is what simulations store."""

import re
from contextlib import suppress
from typing import Any

import sympy

from equiseek.dynamics.building import build_system
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.models.options import ModelOptions
from equiseek.models.reading import read_model


def as_plain(source: Any, options: ModelOptions) -> dict[str, Any]:
    """The arguments of `build_system`. Equations that are already plain stay as they were typed."""
    model = read_model(source, options)
    if not isinstance(system := model.field, System) or system.free or model.is_map:
        raise InputError(
            "The ESM simulates a flow, so it needs equations, no `map`, and a value for each "
            "parameter."
        )
    bounds = {name: list(each) for name, each in options.domain.items()}
    typed = {"equations": source, "parameters": dict(options.parameters), "domain": bounds}
    with suppress(InputError):
        if isinstance(source, dict) and build_system(**typed).sides == system.sides:
            return typed
    names = {
        name: re.sub(r"\W+", "_", name.replace("'", "_dot")).strip("_") for name in model.variables
    }
    if len(set(names.values())) < len(names):
        names = {name: f"x{k}" for k, name in enumerate(model.variables, 1)}
    swaps = {symbol: sympy.Symbol(names[symbol.name], real=True) for symbol in system.symbols}
    sides = [str(side.xreplace(swaps | {sympy.E: sympy.Symbol("exp(1)")})) for side in system.sides]
    bounds = {names[name]: list(each) for name, each in model.domain.items()}
    return {
        "equations": dict(zip(names.values(), sides, strict=True)),
        "parameters": {},
        "domain": bounds,
    }
