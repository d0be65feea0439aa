"""`discover`: the one way in, for equations, functions and recordings."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.dynamics.fields import Field, from_state_function
from equiseek.dynamics.simulate import runge_kutta
from equiseek.dynamics.system import MAX_DIMENSION, build_system, parse_domain
from equiseek.dynamics.system_file import by_variable, read_sections, read_yaml, split_lines
from equiseek.errors import InputError
from equiseek.groups.result import Result
from equiseek.search.known.equations import find_group

SYSTEM_SUFFIXES = (".yaml", ".yml", ".json")
READING = ("dataset", "time", "trajectory", "columns", "dt", "derivatives")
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
) -> Result:
    """Find the maps x -> Wx + b under which dx/dt = y(x) is equivariant.

    Args:
        source: Equations, as "x' = y; y' = -x^3", a list of such lines, a mapping from variables
            to text or SymPy expressions, a list of SymPy expressions (with `variables`) or the
            path of a system file. Or a function of one state (with `dimension`). Or a recording:
            a path, an array with one row for each time, a DataFrame, or a list of those.
        affine: Whether b may be nonzero. By default, yes for recordings and no otherwise.
        seed: Seeds the random starts.
        parameters: Values for the names in the equations.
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
    options = {key: value for key, value in options.items() if value is not None}
    many = isinstance(source, list | tuple) and len(source) > 0
    first = source[0] if many else source
    is_path = isinstance(first, os.PathLike) or (
        isinstance(first, str) and ("=" not in first or os.path.isfile(first))  # noqa: PTH113
    )
    # Overflows and invalid values are expected while sampling, and are handled as such.
    with np.errstate(all="ignore"):
        if is_path and Path(first).suffix.lower() in SYSTEM_SUFFIXES:
            if many and len(source) > 1:
                raise InputError("Give one system file at a time.")
            sections = read_sections(read_yaml(Path(first)))
            for key in ("parameters", "domain"):
                options[key] = {**sections[key], **_by_name(options.get(key))}
            source = sections["equations"]
        elif is_path or _is_numeric(first):
            from equiseek.search.data.steps import find_group_in_data

            _refuse(options, ("parameters", "domain", "dimension"), "a recording")
            return find_group_in_data(source, affine=affine is not False, seed=int(seed), **options)
        _refuse(options, (*READING, "oracle"), "equations")
        field, names, domain = _known_field(source, **options)
        result, examiner = find_group(field, names, domain, affine=bool(affine), seed=int(seed))

    def orbit() -> np.ndarray:
        with np.errstate(all="ignore"):
            # Large starts come first, and small ones serve where those escape.
            points = np.concatenate(
                [examiner.sampler.draw(examiner.frame, 8, r) for r in (1, 0.3, 0.1)]
            )
            rate = np.median(np.linalg.norm(examiner.field.jacobian(points), axis=(1, 2)))
            paths = runge_kutta(examiner.field.value, points, 0.05 / (rate or 1), 4000)
            bounded = np.logical_and.accumulate((np.abs(paths) < 50).all(axis=2), axis=1)
        longest = bounded.sum(axis=1).argmax()
        return examiner.frame.states(paths[longest, bounded[longest]])

    return result, orbit


def _is_numeric(source: Any) -> bool:
    return hasattr(source, "iloc") or isinstance(source, np.ndarray | list | tuple | float)


def _refuse(options: Mapping[str, Any], keys: Sequence[str], kind: str) -> None:
    for key in options.keys() & keys:
        raise InputError(f"`{key}` does not apply to {kind}. Leave it out.")


def _by_name(mapping: Mapping[Any, Any] | None) -> dict[str, Any]:
    return {str(key): value for key, value in (mapping or {}).items()}


def _known_field(
    source: Any,
    parameters: Mapping[Any, Any] | None = None,
    domain: Mapping[Any, Any] | None = None,
    variables: Sequence[Any] | None = None,
    dimension: int | None = None,
) -> tuple[Field, list[str], dict[str, tuple[float, float]]]:
    if callable(source) and not hasattr(source, "free_symbols"):
        count = dimension or len(variables or ())
        if not 1 <= count <= MAX_DIMENSION or len(variables or range(count)) != count:
            raise InputError(
                f"A function needs its `dimension`, from 1 to {MAX_DIMENSION}, or `variables`."
            )
        names = [str(name) for name in variables or (f"x{i + 1}" for i in range(count))]
        return from_state_function(source, count), names, parse_domain(_by_name(domain), names, {})
    if isinstance(source, Mapping):
        equations = by_variable(source.items())
    elif isinstance(source, str) or (
        isinstance(source, list | tuple) and all(isinstance(s, str) for s in source)
    ):
        equations = split_lines(source)
    else:
        sides = list(source) if hasattr(source, "__len__") else [source]
        if len(sides) != len(variables or ()):
            raise InputError(
                "Give one of `variables` for each expression, or a mapping {x: expression}."
            )
        equations = by_variable(zip(variables or (), sides, strict=True))
    system = build_system(equations, _by_name(parameters), _by_name(domain))
    return system, list(system.variables), system.domain
