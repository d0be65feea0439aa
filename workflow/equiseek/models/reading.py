"""Hand each kind of model to its reader."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import sympy

from equiseek.dynamics.fields import BatchFunction
from equiseek.dynamics.system import System
from equiseek.dynamics.system_file import MAX_FILE_BYTES, read_yaml
from equiseek.dynamics.text import read_text
from equiseek.errors import InputError, did_you_mean
from equiseek.models.cells import read_cells
from equiseek.models.formats import objects
from equiseek.models.formats.functions import read_function
from equiseek.models.model import Model
from equiseek.models.statements import Statement, split_statements
from equiseek.models.typed import read_typed

SYSTEM_SUFFIXES = (".yaml", ".yml", ".json")
SBML_SUFFIXES = (".xml", ".sbml", ".ant", ".antimony")
MAPPINGS = ("parameters", "domain", "indices")
KEYS = ("equations", *MAPPINGS, "graph", "directed", "map")


@dataclass(frozen=True)
class Request:
    """The keywords of `discover` that say what the model is."""

    parameters: Mapping[str, Any] = field(default_factory=dict)
    domain: Mapping[str, Any] = field(default_factory=dict)
    indices: Mapping[str, Any] = field(default_factory=dict)
    graph: Any = None
    directed: bool = False
    map: bool = False
    variables: Sequence[Any] | None = None
    dimension: int | None = None


def read_model(source: Any, **options: Any) -> Model:
    """For a map, the field of the result is the change in one step."""
    for key in options.keys() & MAPPINGS:
        options[key] = {str(name): value for name, value in options[key].items()}
    request = Request(**options)
    model = (
        _read_file(Path(source), request)
        if isinstance(source, os.PathLike)
        else _read(source, request)
    )
    return _as_changes(model) if model.is_map or request.map else model


def _read_file(path: Path, request: Request) -> Model:
    suffix = path.suffix.lower()
    if suffix in SYSTEM_SUFFIXES:
        return _read_system_file(path, request)
    if suffix not in (*SBML_SUFFIXES, ".ode"):
        return _read(read_text(path, MAX_FILE_BYTES), request)
    if request.indices or request.graph is not None:
        raise InputError(
            f"Indices and graphs do not apply to {path}. Type one cell's equations instead."
        )
    if suffix == ".ode":
        from equiseek.models.formats.xpp import read_xpp

        return read_xpp(path, request.parameters, request.domain)
    from equiseek.models.formats.sbml import read_sbml

    return read_sbml(path, request.parameters, request.domain)


def _read_system_file(path: Path, request: Request) -> Model:
    content = read_yaml(path)
    for key in content.keys() - set(KEYS):
        hint = did_you_mean(key, KEYS) or f" The keys are {', '.join(KEYS)}."
        raise InputError(f"unknown key '{key}'.{hint}")
    merged: dict[str, Any] = {}
    for key in MAPPINGS:
        if not isinstance(section := content.get(key) or {}, Mapping):
            raise InputError(f"{key}: expected lines of the form 'name: value'.")
        merged[key] = {**section, **getattr(request, key)}
    for key in ("directed", "map"):
        if (word := str(content.get(key, "false")).lower()) not in ("true", "false", "yes", "no"):
            raise InputError(f"{key}: write true or false.")
        merged[key] = getattr(request, key) or word in ("true", "yes")
    if request.graph is None and (graph := content.get("graph")):
        if isinstance(graph, str):
            folder = path.parent.resolve()
            if not (graph := (folder / graph).resolve()).is_relative_to(folder):
                raise InputError(f"graph: keep the file in the folder of {path}, or use --graph.")
        merged["graph"] = graph
    return _read(content.get("equations") or [], replace(request, **merged))


def _read(source: Any, request: Request) -> Model:
    if callable(source) and not hasattr(source, "free_symbols") and not objects.is_sindy(source):
        return read_function(
            source,
            request.dimension,
            request.variables,
            request.parameters,
            request.domain,
            request.map,
        )
    statements, is_map = (
        objects.from_sindy(source)
        if objects.is_sindy(source)
        else (_statements(source, request), False)
    )
    cells = read_cells(request.indices, request.graph, request.directed)
    model = read_typed(statements, request.parameters, request.domain, cells, request.map or is_map)
    if (cells.sizes or cells.labels) and not any("[" in name for name in model.variables):
        raise InputError("No variable has an index, so the cells are unused. Write x[i]' = ...")
    return model


def _statements(source: Any, request: Request) -> list[Statement]:
    if isinstance(source, Mapping):
        if any(isinstance(key, sympy.Derivative) for key in source):
            return objects.from_sympy(
                [
                    sympy.Eq(k, sympy.sympify(v, strict=True), evaluate=False)
                    for k, v in source.items()
                ]
            )
        return split_statements(source)
    items = list(source) if hasattr(source, "__len__") and not isinstance(source, str) else [source]
    if all(isinstance(item, str) for item in items):
        return split_statements(items)
    if any(
        isinstance(item, sympy.Eq) or (isinstance(item, sympy.Expr) and item.has(sympy.Derivative))
        for item in items
    ):
        return objects.from_sympy(items)
    if len(items) != len(request.variables or ()):
        raise InputError(
            "Give one of `variables` for each expression, or a mapping {x: expression}."
        )
    names = [str(getattr(variable, "name", variable)) for variable in request.variables or ()]
    return [Statement(name, item) for name, item in zip(names, items, strict=True)]


def _as_changes(model: Model) -> Model:
    """F(Wx + b) = W F(x) + b says that F(x) − x is equivariant, like a flow's field."""
    step = model.field
    if isinstance(step, System):
        sides = tuple(side - symbol for side, symbol in zip(step.sides, step.symbols, strict=True))
        return replace(model, field=replace(step, sides=sides), is_map=True)
    return replace(
        model, field=BatchFunction(lambda states: step.value(states) - states), is_map=True
    )
