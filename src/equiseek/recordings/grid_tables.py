"""Fields that are stored as tables, or frame by frame, as PIV software writes them."""

import math
import re

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.axes import FEWEST_POINTS, Role, names_an_axis, role_of
from equiseek.recordings.tree import TRANSPOSED, Tree, printable

ROWS_INSPECTED = 100_000


def as_arrays(leaf: pd.DataFrame, given: list[str]) -> Tree:
    """A table has a row for each point and time if columns are named like the axes. Otherwise it
    has a row for each time, and perhaps a clock.
    """
    table = leaf.T if leaf.attrs.get(TRANSPOSED) else leaf
    names = _without_units(table)
    as_given = {name.lower(): name for name in given if name not in names}
    names = [as_given.get(name.lower(), name) for name in names]
    is_time = np.array([role_of(name) is Role.TIME for name in names])
    is_number = np.array([kind.kind in "fiu" for kind in table.dtypes])
    if {*given} < {*names} and len({*names}) == len(names):
        table = table.set_axis(names, axis=1)
        remarks = [name for name in table.columns[~is_number] if _is_a_remark(table[name], given)]
        _refuse_text(table.columns[~is_number].difference(remarks))
        return _pivoted(table.drop(columns=remarks), given) | dict.fromkeys(remarks, "text")
    _refuse_text(table.columns[1:][~(is_number | is_time)[1:]])
    values, is_time = table.loc[:, is_number].to_numpy(float), is_time[is_number]
    steps = np.diff(values[:, [is_time.argmax()]], axis=0) if values.size else np.empty(0)
    steps = steps[np.isfinite(steps)]
    if steps.size < 2 or not (is_time.any() or np.ptp(steps) < 0.1 * steps.mean()):
        return values
    clock = np.median(steps) * np.arange(len(values))
    return {"u": np.delete(values, is_time.argmax(), axis=1), given[0]: clock}


def _is_a_remark(column: pd.Series, axes: list[str]) -> bool:
    """A column with any number in it is a component with a bad value, and must not be dropped."""
    return column.name not in axes and bool(pd.to_numeric(column, errors="coerce").isna().all())


def _refuse_text(columns: pd.Index) -> None:
    if len(columns):
        raise InputError(
            f"The field's column {printable(str(columns[0]))} holds text. Give only numbers, under "
            "a row of names."
        )


def axes_of_its_rows(table: pd.DataFrame) -> list[str]:
    """Such as t, y, x, if it has a row for each point of a grid at each time. Otherwise empty.

    A trajectory has one x at each time, so its rows fill next to nothing of such a grid.
    """
    names = _without_units(table)
    clocks = [name for name in names if role_of(name) is Role.TIME]
    if len(clocks) != 1 or len({*names}) < len(names):
        return []
    some = table.iloc[:ROWS_INSPECTED].set_axis(names, axis=1).select_dtypes("number")
    counts = some[[name for name in some if names_an_axis(name)]].nunique()
    space = sorted(counts[counts > 1].index.difference(clocks), reverse=True)
    axes = [*clocks, *space]
    if len(space) not in (1, 2) or clocks[0] not in counts or len(axes) == some.shape[1]:
        return []
    return axes if _fills_a_grid(some, counts[axes], space) else []


def _fills_a_grid(table: pd.DataFrame, counts: pd.Series, space: list[str]) -> bool:
    """Whether the rows are distinct points, and at least half of a grid with these counts."""
    if counts[space].min() < FEWEST_POINTS or counts.prod() > 2 * len(table):
        return False
    return not table.duplicated(list(counts.index)).any()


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


def _without_units(table: pd.DataFrame) -> list[str]:
    """The first word of each title, or all its words where that is shared."""
    words = [re.split(r"[(\[]", str(name))[0].split() or [""] for name in table]
    firsts = [each[0] for each in words]
    return [each[0] if firsts.count(each[0]) == 1 else "_".join(each) for each in words]


def as_snapshot(table: Tree) -> pd.DataFrame | None:
    """The table under plain names, if it has a row for each point of a plane, at one time."""
    if not isinstance(table, pd.DataFrame) or table.shape[1] < 3 or len(table) < FEWEST_POINTS**2:
        return None
    names = _without_units(table)
    if all(name.isdecimal() for name in names):
        names = [*"xyuv", *(f"c{k}" for k in range(5, len(names) + 1))][: len(names)]
    space = [name for name in names if names_an_axis(name) and role_of(name) is Role.SPACE]
    if len(space) < 2 or len({*names}) < len(names):
        return None
    table = table.set_axis(names, axis=1).select_dtypes("number")
    counts = table.iloc[:ROWS_INSPECTED].nunique()
    space = [name for name in space if counts.get(name, 0) > 1]
    return table if len(space) == 2 and _fills_a_grid(table, counts[space], space) else None


def from_snapshots(tables: list[pd.DataFrame]) -> tuple[Tree, list[str]]:
    """The arrays of one movie, and their axes. Without a column of times, frames are counted."""
    if any([*each] != [*tables[0]] for each in tables):
        raise InputError("The frames have different columns. Give files with the same ones.")
    whole = pd.concat(tables, ignore_index=True)
    axes = [name for name in whole if names_an_axis(name) and whole[name].nunique() > 1]
    clocks = [name for name in axes if role_of(name) is Role.TIME]
    if not clocks:
        whole["t"] = np.arange(len(tables)).repeat([len(each) for each in tables])
    axes = [*(clocks[:1] or ["t"]), *sorted({*axes} - {*clocks}, reverse=True)]
    return _pivoted(whole, axes), axes
