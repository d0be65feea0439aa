"""Find a field in what a file holds, by `--axes`, NetCDF's dimensions or coordinate vectors."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.clocks import RUNS, TIME_NAMES
from equiseek.recordings.columns import split
from equiseek.recordings.movie import Axis, Movie, joined
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.tree import TRANSPOSED, Address, Tree, leaves, listing, printable

MOST_VALUES, MOST_COMPONENTS, FEWEST_POINTS = 300_000_000, 6, 6
SPACE = re.compile(r"([xyz])\1?|[xyz]_?(grid|coords?|vec|c)|lon(gitude)?|lat(itude)?|theta|phi")


def movie_in(tree: Tree, options: RecordingOptions) -> Movie | None:
    """None if nothing says that it is a field. Flags for a table's columns say that it is not."""
    given = [str(name) for name in split(options.axes)]
    of_columns = options.columns, options.inputs, options.derivatives, options.time
    if any(each is not None for each in (*of_columns, options.trajectory)):
        if given:
            raise InputError("--axes reads a field, which has no columns. Choose with --dataset.")
        return None
    held, arrays, found = leaves(tree), dict[Address, Any](), dict[Address, list[str]]()
    vectors = dict[str, Any]()
    for address, array in held.items():
        if given and isinstance(array, pd.DataFrame):
            array, clock = _as_array(array)
            vectors |= {} if clock is None else {given[0]: clock}
        if hasattr(array, "dtype") and not hasattr(array, "iloc") and array.dtype.kind in "fiuc":
            arrays[address] = array
    vectors |= {at[-1]: each for at, each in arrays.items() if at and len(_shape(each)) == 1}
    vectors = {name: each for name, each in vectors.items() if name in given or _is_axis(name)}
    wanted = [f"/{name}/" for name in split(options.dataset)]
    for address, array in arrays.items():
        axes = given or _named_axes(array, vectors)
        if len(given) == array.ndim:  # an axis of one component or one run is then named too
            axes = [axis for axis, size in zip(given, array.shape, strict=True) if size != 1]
        is_wanted = not wanted or any(each in f"/{'/'.join(address)}/" for each in wanted)
        if is_wanted and len(axes) == len(_shape(array)) > 1:
            found[address] = axes
    if not found and given:
        contents = ", ".join(listing(held)[:20])
        raise InputError(f"--axes: no array has {len(given)} axes. There is {contents}.")
    if not found:
        return None
    largest = max(found, key=lambda address: arrays[address].size)
    axes, shape = found[largest], arrays[largest].shape
    chosen = [at for at in found if (found[at], arrays[at].shape) == (axes, shape)]
    # Arrays side by side are components. Those in other groups, or in the cells of one, are runs.
    runs: dict[Address, dict[str, Any]] = {}
    for address in chosen:
        name = "".join(address[-1:])
        run, name = (address, "") if name.isdecimal() else (address[:-1], name)
        runs.setdefault(run, {})[name] = arrays[address]
    unused = {at: each for at, each in held.items() if at not in chosen and at[-1] not in axes}
    return joined([_movie(each, axes, vectors, options, listing(unused)) for each in runs.values()])


def _is_axis(name: str) -> bool:
    return _role(name) == "t" or SPACE.fullmatch(name.lower()) is not None


def _role(name: str) -> str:
    """Time, runs, components, or else space."""
    name = name.lower()
    if name in TIME_NAMES or name == "tt":
        return "t"
    return "run" if name in RUNS else "c" if name in ("c", "component", "components") else "space"


def _shape(array: Any) -> list[int]:
    return [size for size in array.shape if size != 1]


def _as_array(leaf: pd.DataFrame) -> tuple[np.ndarray, np.ndarray | None]:
    """A table's values as its file has them, and apart from them its clock, if it has one."""
    table = leaf.T if leaf.attrs.get(TRANSPOSED) else leaf
    is_time = np.array([_role(re.split(r"[ (\[]", str(name))[0]) == "t" for name in table])
    is_number = np.array([kind.kind in "fiu" for kind in table.dtypes])
    if len(texts := table.columns[1:][~(is_number | is_time)[1:]]):
        raise InputError(
            f"--axes: the column {printable(str(texts[0]))} holds text. Give only numbers, under "
            "at most one row of names."
        )
    values, is_time = table.loc[:, is_number].to_numpy(float), is_time[is_number]
    steps = np.diff(values[:, [is_time.argmax()]], axis=0) if values.size else np.empty(0)
    steps = steps[np.isfinite(steps)]
    if steps.size < 2 or not (is_time.any() or np.ptp(steps) < 0.1 * steps.mean()):
        return values, None
    return np.delete(values, is_time.argmax(), axis=1), np.median(steps) * np.arange(len(values))


def _named_axes(array: Any, vectors: dict[str, Any]) -> list[str]:
    """Empty unless the file gives the array one axis of time, and one or two of space."""
    shape = _shape(array)
    names = [
        n
        for n, size in zip(getattr(array, "dimensions", ()), array.shape, strict=False)
        if size != 1
    ]
    if not names and len(shape) > 1:
        # Among axes of one length, time comes first and x last, as in an image.
        known = [n for n, each in vectors.items() if each.size in shape and _is_monotonic(each)]
        known.sort(key=lambda name: (_role(name) == "t", name), reverse=True)
        for size in shape:
            fitting = (name for name in known if vectors[name].size == size and name not in names)
            names.append(next(fitting, "c" if size <= MOST_COMPONENTS else "run"))
    space = {name: size for name, size in zip(names, shape, strict=False) if _role(name) == "space"}
    is_grid = all(
        SPACE.fullmatch(name.lower()) and size >= FEWEST_POINTS for name, size in space.items()
    )
    return (
        names if is_grid and len(space) in (1, 2) and [*map(_role, names)].count("t") == 1 else []
    )


def _is_monotonic(vector: Any) -> bool:
    steps = np.diff(np.ravel(vector).real.astype(float))
    return bool((steps > 0).all() or (steps < 0).all())


def _movie(
    arrays: dict[str, Any],
    names: list[str],
    vectors: dict[str, Any],
    options: RecordingOptions,
    left_out: list[str],
) -> Movie:
    roles, first = [*map(_role, names)], next(iter(arrays.values()))
    sizes = dict(zip(names, _shape(first), strict=True))
    space = [name for name in names if _role(name) == "space"]
    if (
        roles.count("t") != 1
        or len(space) not in (1, 2)
        or max(map(roles.count, ("c", "run"))) > 1
        or len(sizes) < len(names)
    ):
        raise InputError("--axes: name t, one or two axes of space, and any c or run, as in t,y,x.")
    if min(sizes[name] for name in space) < FEWEST_POINTS:
        raise InputError(
            f"An axis of space needs {FEWEST_POINTS} points, and the axes have {sizes}. With "
            "--axes, call an axis of components c."
        )
    runs, times, count = (
        math.prod(sizes[n] for n in names if _role(n) == role) for role in ("run", "t", "c")
    )
    parts = {
        name: ["_re", "_im"] if each.dtype.kind == "c" else [""] for name, each in arrays.items()
    }
    variables = [
        f"{printable(name) or 'u'}{k + 1 if count > 1 else ''}{part}"
        for name in arrays
        for part in parts[name]
        for k in range(count)
    ]
    shape = (runs, times, len(variables), *(sizes[name] for name in space))
    if len(variables) > MOST_COMPONENTS or math.prod(shape) > MOST_VALUES:
        raise InputError(
            f"The field has {len(variables)} components and {math.prod(shape):,} values. The "
            f"limits are {MOST_COMPONENTS} and {MOST_VALUES:,}. Choose with --dataset, or thin it."
        )
    if options.variables is not None and len(options.variables) != len(variables):
        raise InputError(f"variables: give one name for each of the {len(variables)} components.")
    values, levels = np.empty(shape, np.float32), list[float]()
    order = [
        {"run": 0, "t": 1, "c": 2}.get(_role(n)) if n not in space else 3 + space.index(n)
        for n in names
    ]
    for name, array in arrays.items():
        for part in parts[name]:
            target = values[:, :, len(levels) : len(levels) + count]
            as_stored = target.transpose(*order, *(k for k in range(len(shape)) if k not in order))
            levels += [_copied(array, as_stored.reshape(array.shape), part)] * count

    def places(name: str, step: float = 1.0) -> np.ndarray:
        is_given = (
            name in vectors and vectors[name].size == sizes[name] and _is_monotonic(vectors[name])
        )
        return np.ravel(vectors[name]).astype(float) if is_given else step * np.arange(sizes[name])

    step = float(np.median(np.diff(places(names[roles.index("t")], options.dt or 1.0))))
    axes, values = (
        [Axis(printable(name), places(name)) for name in space],
        values.reshape(-1, *shape[2:]),
    )
    named = [*map(str, options.variables or variables)]
    return Movie(values, np.array(levels), named, axes, (times,) * runs, abs(step), left_out)


def _copied(array: Any, target: np.ndarray, part: str) -> float:
    """Slab by slab, so that a large field is held only once more. Gives the level taken off."""
    level, thickness = np.nan, 1 + len(target) * 2_000_000 // target.size
    for first in range(0, len(target), thickness):
        slab = np.asarray(array[first : first + thickness])
        slab = np.where(np.isfinite(slab), slab.imag if part == "_im" else slab.real, np.nan)
        if np.isnan(level) and np.isfinite(slab).any():
            level = float(np.nanmean(slab))
        target[first : first + thickness] = slab - level
    return level


def forms_a_grid(states: np.ndarray) -> bool:
    """Whether a table's columns are much more like their neighbours than like the others."""
    some = states[:: 1 + len(states) // 2000]
    steps = np.square(np.diff(some, axis=1)).mean() if some.shape[1] > FEWEST_POINTS else np.inf
    return bool(steps < some.var(axis=1).mean() / 2)
