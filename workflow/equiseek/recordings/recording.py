"""A recording: states and times, cut into pieces that hold no gap or boundary."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from equiseek.errors import InputError
from equiseek.recordings.columns import Column, Roles, Selection, assign_roles, read_times
from equiseek.recordings.sensors import unwrap_angles
from equiseek.recordings.sources import read_table
from equiseek.recordings.text_table import as_numbers

MAX_ROWS, MAX_COLUMNS = 5_000_000, 12
GAP = 2.5  # times the usual step
JUMP = 10  # times the speeds around it


@dataclass(frozen=True)
class Recording:
    variables: list[str]
    times: np.ndarray
    states: np.ndarray
    derivatives: np.ndarray | None
    pieces: np.ndarray  # the first row of each piece, and then the number of rows
    summary: str
    step: float
    periods: dict[int, float]  # of the columns that hold an angle which goes round

    def with_breaks(self) -> np.ndarray:
        """The states with a row of NaN between pieces, for drawing."""
        return np.insert(self.states, self.pieces[1:-1], np.nan, axis=0)


def read_recording(
    source: Any,
    *,
    variables: Sequence[Any] | None = None,
    time: Column | np.ndarray | None = None,
    trajectory: Column | None = None,
    columns: Selection = None,
    dt: float | None = None,
    derivatives: Any = None,
) -> Recording:
    if dt is not None and not 0 < dt < np.inf:
        raise InputError("--dt must be a positive number.")
    if dt is not None and time is not None:
        raise InputError("Give either --time or --dt.")
    several = isinstance(source, list | tuple) and (
        np.ndim(source[0]) != 1 or isinstance(source[0], pd.Series)
    )
    tables = [
        read_table(part)
        for part in (source if several and not isinstance(source[0], float) else [source])
    ]
    for table in tables[1:]:
        if sorted(map(str, table.columns)) != sorted(map(str, tables[0].columns)):
            raise InputError(
                "The recordings have different columns. Give files with the same ones."
            )
    table = pd.concat(tables) if len(tables) > 1 else tables[0]
    if not 0 < len(table) <= MAX_ROWS:
        raise InputError(f"The recording has {len(table):,} rows. Give from 1 to {MAX_ROWS:,}.")
    given_times, given_rates = (
        _as_array(time, len(table), "time"),
        _as_array(derivatives, len(table), "derivatives"),
    )
    roles = assign_roles(
        table,
        time if given_times is None and isinstance(time, str | int) else None,
        trajectory,
        columns,
        derivatives if given_rates is None else None,
        timed=dt is not None or given_times is not None,
    )
    states = _numbers(table, roles, roles.states)
    rates = _numbers(table, roles, roles.derivatives) if roles.derivatives else given_rates
    if rates is not None and rates.shape != states.shape:
        raise InputError(
            f"--derivatives: give one for each of the {states.shape[1]} state columns."
        )
    if variables is not None:
        if len(variables) != len(roles.states):
            raise InputError(
                f"variables: give one name for each of the {len(roles.states)} states."
            )
        for position, name in zip(roles.states, variables, strict=True):
            roles.names[position] = str(name)

    labels = np.repeat(np.arange(len(tables)), [len(part) for part in tables]) * (len(table) + 1)
    if roles.trajectory is not None:
        labels += pd.factorize(table.iloc[:, roles.trajectory].ffill())[0] + 1
    order = np.argsort(labels, kind="stable")
    if given_times is not None:
        times, clock = given_times[:, 0], "times as given"
    elif roles.time is not None and dt is None:
        name = roles.names[roles.time]
        times, clock = read_times(table.iloc[:, roles.time], name), f"time from '{name}'"
    else:
        # The group does not depend on the unit of time, so any even step will do.
        times, clock = np.argsort(order) * (dt or 1.0), "rows taken as evenly spaced"
    complete = np.isfinite(np.c_[times, states, states if rates is None else rates]).all(axis=1)
    if not (order := order[complete[order]]).size:
        raise InputError("Every row lacks a value. Choose complete columns with --columns.")
    steps = np.diff(times[order])[np.diff(labels[order]) == 0]
    if (steps < 0).sum() > 0.9 * len(steps):  # saved with the newest row first
        order = order[::-1]
    repeated = (np.diff(np.c_[labels, times, states][order], axis=0) == 0).all(axis=1)
    order = order[~np.r_[False, repeated]]

    keep = _independent(states[order], roles)
    times, states, labels = times[order], states[order][:, keep], labels[order]
    names = [roles.names[roles.states[k]] for k in keep]
    states, periods = unwrap_angles(states, (np.diff(labels) == 0) & (np.diff(times) > 0))
    pieces, runs, step = _cut(times, states, labels, rates is not None)
    ignored = [f"'{roles.names[i]}' ({why})" for i, why in roles.ignored.items()]
    summary = (
        f"Read {', '.join(names)}: {len(times):,} rows, {runs} "
        f"{'trajectory' if runs == 1 else 'trajectories'}, {len(pieces) - 1 - runs} gaps, {clock}, "
        f"step {step:.4g}, {len(table) - len(times)} rows dropped."
    ) + (f" Left out {', '.join(ignored)}." if ignored else "")
    rates = None if rates is None else rates[order][:, keep]
    return Recording(names, times, states, rates, pieces, summary, step, periods)


def _as_array(values: Any, rows: int, name: str) -> np.ndarray | None:
    """Values given row by row, as opposed to the names or numbers of columns."""
    if values is None or isinstance(values, str | int):
        return None
    if (
        isinstance(values, list | tuple)
        and all(isinstance(v, str | int) for v in values)
        and len(values) != rows
    ):
        return None
    parts = values if isinstance(values, list | tuple) else [values]
    array = np.concatenate([np.asarray(part, dtype=float).ravel() for part in parts])
    if array.size % rows or not array.size:
        raise InputError(f"{name}: give one row for each of the {rows} rows of states.")
    return array.reshape(rows, -1)


def _numbers(table: pd.DataFrame, roles: Roles, positions: list[int]) -> np.ndarray:
    if not 1 <= len(positions) <= 4 * MAX_COLUMNS:
        raise InputError(_count_message(len(positions)))
    return np.column_stack([as_numbers(table.iloc[:, i], roles.names[i]) for i in positions])


def _count_message(count: int) -> str:
    return f"Found {count} varying state columns. Choose from 1 to {MAX_COLUMNS} with --columns."


def _independent(states: np.ndarray, roles: Roles) -> list[int]:
    """The columns that vary and repeat no other. The rest are recorded in `roles.ignored`."""
    keep: list[int] = []
    scaled = states / (np.abs(states).max(axis=0) + 1e-300)
    scaled = (scaled - scaled.mean(axis=0)) / (scaled.std(axis=0) + 1e-300)
    for k, position in enumerate(roles.states):
        twins = [
            j
            for j in keep
            if len(states) > 10 and abs(scaled[:, j] @ scaled[:, k]) > len(states) * (1 - 1e-10)
        ]
        if np.ptp(states[:, k]) == 0:
            roles.ignored[position] = "constant"
        elif twins:
            roles.ignored[position] = f"duplicates '{roles.names[roles.states[twins[0]]]}'"
        else:
            keep.append(k)
    if not 1 <= len(keep) <= MAX_COLUMNS:
        raise InputError(_count_message(len(keep)))
    return keep


def _cut(
    times: np.ndarray, states: np.ndarray, labels: np.ndarray, measured: bool
) -> tuple[np.ndarray, int, float]:
    """Where the pieces begin, how many trajectories there are, and the usual step."""
    steps = np.diff(times)
    boundary = (np.diff(labels) != 0) | (steps <= 0)
    if boundary.mean() > 0.5 and len(steps) > 20 and not measured:
        raise InputError(
            "Time does not rise from one row to the next in most rows. Name the clock with --time "
            "and the runs with --trajectory, or give the step with --dt."
        )
    gap, usual = np.zeros_like(boundary), 0.0
    if not boundary.all():
        usual = float(np.median(steps[~boundary]))
        # Each trajectory may have its own sampling rate.
        local = (
            pd.Series(np.where(boundary, np.nan, steps))
            .groupby(boundary.cumsum())
            .transform("quantile", 0.7)
        )
        gap = steps > GAP * local.to_numpy()
        gap |= _jumps(states)
    pieces = np.r_[0, np.flatnonzero(boundary | gap) + 1, len(times)]
    return pieces, int(boundary.sum()) + 1, usual


def _jumps(states: np.ndarray) -> np.ndarray:
    """Steps far longer than those around them: a wrapped angle, a glitch, or a code like -9999."""
    spreads = np.subtract(*np.quantile(states, [0.95, 0.05], axis=0))
    spreads = np.where(spreads > 0, spreads, states.std(axis=0))
    speeds = np.linalg.norm(np.diff(states, axis=0) / spreads, axis=1)
    beside = np.maximum(np.r_[0, speeds[:-1]], np.r_[speeds[1:], 0])
    around = np.minimum(beside, median_filter(speeds, 9, mode="mirror"))
    return np.asarray(speeds > JUMP * np.maximum(around, np.median(speeds[speeds > 0])))
