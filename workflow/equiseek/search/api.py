"""`discover`: the one way in, for equations, functions and recordings."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.answers.result import Result
from equiseek.dynamics.system_file import MAX_FILE_BYTES
from equiseek.dynamics.text import read_text
from equiseek.errors import InputError

MODEL_SUFFIXES = (".yaml", ".yml", ".json", ".xml", ".sbml", ".ant", ".antimony", ".ode")
FOR_RECORDINGS = ("dataset", "time", "trajectory", "columns", "dt", "derivatives", "oracle")
FOR_EQUATIONS = (
    "parameters",
    "domain",
    "dimension",
    "indices",
    "graph",
    "directed",
    "map",
    "reversing",
)
Column = str | int
Orbit = Callable[[], np.ndarray]


def discover(
    source: Any,
    *,
    affine: bool | None = None,
    seed: int = 0,
    parameters: Mapping[Any, Any] | None = None,
    domain: Mapping[Any, Any] | None = None,
    variables: Sequence[Any] | None = None,
    dimension: int | None = None,
    time: Column | np.ndarray | None = None,
    trajectory: Column | None = None,
    columns: Sequence[Column] | None = None,
    dt: float | None = None,
    derivatives: Sequence[Column] | np.ndarray | None = None,
    oracle: str | Callable[[np.ndarray], Any] | None = None,
    dataset: str | None = None,
    map: bool = False,
    reversing: bool = False,
    indices: Mapping[Any, int] | None = None,
    graph: Any = None,
    directed: bool = False,
) -> Result:
    """Find the maps x -> Wx + b under which dx/dt = y(x) is equivariant.

    Args:
        source: Equations, as "x' = y; y' = -x^3", a list of such lines, a mapping from variables
            to text or SymPy expressions, SymPy equations, or a list of SymPy expressions (with
            `variables`). Or the path of a system, SBML, Antimony or XPP file. Or a fitted PySINDy
            model, or a function f(y) or f(t, y) (with `dimension`). Or a recording: a path, an
            array with one row for each time, a DataFrame, or a list of those.
        affine: Whether b may be nonzero. By default, yes for recordings and for equations that use
            the time, and no otherwise.
        seed: Seeds the random starts.
        parameters: Values for the names in the equations. With "any", the answer holds for all.
        domain: Where to sample, as {variable: (low, high)}.
        variables: Names for the coordinates of expressions, a function or an array.
        dimension: The length of a function's state.
        time: The time column, by name or number from 1, or an array of times.
        trajectory: The column that labels trajectories.
        columns: The state columns.
        dt: The time step of a recording without times.
        derivatives: Measured derivatives, as columns or an array, in the order of the states.
        oracle: "polynomial", "kernel", "network", or a function from states (N, n) to their
            derivatives. By default, it is chosen by held-out error.
        dataset: The array, cell, struct, group or sheet to read from a file that holds several.
        map: Each equation gives the next state, and not the rate.
        reversing: Also seek a map with y(Wx + b) = -W y(x).
        indices: The number of cells for each index of equations such as x[i]' = x[i+1] - x[i].
        graph: The cells and their links: a file, a matrix, a list of links or a networkx graph.
        directed: Each listed link leads from its first node to its second only.

    Raises:
        InputError: The input cannot be used. The message says why, and what to do.
    """
    return investigate(**locals())[0]


def investigate(
    source: Any, *, affine: bool | None = None, seed: int = 0, **options: Any
) -> tuple[Result, Orbit]:
    """The result, and a function that gives states to draw."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError("seed: give a whole number from 0.")
    options = {
        key: value for key, value in options.items() if value is not None and value is not False
    }
    many = isinstance(source, list | tuple) and len(source) > 0
    first = source[0] if many else source
    is_path = isinstance(first, os.PathLike) or (
        isinstance(first, str) and ("=" not in first or os.path.isfile(first))  # noqa: PTH113
    )
    # Overflows and invalid values are expected while sampling, and are handled as such.
    with np.errstate(all="ignore"):
        if is_path and _is_model_file(Path(first)):
            if many and len(source) > 1:
                raise InputError("Give one system file at a time.")
            source = Path(first)
        elif (is_path and (not _is_comment(first) or Path(first).is_file())) or _is_numeric(first):
            from equiseek.search.data.steps import find_group_in_data

            _refuse(options, FOR_EQUATIONS, "a recording")
            return find_group_in_data(source, affine=affine is not False, seed=int(seed), **options)
        _refuse(options, FOR_RECORDINGS, "equations")
        return _investigate_model(source, affine, int(seed), **options)


def _investigate_model(
    source: Any, affine: bool | None, seed: int, reversing: bool = False, **options: Any
) -> tuple[Result, Orbit]:
    from equiseek.models.reading import read_model
    from equiseek.search.known.descent.examiner import Reversal
    from equiseek.search.known.orbits import long_orbit
    from equiseek.search.known.steps import find_group

    model = read_model(source, **options)
    result, sampler, frame = find_group(
        model.field,
        model.variables,
        model.domain,
        affine=model.clock is not None if affine is None else affine,
        seed=seed,
        reversal=(Reversal.MAP if model.is_map else Reversal.FLOW) if reversing else None,
    )
    result = replace(result, details=result.details | {"read": model.summary, "map": model.is_map})
    return result, lambda: long_orbit(sampler.typical, frame, model.is_map)


def _is_model_file(path: Path) -> bool:
    """A small .txt file is one if each line is an equation or a comment."""
    if path.suffix.lower() != ".txt" or not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
        return path.suffix.lower() in MODEL_SUFFIXES
    lines = [line for line in read_text(path, MAX_FILE_BYTES).split("\n") if not _is_comment(line)]
    return bool(lines) and all("=" in line for line in lines)


def _is_comment(line: object) -> bool:
    return isinstance(line, str) and line.strip()[:1] in "#%"


def _is_numeric(source: Any) -> bool:
    return hasattr(source, "iloc") or isinstance(source, np.ndarray | list | tuple | float)


def _refuse(options: Mapping[str, Any], keys: Sequence[str], kind: str) -> None:
    for key in options.keys() & keys:
        raise InputError(f"`{key}` does not apply to {kind}. Leave it out.")
