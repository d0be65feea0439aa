"""Find a field in what a file holds, by `--axes`, NetCDF's dimensions or coordinate vectors."""

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.axes import (
    FEWEST_POINTS,
    MOST_COMPONENTS,
    Coordinate,
    Role,
    as_coordinate,
    axes_of,
    fits,
    names_an_axis,
    plain_name,
    role_of,
    shape_of,
)
from equiseek.recordings.columns import split
from equiseek.recordings.movie import Axis, Movie, joined
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.tree import TRANSPOSED, Address, Tree, leaves, listing, printable

MOST_VALUES, SLAB = 300_000_000, 2_000_000
FAR, FEWEST_LEVELS = 30, 20  # fewer levels than this, so many times beyond the rest, are glitches
ROUNDING = 1e-6  # of the real part's spread: an imaginary part below this is rounding error


class _Component(NamedTuple):
    name: str
    array: Any
    place: int  # along the array's axis of components
    is_imaginary: bool


def movie_in(tree: Tree, options: RecordingOptions) -> Movie | None:
    """None if nothing says that it is a field. Flags for a table's columns say that it is not."""
    given = [str(name) for name in split(options.axes)]
    of_columns = options.columns, options.inputs, options.derivatives, options.time
    if any(each is not None for each in (*of_columns, options.trajectory)):
        if given:
            raise InputError("--axes reads a field, which has no columns. Choose with --dataset.")
        return None
    held = dict[Address, Tree]()
    for address, leaf in leaves(tree).items():
        is_table = given and isinstance(leaf, pd.DataFrame)
        held |= leaves(_as_arrays(leaf, given), address) if is_table else {address: leaf}
    arrays = {at: each for at, each in held.items() if _holds_numbers(each)}
    axis_like = {at for at in arrays if at and (at[-1] in given or names_an_axis(at[-1]))}
    found = {at: as_coordinate(each) for at, each in arrays.items() if at in axis_like}
    coordinates = {at[-1]: each for at, each in found.items() if each}
    wanted = [f"/{name}/" for name in split(options.dataset)]
    fields = {
        at: axes
        for at, array in arrays.items()
        if not found.get(at) and (not wanted or any(w in f"/{'/'.join(at)}/" for w in wanted))
        if (axes := _given_axes(array, given) if given else axes_of(array, coordinates))
    }
    if not fields and given:
        contents = ", ".join(listing(held)[:20])
        raise InputError(f"--axes: no array of numbers has {len(given)} axes. There is {contents}.")
    if not fields:
        return None
    largest = max(fields, key=lambda at: arrays[at].size)
    axes, shape = fields[largest], arrays[largest].shape
    chosen = [at for at in fields if (fields[at], arrays[at].shape) == (axes, shape)]
    # Arrays side by side are components. Those in other groups, or in the cells of one, are runs.
    runs: dict[Address, dict[str, Any]] = {}
    for address in chosen:
        name = "".join(address[-1:])
        run, name = (address, "") if name.isdecimal() else (address[:-1], name)
        runs.setdefault(run, {})[name] = arrays[address]
    unused = {at: each for at, each in held.items() if at not in chosen and at[-1] not in axes}
    movies = [_movie(each, axes, coordinates, options) for each in runs.values()]
    return joined([replace(movies[0], left_out=listing(unused)), *movies[1:]])


def _holds_numbers(leaf: Tree) -> bool:
    return hasattr(leaf, "dtype") and not hasattr(leaf, "iloc") and leaf.dtype.kind in "fiuc"


def _given_axes(array: Any, given: list[str]) -> list[str]:
    """An axis of one component or one run may be named too."""
    if len(given) == array.ndim:
        given = [name for name, size in zip(given, array.shape, strict=True) if size != 1]
    return given if len(given) == len(shape_of(array)) > 1 else []


def _as_arrays(leaf: pd.DataFrame, given: list[str]) -> Tree:
    """A table has a row for each point and time if columns are named like the axes. Otherwise it
    has a row for each time, and perhaps a clock.
    """
    table = leaf.T if leaf.attrs.get(TRANSPOSED) else leaf
    names = [re.split(r"[ (\[]", str(name).strip())[0] for name in table]
    as_given = {name.lower(): name for name in given if name not in names}
    names = [as_given.get(name.lower(), name) for name in names]
    is_time = np.array([role_of(name) is Role.TIME for name in names])
    is_number = np.array([kind.kind in "fiu" for kind in table.dtypes])
    if len(texts := table.columns[1:][~(is_number | is_time)[1:]]):
        raise InputError(
            f"--axes: the column {printable(str(texts[0]))} holds text. Give only numbers, under "
            "at most one row of names."
        )
    if is_number.all() and {*given} < {*names} and len({*names}) == len(names):
        return _pivoted(table.set_axis(names, axis=1), given)
    values, is_time = table.loc[:, is_number].to_numpy(float), is_time[is_number]
    steps = np.diff(values[:, [is_time.argmax()]], axis=0) if values.size else np.empty(0)
    steps = steps[np.isfinite(steps)]
    if steps.size < 2 or not (is_time.any() or np.ptp(steps) < 0.1 * steps.mean()):
        return values
    clock = np.median(steps) * np.arange(len(values))
    return {"u": np.delete(values, is_time.argmax(), axis=1), given[0]: clock}


def _pivoted(table: pd.DataFrame, axes: list[str]) -> Tree:
    """Points that the table lacks are masked."""
    table = table[np.isfinite(table[axes]).all(axis=1)]
    places, indices = zip(*(np.unique(table[k], return_inverse=True) for k in axes), strict=True)
    shape = [len(each) for each in places]
    if math.prod(shape) > 10 * len(table) or table.duplicated(axes).any():
        raise InputError(
            f"--axes: the rows must be distinct points of a grid in {', '.join(axes)}."
        )
    arrays = {name: np.full(shape, np.nan) for name in table if name not in axes}
    for name, array in arrays.items():
        array[indices] = table[name]
    return arrays | dict(zip(axes, places, strict=True))


def _movie(
    arrays: dict[str, Any],
    names: list[str],
    coordinates: dict[str, Coordinate],
    options: RecordingOptions,
) -> Movie:
    sizes = dict(zip(names, shape_of(next(iter(arrays.values()))), strict=True))
    roles = {role: [name for name in names if role_of(name) is role] for role in Role}
    _check_axes(roles, sizes)
    times, runs, count = (
        math.prod(sizes[name] for name in roles[role])
        for role in (Role.TIME, Role.RUNS, Role.COMPONENTS)
    )
    components = [each for item in arrays.items() for each in _components(*item, count)]
    shape = (runs, times, len(components), *(sizes[name] for name in roles[Role.SPACE]))
    if len(components) > MOST_COMPONENTS or math.prod(shape) > MOST_VALUES:
        raise InputError(
            f"The field has {len(components)} components and {math.prod(shape):,} values. The "
            f"limits are {MOST_COMPONENTS} and {MOST_VALUES:,}. Choose with --dataset, or thin it."
        )
    variables = [*map(str, options.variables or [each.name for each in components])]
    if len(variables) != len(components):
        raise InputError(f"variables: give one name for each of the {len(components)} components.")
    values = np.empty(shape, np.float32)
    ours = [*(roles[Role.RUNS] or [""]), *roles[Role.TIME], *roles[Role.SPACE]]
    as_stored = np.argsort([["", *names].index(name) for name in ours])
    levels = [
        _copied(each, names, values[:, :, k].transpose(as_stored))
        for k, each in enumerate(components)
    ]

    axes = [
        Axis(printable(plain_name(name)), _places(name, sizes[name], coordinates))
        for name in roles[Role.SPACE]
    ]
    clocks = [k for k in [*names, *coordinates] if k in coordinates and role_of(k) is Role.TIME]
    clock = _places("".join(clocks[:1]), times, coordinates, options.dt or 1)
    step, values = abs(float(np.median(np.diff(clock)))), values.reshape(-1, *shape[2:])
    return Movie(values, np.array(levels), variables, axes, (times,) * runs, step, [])


def _places(
    name: str, size: int, coordinates: dict[str, Coordinate], step: float = 1
) -> np.ndarray:
    is_given = name in coordinates and fits(name, coordinates[name], size)
    return coordinates[name].places if is_given else step * np.arange(size, dtype=float)


def _check_axes(roles: dict[Role, list[str]], sizes: dict[str, int]) -> None:
    times, runs, components, space = map(len, roles.values())
    is_repeated = len(sizes) < times + runs + components + space
    if times == 1 and space == 3:
        raise InputError(
            f"The field has the axes {', '.join(sizes)}, and only one or two may be of space. Save "
            "a slice of it, or use --axes to call one of them run or c."
        )
    if times != 1 or space not in (1, 2) or max(runs, components) > 1 or is_repeated:
        raise InputError("--axes: name t, one or two axes of space, and any c or run, as in t,y,x.")
    if min(sizes[name] for name in roles[Role.SPACE]) < FEWEST_POINTS:
        raise InputError(
            f"An axis of space needs {FEWEST_POINTS} points, and the axes have {sizes}. With "
            "--axes, call an axis of components c."
        )


def _components(name: str, array: Any, count: int) -> list[_Component]:
    parts = [""]
    if array.dtype.kind == "c":
        some = np.asarray(array[:: 1 + array.size // SLAB])
        is_real = np.nanstd(some.imag) <= ROUNDING * np.nanstd(some.real)
        parts = parts if is_real else ["_re", "_im"]
    return [
        _Component(
            f"{printable(name) or 'u'}{k + 1 if count > 1 else ''}{part}", array, k, part == "_im"
        )
        for part in parts
        for k in range(count)
    ]


def _copied(component: _Component, names: list[str], target: np.ndarray) -> float:
    """Slab by slab, so that a large field is held only once more. Gives the level taken off."""
    array, level = component.array, np.nan
    index: list[int | slice] = [0] * array.ndim
    for k, name in zip(np.flatnonzero(np.array(array.shape) != 1), names, strict=True):
        index[k] = component.place if role_of(name) is Role.COMPONENTS else slice(None)
    target, along = target.squeeze(), index.index(slice(None))
    thickness = 1 + len(target) * SLAB // target.size
    for first in range(0, len(target), thickness):
        index[along] = slice(first, first + thickness)
        slab = np.asarray(array[tuple(index)])
        slab = _without_glitches(slab.imag if component.is_imaginary else slab.real)
        if np.isnan(level) and np.isfinite(slab).any():
            level = float(np.nanmean(slab, dtype=float))
        target[index[along]] = slab - level
    return level


def _without_glitches(values: np.ndarray) -> np.ndarray:
    """A few values that lie far beyond all others, such as -9999, would hide the field itself."""
    values = np.where(np.isfinite(values), values, np.nan)
    typical = np.unique(values.ravel()[:: 1 + values.size // 20_011])
    if len(typical := typical[np.isfinite(typical)]) < FEWEST_LEVELS:
        return values
    sizes = np.abs(values - (middle := np.median(typical)))
    usual = np.quantile(np.abs(typical - middle), 0.95, method="lower")
    largest = np.unique(np.r_[usual, sizes[sizes > usual]])[-FEWEST_LEVELS:]
    before_a_gap = largest[:-1][largest[1:] > FAR * largest[:-1]]
    return np.where(sizes > before_a_gap.min(initial=np.inf), np.nan, values)


def forms_a_grid(states: np.ndarray) -> bool:
    """Whether a table's columns are much more like their neighbours than like the others."""
    some = states[:: 1 + len(states) // 2000]
    steps = np.square(np.diff(some, axis=1)).mean() if some.shape[1] > FEWEST_POINTS else np.inf
    return bool(steps < some.var(axis=1).mean() / 2)
