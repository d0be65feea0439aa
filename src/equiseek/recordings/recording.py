"""A recording: states and times, cut into pieces that hold no gap or boundary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from equiseek.answers.notation import plural
from equiseek.errors import InputError
from equiseek.recordings import timing
from equiseek.recordings.blocks import MAX_COLUMNS, Block
from equiseek.recordings.clocks import read_times
from equiseek.recordings.column_names import split
from equiseek.recordings.columns import Roles, assign_roles, run_labels
from equiseek.recordings.cuts import cut
from equiseek.recordings.entries import as_numbers
from equiseek.recordings.headers import distinct
from equiseek.recordings.movie import Movie
from equiseek.recordings.noise import noise_columns
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.sensors import two_level_columns, unwrap_angles
from equiseek.recordings.sources import read_sources
from equiseek.recordings.tree import printable

MAX_ROWS, MAX_SENSORS = 5_000_000, 1000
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
    inputs: list[int]  # the columns that are not predicted: drives, and those with two levels
    drives: list[int]  # those that the user marked

    @classmethod
    def of_samples(cls, states: np.ndarray, rates: np.ndarray, names: list[str]) -> "Recording":
        """States with their measured rates, in any order. Nothing about them is guessed."""
        return cls(
            variables=names,
            times=np.arange(len(states), dtype=float),
            states=states,
            derivatives=rates,
            pieces=np.array([0, len(states)]),
            jumps=np.empty(0, int),
            runs=1,
            clock="rates as given",
            step=1.0,
            periods={},
            dropped=0,
            glitches=0,
            left_out=[],
            inputs=[],
            drives=[],
        )

    @property
    def responses(self) -> list[int]:
        return [k for k in range(self.states.shape[1]) if k not in self.inputs]

    @property
    def gaps(self) -> int:
        return len(self.pieces) - 1 - self.runs

    @property
    def summary(self) -> str:
        runs = f"{self.runs} {'trajectory' if self.runs == 1 else 'trajectories'}"
        return (
            f"Read {self._names}: {len(self.times):,} rows, {runs}, "
            f"{plural(self.gaps, 'gap')}, {self.clock}, step {self.step:.4g}, "
            f"{self.dropped} rows dropped."
        ) + (f" Left out {', '.join(self.left_out)}." if self.left_out else "")

    @property
    def _names(self) -> str:
        names = [f"{n} (an input)" if k in self.drives else n for k, n in enumerate(self.variables)]
        if len(names) > MAX_COLUMNS:
            return f"{len(names)} columns, {', '.join(names[:3])}, ..., {names[-1]}"
        return ", ".join(names)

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

    @property
    def goes_on(self) -> np.ndarray:
        """For each row but the last, whether the next one continues its run."""
        return np.asarray((np.diff(self.labels) == 0) & (np.diff(self.times) > 0))

    def __getitem__(self, rows: np.ndarray) -> "_Rows":
        if rows.dtype == bool and rows.all():  # a wide table is too large to copy for nothing
            return self
        return _Rows(self.labels[rows], self.times[rows], self.values[rows])


def read_recording(source: Any, options: RecordingOptions) -> Recording:
    if isinstance(found := read_data(source, options), Movie):
        raise InputError("This is a field on a grid, which only the default method can use.")
    return found


@np.errstate(all="ignore")
def read_data(source: Any, options: RecordingOptions) -> Recording | Movie:
    time, dt, derivatives = options.time, options.dt, options.derivatives
    if dt is not None and not 0 < dt < np.inf:
        raise InputError("--dt must be a positive number.")
    if dt is not None and time is not None:
        raise InputError("Give either --time or --dt.")
    wanted = [str(column) for column in split(options.columns)]
    if isinstance(read := read_sources(source, options), Movie):
        return read
    block, unused = read
    if not 0 < (count := len(block.table)) <= MAX_ROWS:
        raise InputError(f"The recording has {count:,} rows. Give from 1 to {MAX_ROWS:,}.")
    given_times = _as_array(time, count, "time")
    given_rates = _as_array(derivatives, count, "derivatives")
    roles = assign_roles(
        block,
        time if isinstance(time, str | int) else None,
        options.trajectory,
        options.columns,
        options.inputs,
        None if given_rates is not None or isinstance(derivatives, np.ndarray) else derivatives,
        timed=dt is not None or given_times is not None,
    )
    labels = run_labels(block, roles)
    times, clock = _times(block, roles, labels, given_times, dt)
    states, roles = _states(block, roles, options.variables)
    rates = _numbers(block.table, roles, roles.derivatives) if roles.derivatives else given_rates
    if rates is not None and roles.inputs and rates.shape[1] + len(roles.inputs) == states.shape[1]:
        given, rates = rates, np.zeros_like(states)  # an input has no rate of its own
        rates[:, [position not in roles.inputs for position in roles.states]] = given
    if rates is not None and rates.shape != states.shape:
        raise InputError(
            f"--derivatives: give one for each of the {states.shape[1]} state columns."
        )
    rows = _Rows(labels, times, states if rates is None else np.c_[states, rates])
    rows, count, how = _on_common_times(rows, block.table, roles)
    rows = _usable_in_order(rows)
    return _assembled(rows, roles, clock + how, count - len(rows.times), unused, bool(wanted))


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
    states, names = _numbers(block.table, roles, roles.states), list(roles.shown)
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
    repeated = (np.diff(rows.labels) == 0) & (np.diff(rows.times) == 0)
    repeated[repeated] = (rows.values[1:][repeated] == rows.values[:-1][repeated]).all(axis=1)
    return rows[~np.r_[False, repeated]]


class _Columns(NamedTuple):
    """`kept` count among all the states, and `drives` and `inputs` among those kept."""

    kept: list[int]
    drives: list[int]
    inputs: list[int]
    spare: dict[int, str]  # the others, each with the reason

    @property
    def responses(self) -> list[int]:
        return [k for k in range(len(self.kept)) if k not in self.inputs]


def _sorted_out(rows: _Rows, roles: Roles, drops_noise: bool) -> _Columns:
    names = [roles.names[position] for position in roles.states]
    is_drive = [position in roles.inputs for position in roles.states]
    spare = _spare_columns(rows.values[:, : len(names)], names)
    kept = [k for k in range(len(names)) if k not in spare]
    if drops_noise and len(kept) > 1:
        noisy = noise_columns(rows.values[:, kept], timing.edges_of(~rows.goes_on))
        spare |= {kept[k]: "only noise" for k in noisy if not is_drive[kept[k]]}
        kept = [k for k in kept if k not in spare]
    drives = [place for place, k in enumerate(kept) if is_drive[k]]
    if len(drives) == len(kept):
        raise InputError("No state column varies. Choose some with --columns.")
    inputs = sorted({*drives, *two_level_columns(rows.values[:, kept])})
    return _Columns(kept, drives, inputs if len(inputs) < len(kept) else drives, spare)


def _assembled(
    rows: _Rows, roles: Roles, clock: str, dropped: int, unused: list[str], chosen: bool
) -> Recording:
    """`chosen` says that the user named the columns, so that none is left out as noise."""
    n = len(roles.states)
    has_rates = rows.values.shape[1] > n
    columns = _sorted_out(rows, roles, drops_noise=not (chosen or has_rates))
    states, periods = unwrap_angles(rows.values[:, columns.kept], rows.goes_on, columns.responses)
    predicted = states[:, columns.responses] if columns.inputs else states
    cuts = cut(rows.times, predicted, rows.labels, has_rates)
    if (still := _constant_but_for_glitches(states[cuts.usable])) is not None:
        values = rows.values.copy()
        values[:, columns.kept[still]] = 0  # it is now left out, and those rows can stay
        return _assembled(replace(rows, values=values), roles, clock, dropped, unused, chosen)
    spare = {roles.states[k]: why for k, why in columns.spare.items()}
    ignored = [f"'{roles.names[k]}' ({why})" for k, why in (roles.ignored | spare).items()]
    if roles.trajectory is not None:
        clock += f", runs from '{roles.names[roles.trajectory]}'"
    rows = rows[cuts.usable]
    return Recording(
        variables=distinct([roles.names[roles.states[k]] or "unnamed" for k in columns.kept]),
        times=rows.times,
        states=states[cuts.usable],
        derivatives=rows.values[:, n:][:, columns.kept] if has_rates else None,
        pieces=cuts.pieces,
        jumps=cuts.jumps,
        runs=cuts.runs,
        clock=clock,
        step=cuts.step,
        periods=periods,
        dropped=dropped + int((~cuts.usable).sum()),
        glitches=cuts.glitches,
        left_out=ignored + unused,
        inputs=columns.inputs,
        drives=columns.drives,
    )


def _constant_but_for_glitches(usable: np.ndarray) -> int | None:
    if usable.shape[1] == 1 or not len(usable) or (ranges := np.ptp(usable, axis=0)).all():
        return None
    return int(ranges.argmin())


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
    if not 1 <= len(positions) <= MAX_SENSORS:
        raise InputError(
            f"Found {len(positions)} state columns. Choose from 1 to {MAX_SENSORS} with --columns. "
            "If each is a run of one channel, add --dataset '[*]', after any array's name. "
            "If they are the points of a grid, add --axes t,x."
        )
    return np.column_stack([as_numbers(table.iloc[:, i], roles.names[i]) for i in positions])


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
