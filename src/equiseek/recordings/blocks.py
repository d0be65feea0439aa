"""Arrays as blocks of runs: which axis is time, and how blocks stack and join."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.clocks import RUNS, TIME_NAMES, keeps_time, rises
from equiseek.recordings.clues import are_alike, coupling, roughness
from equiseek.recordings.tree import Address, check_count, values_in

MAX_COLUMNS = 12
SMOOTH = 0.5  # in roughness, where noise has 2


@dataclass(frozen=True, eq=False)
class Block:
    """Runs one below another. Columns without a name are numbered from 0."""

    table: pd.DataFrame
    lengths: tuple[int, ...]
    used: tuple[Address, ...] = ()

    @property
    def runs(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @property
    def is_unnamed(self) -> bool:
        return not any(isinstance(name, str) for name in self.table.columns)

    @cached_property
    def numbers(self) -> np.ndarray:
        return np.asarray(self.table.select_dtypes("number").to_numpy().real, dtype=float)

    @cached_property
    def has_clock(self) -> bool:
        columns = (self.table.iloc[:, k] for k in range(min(self.table.shape[1], 4 * MAX_COLUMNS)))
        return any(
            keeps_time(column, self.runs)
            or (str(column.name).lower() in TIME_NAMES and rises(column))
            for column in columns
        )

    @cached_property
    def is_clock(self) -> bool:
        """It may rise unevenly, as a solver's times do. Its role is settled among the columns."""
        return self.table.shape[1] == 1 and (self.has_clock or rises(self.table.iloc[:, 0]))

    def named(self, name: str) -> "Block":
        """With this name, numbered if need be, for the columns that have none."""
        single = self.table.shape[1] == 1

        def title(column: str | int) -> str:
            if isinstance(column, str):
                return column
            return name if single else f"{name}{column + 1}"

        names = [title(column) for column in self.table.columns]
        return replace(self, table=self.table.set_axis(names, axis=1))

    def fitted_to(self, lengths: tuple[int, ...]) -> "Block | None":
        """This block beside runs of these lengths. One clock may serve them all."""
        if self.lengths == lengths:
            return self
        if len(self.lengths) > 1 or set(lengths) != set(self.lengths):
            return None
        rows = np.tile(np.arange(len(self.table)), len(lengths))
        return replace(self, table=self.table.iloc[rows], lengths=lengths)


def stack(blocks: Sequence[Block]) -> Block:
    """One after another, as further runs."""
    if len(blocks) == 1:
        return blocks[0]
    names = blocks[0].table.columns
    tables = [b.table if b.table.columns.equals(names) else b.table[names] for b in blocks]
    lengths = tuple(length for block in blocks for length in block.lengths)
    return Block(pd.concat(tables), lengths, tuple(a for block in blocks for a in block.used))


def join(blocks: Sequence[Block]) -> Block:
    """Side by side, as further columns."""
    if len(blocks) == 1:
        return blocks[0]
    table = pd.concat([block.table.reset_index(drop=True) for block in blocks], axis=1)
    return Block(table, blocks[0].lengths, tuple(a for block in blocks for a in block.used))


def same_columns(first: Block, second: Block) -> bool:
    names, others = first.table.columns, second.table.columns
    return names.equals(others) or (
        names.is_unique and sorted(map(repr, names)) == sorted(map(repr, others))
    )


def from_frame(frame: pd.DataFrame | pd.Series) -> Block:
    """An index is kept as a column if it has a name, or holds times."""
    table = pd.DataFrame(frame)
    indexed = any(table.index.names) or table.index.dtype.kind in "fmM"
    if indexed and not any(table.index.names):
        table = table.rename_axis("time")
    table = table.reset_index(allow_duplicates=True) if indexed else table
    names = [name if isinstance(name, str) else k for k, name in enumerate(table.columns)]
    table = table.set_axis(names, axis=1)
    for place in np.flatnonzero(table.dtypes == object):  # noqa: E721
        if len(table) and isinstance(table.iloc[:, place].dropna().head(1).squeeze(), bytes):
            table.isetitem(place, table.iloc[:, place].map(repr))
    if any(map(_holds_arrays, (column for _, column in table.items()))):
        table = _with_split_columns(table, _entries)
    return Block(table, (len(table),))


def with_real_columns(block: Block) -> Block:
    if not any(kind.kind == "c" for kind in block.table.dtypes):
        return block
    return replace(block, table=_with_split_columns(block.table, _real_parts))


def _with_split_columns(
    table: pd.DataFrame, split: Callable[[str, pd.Series], dict[str, Any] | None]
) -> pd.DataFrame:
    parts: list[pd.DataFrame | pd.Series] = []
    for name, column in table.items():
        pieces = split(name if isinstance(name, str) else f"x{len(parts) + 1}", column)
        parts.append(pd.DataFrame(pieces, table.index) if pieces else column)
    return pd.concat(parts, axis=1)


def _real_parts(name: str, column: pd.Series) -> dict[str, Any] | None:
    values = column.to_numpy()
    is_complex = values.dtype.kind == "c"
    return {f"{name}_re": values.real, f"{name}_im": values.imag} if is_complex else None


def _holds_arrays(column: pd.Series) -> bool:
    return column.dtype == object and len(column) > 0 and np.ndim(column.iloc[0]) == 1


def _entries(name: str, column: pd.Series) -> dict[str, Any] | None:
    """Lists of different lengths stay as they are, and are left out by name."""
    if not _holds_arrays(column) or len(set(map(np.shape, column))) > 1:
        return None
    return _fields(np.array(column.tolist()), name)


def _fields(values: np.ndarray, name: str) -> dict[str, Any]:
    """A column for each number in a row. A field may be an array, or have fields of its own."""
    if values.dtype.names and set(values.dtype.names) == {"real", "imag"}:
        values = values["real"] + 1j * values["imag"]
    if values.ndim > 1:
        entries = values.reshape(len(values), -1).T
        parts = [(f"{name}{k}" if len(entries) > 1 else name, v) for k, v in enumerate(entries, 1)]
    elif values.dtype.names:
        parts = [(f"{name}.{field}".lstrip("."), values[field]) for field in values.dtype.names]
    else:
        return {name: values.astype(values.dtype.newbyteorder("="))}
    columns: dict[str, Any] = {}
    for title, part in parts:
        for key, column in _fields(part, title).items():
            columns[f"{key}'" if key in columns else key] = column
    return columns


def from_array(
    source: Any, name: str, clocks: Collection[int] = (), run_axis: int | None = None
) -> Block:
    """`clocks` are the lengths of vectors beside it, one of which may be its clock."""
    check_count(values_in(source), name or "The array")
    array = np.asarray(source)
    if array.dtype.names and set(array.dtype.names) == {"real", "imag"}:
        array = array["real"] + 1j * array["imag"]
    if array.dtype.names:
        return Block(pd.DataFrame(_fields(array.ravel(), "")), (array.size,))
    named = [each.name.lower() for each in getattr(source, "labels", ()) if array.ndim in (2, 3)]
    if run_axis is None:
        run_axis = next((axis for axis, name in enumerate(named) if name in RUNS), None)
    if run_axis is None:
        array = np.atleast_1d(array.squeeze())
    if array.ndim > 3:
        raise InputError(
            f"{name or 'The array'} has {array.ndim} axes, and runs of states have three. "
            f"If it is a field, name them, as in --axes {'run,' * (array.ndim > 4)}t,y,x,c."
        )
    array = array.astype(complex if array.dtype.kind == "c" else float)
    axes = [axis for axis in range(array.ndim) if axis != run_axis]
    timed = [axis for axis in axes if len(named) == array.ndim and named[axis] in TIME_NAMES]
    axes.remove(time := timed[0] if timed else _time_axis(array, axes, clocks))
    if len(axes) == 2:
        axes.remove(run_axis := _run_axis(array, time, axes, name))
    if run_axis is None:
        runs = np.moveaxis(array, time, 0)[None]
    else:
        runs = array.transpose(run_axis, time, *axes)
    return from_runs(runs)


def from_runs(runs: np.ndarray) -> Block:
    count, rows = runs.shape[:2]
    return Block(pd.DataFrame(runs.reshape(count * rows, -1)), (rows,) * count)


def _time_axis(array: np.ndarray, axes: list[int], clocks: Collection[int]) -> int:
    """The axis as long as a clock. Else the longest, or among long ones the smoothest."""
    longest = max(axes, key=lambda axis: array.shape[axis])
    if len(axes) == 1:
        return longest
    timed = [
        axis for axis in axes if array.shape[axis] in clocks and array.shape[axis] > MAX_COLUMNS
    ]
    if len(axes) == 2:
        return timed[0] if len(timed) == 1 else longest
    if len(timed) == 1 and timed[0] == longest:
        return longest
    scores = {axis: roughness(array, axis) for axis in axes if array.shape[axis] > 4}
    # The middle axis is the usual place, and a map is rough along every axis.
    favoured = {axis: score / 10 if axis == 1 else score for axis, score in scores.items()}
    best = min(favoured, key=favoured.__getitem__, default=1)
    if scores.get(best, np.inf) < SMOOTH and (best == 1 or array.shape[best] > MAX_COLUMNS):
        return best
    return 1 if array.shape[2] <= MAX_COLUMNS and array.shape[1] > 1 else longest


def _run_axis(array: np.ndarray, time: int, others: list[int], name: str) -> int:
    """Of the two axes beside time, the one that counts runs."""
    first, second = others
    if time == 1 and min(array.shape[first], array.shape[second]) > MAX_COLUMNS:
        return first  # many sensors, as (runs, rows, n)
    if max(array.shape[first], array.shape[second]) > MAX_COLUMNS:
        return max(others, key=lambda axis: array.shape[axis])
    readings = [array.transpose(a, time, b) for a, b in (others, others[::-1])]
    alike = [are_alike(list(runs.real)) for runs in readings]
    usual, reverse = map(coupling, readings)
    if alike[0] != alike[1] and (usual > reverse / 2 if alike[0] else reverse > usual / 2):
        return first if alike[0] else second
    if time == 1 and usual > reverse:
        return first  # (runs, rows, n), as documented
    if alike[0] == alike[1] and max(usual, reverse) > 2 * min(usual, reverse) + 0.02:
        return first if usual > reverse else second
    stars = [",".join("*" if axis == k else ":" for k in range(3)) for axis in others]
    raise InputError(
        f"{name or 'The array'} has the shape {array.shape}, and either short axis could count the "
        "runs. Choose one:\n"
        + "\n".join(
            f"  --dataset '{name}[{star}]'  for {array.shape[axis]} runs"
            for axis, star in zip(others, stars, strict=True)
        )
    )
