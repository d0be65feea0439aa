"""Hand each kind of model to its reader."""

import os
from collections.abc import Mapping
from dataclasses import replace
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
from equiseek.models.formats.languages import language_of
from equiseek.models.formats.python_files import Reference, is_a_reference
from equiseek.models.model import Model
from equiseek.models.notations import refuse_foreign_syntax
from equiseek.models.options import ModelOptions
from equiseek.models.statements import Statement, split_statements
from equiseek.models.typed import read_typed

MAPPINGS = ("parameters", "domain", "indices")
KEYS = ("equations", *MAPPINGS, "graph", "directed", "map", "complex")


def read_model(source: Any, options: ModelOptions) -> Model:
    """For a map, the field of the result is the change in one step."""
    # SymPy's symbols may stand for names.
    named: dict[str, Any] = {
        key: {str(name): value for name, value in given.items()}
        for key in MAPPINGS
        if isinstance(given := getattr(options, key), Mapping)
    }
    is_python = is_a_function(source) or is_a_reference(source)
    for key in set(MAPPINGS) - named.keys():
        if not (key == "parameters" and is_python and isinstance(options.parameters, tuple | list)):
            raise InputError(f"{key}: give a mapping from names to values.")
    options = replace(options, **named)
    model = (
        _read_file(Path(source), options)
        if isinstance(source, os.PathLike)
        else _read(source, options)
    )
    return _as_changes(model) if model.is_map or options.map else model


def is_a_function(source: Any) -> bool:
    return callable(source) and not hasattr(source, "free_symbols") and not objects.is_sindy(source)


def as_source(given: Any) -> Any:
    """Text that names a model's file, as its path."""
    is_name = isinstance(given, str) and ("=" not in given or os.path.isfile(given))  # noqa: PTH113
    return Path(given) if is_name else given


def graphs_named_in(model: str | None) -> list[str]:
    """The files, beside its own, that reading a model's file opens."""
    if model is None or not Path(model).is_file() or language_of(Path(model)) != "YAML":
        return []
    graph = read_yaml(Path(model)).get("graph")
    return [str(Path(model).parent / graph)] if graph and isinstance(graph, str) else []


def _read_file(path: Path, options: ModelOptions) -> Model:
    language = language_of(path) or "typed"
    if language == "YAML":
        return _read_system_file(path, options)
    if language == "Python":
        return _read(Reference.of(path).load(), options)
    if language == "typed":
        return _read(read_text(path, MAX_FILE_BYTES), options)
    if options.indices or options.graph is not None or options.complex:
        raise InputError(
            f"Indices, graphs and --complex do not apply to {path}. Type the equations instead."
        )
    if language == "XPP":
        from equiseek.models.formats.xpp import read_xpp

        return read_xpp(path, options.parameters, options.domain)
    from equiseek.models.formats.sbml import read_sbml

    return read_sbml(path, language, options.parameters, options.domain)


def _read_system_file(path: Path, options: ModelOptions) -> Model:
    content = read_yaml(path)
    for key in content.keys() - set(KEYS):
        hint = did_you_mean(key, KEYS) or f" The keys are {', '.join(KEYS)}."
        raise InputError(f"unknown key '{key}'.{hint}")
    merged: dict[str, Any] = {}
    for key in MAPPINGS:
        if not isinstance(section := content.get(key) or {}, Mapping):
            raise InputError(f"{key}: expected lines of the form 'name: value'.")
        merged[key] = {**section, **getattr(options, key)}
    for key in ("directed", "map"):
        if (word := str(content.get(key, "false")).lower()) not in ("true", "false", "yes", "no"):
            raise InputError(f"{key}: write true or false.")
        merged[key] = getattr(options, key) or word in ("true", "yes")
    merged["complex"] = options.complex or content.get("complex")
    if options.graph is None and (graph := content.get("graph")):
        if isinstance(graph, str):
            folder = path.parent.resolve()
            if not (graph := (folder / graph).resolve()).is_relative_to(folder):
                raise InputError(f"graph: keep the file in the folder of {path}, or use --graph.")
        merged["graph"] = graph
    return _read(content.get("equations") or [], replace(options, **merged))


def _read(source: Any, options: ModelOptions) -> Model:
    try:
        return _read_source(source, options)
    except InputError:
        if isinstance(source, str | list | tuple):
            refuse_foreign_syntax(
                source if isinstance(source, str) else "\n".join(map(str, source))
            )
        raise


def _read_source(source: Any, options: ModelOptions) -> Model:
    if is_a_function(source):
        from equiseek.models.functions.reading import read_function

        return read_function(source, options)
    statements, is_map = (
        objects.from_sindy(source)
        if objects.is_sindy(source)
        else (_statements(source, options), False)
    )
    cells = read_cells(options.indices, options.graph, options.directed)
    model = read_typed(statements, replace(options, map=options.map or is_map), cells)
    if (cells.sizes or cells.labels) and not any("[" in name for name in model.variables):
        raise InputError("No variable has an index, so the cells are unused. Write x[i]' = ...")
    if objects.is_sindy(source):
        objects.compare_with_predict(source, model)
    return replace(model, left_out=cells.left_out)


def _statements(source: Any, options: ModelOptions) -> list[Statement]:
    if isinstance(source, Mapping):
        if any(isinstance(key, sympy.Derivative) for key in source):
            return objects.from_sympy(
                [
                    sympy.Eq(k, sympy.sympify(v, strict=True), evaluate=False)
                    for k, v in source.items()
                ]
            )
        return split_statements(source, options.parameters)
    items = list(source) if hasattr(source, "__len__") and not isinstance(source, str) else [source]
    if all(isinstance(item, str) for item in items):
        return split_statements(items, options.parameters)
    if any(
        isinstance(item, sympy.Eq) or (isinstance(item, sympy.Expr) and item.has(sympy.Derivative))
        for item in items
    ):
        return objects.from_sympy(items)
    if len(items) != len(options.variables or ()):
        raise InputError(
            "Give one of `variables` for each expression, or a mapping {x: expression}."
        )
    names = [str(getattr(variable, "name", variable)) for variable in options.variables or ()]
    return [Statement(name, item) for name, item in zip(names, items, strict=True)]


def _as_changes(model: Model) -> Model:
    """F(Wx + b) = W F(x) + b says that F(x) − x is equivariant, like a flow's field."""
    step = model.field
    if isinstance(step, System):
        rhs = tuple(side - symbol for side, symbol in zip(step.rhs, step.symbols, strict=True))
        return replace(model, field=replace(step, rhs=rhs), is_map=True)
    assert isinstance(step, BatchFunction)
    return replace(model, field=step.less_the_state(), is_map=True)
