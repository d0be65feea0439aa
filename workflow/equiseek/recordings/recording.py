"""A recording: states and times, cut into pieces that hold no gap or boundary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings import timing
from equiseek.recordings.blocks import MAX_COLUMNS, Block
from equiseek.recordings.cells import as_numbers
from equiseek.recordings.clocks import read_times
from equiseek.recordings.columns import Roles, assign_roles, run_labels, split
from equiseek.recordings.cuts import cut
from equiseek.recordings.headers import distinct
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.sensors import unwrap_angles
from equiseek.recordings.sources import read_sources
from equiseek.recordings.tree import printable

MAX_ROWS = 5_000_000
FEWEST_TO_COMPARE = 10  # rows; fewer can be proportional by chance


@dataclass(frozen=True)
class Recording:
    variables: list[str]
    times: np.ndarray
    states: np.ndarray
    derivatives: np.ndarray | None
    pieces: np.ndarray  # the first row of each piece, and then the number of rows
    jumps: np.ndarray  # the rows after which the state leaps, within a run
    runs: int
    clock: str
    step: float
    periods: dict[int, float]  # of the columns that hold an angle which goes round
    dropped: int
    glitches: int  # of the dropped rows
    left_out: list[str]

    @property
    def gaps(self) -> int:
        return len(self.pieces) - 1 - self.runs

    @property
    def summary(self) -> str:
        runs = f"{self.runs} {'trajectory' if self.runs == 1 else 'trajectories'}"
        return (
            f"Read {', '.join(self.variables)}: {len(self.times):,} rows, {runs}, "
            f"{self.gaps} gaps, {self.clock}, step {self.step:.4g}, "
            f"{self.dropped} rows dropped."
        ) + (f" Left out {', '.join(self.left_out)}." if self.left_out else "")

    def ends_of_pieces(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the first row of its piece and that of the next piece."""
        following = np.searchsorted(self.pieces, rows, side="right")
        return self.pieces[following - 1], self.pieces[following]

    def with_breaks(self) -> np.ndarray:
        """The states with a row of NaN between pieces, for drawing."""
        return np.insert(self.states, self.pieces[1:-1], np.nan, axis=0)


@dataclass(frozen=True)
class _Rows:
    """`values` holds the states, and then any measured rates."""

    labels: np.ndarray
    times: np.ndarray
    values: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "_Rows":
        return _Rows(self.labels[rows], self.times[rows], self.values[rows])


@np.errstate(all="ignore")
def read_recording(source: Any, options: RecordingOptions) -> Recording:
    time, dt, derivatives = options.time, options.dt, options.derivatives
    if dt is not None and not 0 < dt < np.inf:
        raise InputError("--dt must be a positive number.")
    if dt is not None and time is not None:
        raise InputError("Give either --time or --dt.")
    wanted = [str(column) for column in split(options.columns)]
    block, unused = read_sources(source, options.dataset, wanted)
    if not 0 < (count := len(block.table)) <= MAX_ROWS:
        raise InputError(f"The recording has {count:,} rows. Give from 1 to {MAX_ROWS:,}.")
    given_times = _as_array(time, count, "time")
    given_rates = _as_array(derivatives, count, "derivatives")
    roles = assign_roles(
        block,
        time if isinstance(time, str | int) else None,
        options.trajectory,
        options.columns,
        None if given_rates is not None or isinstance(derivatives, np.ndarray) else derivatives,
        timed=dt is not None or given_times is not None,
    )
    labels = run_labels(block, roles)
    times, clock = _times(block, roles, labels, given_times, dt)
    states, roles = _states(block, roles, options.variables)
    rates = _numbers(block.table, roles, roles.derivatives) if roles.derivatives else given_rates
    if rates is not None and rates.shape != states.shape:
        raise InputError(
            f"--derivatives: give one for each of the {states.shape[1]} state columns."
        )
    rows = _Rows(labels, times, states if rates is None else np.c_[states, rates])
    rows, count, how = _on_common_times(rows, block.table, roles)
    rows = _usable_in_order(rows)
    return _assembled(rows, roles, clock + how, count - len(rows.times), unused)


def _times(
    block: Block, roles: Roles, labels: np.ndarray, given: np.ndarray | None, dt: float | None
) -> tuple[np.ndarray, str]:
    """The time of each row, and where it came from."""
    if roles.time is not None:
        column, name = block.table.iloc[:, roles.time], roles.names[roles.time]
        if roles.date is not None:
            column = block.table.iloc[:, roles.date].astype(str) + " " + column.astype(str)
        return read_times(column, name), f"time from '{name}'"
    if given is not None:
        return given[:, 0], "times as given"
    # The group does not depend on the unit of time, so any even step will do.
    places = np.argsort(np.argsort(labels, kind="stable"))
    return places * (dt or 1.0), "rows taken as evenly spaced"


def _states(
    block: Block, roles: Roles, variables: Sequence[Any] | None
) -> tuple[np.ndarray, Roles]:
    """The values of the states, and the roles with their final names."""
    states, names = _numbers(block.table, roles, roles.states), list(roles.names)
    if roles.channel is not None:
        codes, channels = pd.factorize(block.table.iloc[:, roles.channel])
        states = np.where(codes[:, None] == np.arange(len(channels)), states, np.nan)
        roles = replace(roles, states=list(range(len(names), len(names) + len(channels))))
        names += [printable(channel) for channel in channels]
    if variables is not None:
        if len(variables) != len(roles.states):
            raise InputError(
                f"variables: give one name for each of the {len(roles.states)} states."
            )
        for position, name in zip(roles.states, variables, strict=True):
            names[position] = str(name)
    return states, replace(roles, names=names)


def _on_common_times(rows: _Rows, table: pd.DataFrame, roles: Roles) -> tuple[_Rows, int, str]:
    """Channels with their own clocks, or sampled in turn, at the times of one of them."""
    positions = [*roles.states, *roles.derivatives]
    present = np.isfinite(rows.values) & np.isfinite(rows.times)[:, None]
    counts = present.sum(axis=0)
    own = {k: roles.own_clocks[p] for k, p in enumerate(positions) if p in roles.own_clocks}
    if not own and 2 * present.all(axis=1).sum() >= counts.min():
        return rows, len(rows.times), ""
    first = 0 if own else int(np.argmax(counts <= 1.1 * counts.min()))
    clocks = {
        k: read_times(table.iloc[:, column], roles.names[column]) for k, column in own.items()
    }
    times = np.where(np.isfinite(rows.values[:, first]), clocks.get(first, rows.times), np.nan)
    values = [
        timing.resampled(clocks.get(k, rows.times), channel, times, rows.labels)
        for k, channel in enumerate(rows.values.T)
    ]
    how = f", channels interpolated to the times of '{roles.names[positions[first]]}'"
    return _Rows(rows.labels, times, np.transpose(values)), int(np.isfinite(times).sum()), how


def _usable_in_order(rows: _Rows) -> _Rows:
    rows = rows[np.isfinite(rows.times) & np.isfinite(rows.values).all(axis=1)]
    if not len(rows.times):
        raise InputError("Every row lacks a value. Choose complete columns with --columns.")
    rows = rows[timing.in_time_order(rows.times, rows.values, rows.labels)]
    rows = replace(rows, times=timing.without_rounding(rows.times, rows.labels))
    repeated = (np.diff(np.c_[rows.labels, rows.times, rows.values], axis=0) == 0).all(axis=1)
    return rows[~np.r_[False, repeated]]


def _assembled(rows: _Rows, roles: Roles, clock: str, dropped: int, unused: list[str]) -> Recording:
    n = len(roles.states)
    names = [roles.names[position] for position in roles.states]
    spare = _spare_columns(rows.values[:, :n], names)
    keep, measured = [k for k in range(n) if k not in spare], rows.values.shape[1] > n
    if not 1 <= len(keep) <= MAX_COLUMNS:
        raise InputError(_count_message(len(keep)))
    within_run = (np.diff(rows.labels) == 0) & (np.diff(rows.times) > 0)
    states, periods = unwrap_angles(rows.values[:, keep], within_run)
    cuts = cut(rows.times, states, rows.labels, measured)
    ignored = [f"'{roles.names[k]}' ({why})" for k, why in roles.ignored.items()]
    ignored += [f"'{names[k]}' ({why})" for k, why in spare.items()]
    if roles.trajectory is not None:
        clock += f", runs from '{roles.names[roles.trajectory]}'"
    rows = rows[cuts.usable]
    return Recording(
        variables=distinct([names[k] or "unnamed" for k in keep]),
        times=rows.times,
        states=states[cuts.usable],
        derivatives=rows.values[:, n:][:, keep] if measured else None,
        pieces=cuts.pieces,
        jumps=cuts.jumps,
        runs=cuts.runs,
        clock=clock,
        step=cuts.step,
        periods=periods,
        dropped=dropped + int((~cuts.usable).sum()),
        glitches=cuts.glitches,
        left_out=ignored + unused,
    )


def _as_array(values: Any, rows: int, name: str) -> np.ndarray | None:
    """Values given row by row, as opposed to the names or numbers of columns."""
    if values is None or isinstance(values, str | int):
        return None
    parts = values if isinstance(values, list | tuple) else [values]
    if len(parts) != rows and all(isinstance(part, str | int) for part in parts):
        return None
    array = np.concatenate([np.asarray(part, dtype=float).ravel() for part in parts])
    if array.size % rows or not array.size:
        raise InputError(f"{name}: give one row for each of the {rows} rows of states.")
    return array.reshape(rows, -1)


def _numbers(table: pd.DataFrame, roles: Roles, positions: list[int]) -> np.ndarray:
    if not 1 <= len(positions) <= 4 * MAX_COLUMNS:
        raise InputError(_count_message(len(positions)))
    return np.column_stack([as_numbers(table.iloc[:, i], roles.names[i]) for i in positions])


def _count_message(count: int) -> str:
    runs = " If each is a run of one channel, add --dataset '[*]', after any array's name."
    message = f"Found {count} varying state columns. Choose from 1 to {MAX_COLUMNS} with --columns."
    return message + runs if count > MAX_COLUMNS else message


def _spare_columns(states: np.ndarray, names: list[str]) -> dict[int, str]:
    """The columns that are constant or repeat an earlier one, each with the reason."""
    scaled = states / (np.abs(states).max(axis=0) + 1e-300)
    scaled = (scaled - scaled.mean(axis=0)) / (scaled.std(axis=0) + 1e-300)
    are_twins = np.abs(scaled.T @ scaled) > len(states) * (1 - 1e-10)
    spare: dict[int, str] = {}
    for k in range(len(names)):
        earlier = [j for j in np.flatnonzero(are_twins[k, :k]).tolist() if j not in spare]
        if np.ptp(states[:, k]) == 0:
            spare[k] = "constant"
        elif earlier and len(states) > FEWEST_TO_COMPARE:
            spare[k] = f"duplicates '{names[earlier[0]]}'"
    return spare
