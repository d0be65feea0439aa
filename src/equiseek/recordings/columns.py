"""Decide what each column of a table is: clock, run label, state or derivative."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings import clocks
from equiseek.recordings.blocks import Block
from equiseek.recordings.clocks import TIME_NAMES, counts_rows, keeps_time, rises, values_of
from equiseek.recordings.clues import LONGEST_LOOK
from equiseek.recordings.column_names import as_shown, locate, locate_all, stem, without_units
from equiseek.recordings.entries import is_dated, is_textual
from equiseek.recordings.options import Column, Selection
from equiseek.recordings.sensors import TURNS

TRAJECTORY_NAMES = {
    *("trajectory", "traj", "trial", "run", "id", "track", "episode", "experiment"),
    *("segment", "orbit", "particle", "replicate", "series"),
}
CHANNEL_NAMES = {"channel", "sensor", "variable", "signal", "tag", "quantity", "name"}
INDEX_NAMES = {"", "index", "idx", "row", "sample", "frame", "step", "unnamed: 0", "#", "no", "nr"}
FREQUENCY = re.compile(r"(?i)fr[eé]quen|\bfreq|wave ?number|[\[(/] ?([kMG]?Hz|1/s)\b")
SPECTRUM = re.compile(r"\b(FFT|DFT|PSD)\b|(?i:spe[ck]tr(um|al))")
MOST_CHANNELS = 12  # in a table that has one value on each row
SHORTEST_RUN = 4  # rows
WIDEST_SEARCH = 200  # columns whose values are examined


@dataclass(frozen=True)
class Roles:
    """Positions of columns in the table."""

    names: list[str]
    shown: list[str]  # in answers
    time: int | None = None
    date: int | None = None  # where the clock has only the time of day
    trajectory: int | None = None
    channel: int | None = None  # says whose value each row holds
    states: list[int] = field(default_factory=list)
    inputs: list[int] = field(default_factory=list)  # among the states
    derivatives: list[int] = field(default_factory=list)
    own_clocks: dict[int, int] = field(default_factory=dict)  # of states timed by another column
    ignored: dict[int, str] = field(default_factory=dict)  # and why

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet."""
        single = self.time, self.date, self.trajectory, self.channel
        taken = {
            *single,
            *self.states,
            *self.inputs,
            *self.derivatives,
            *self.ignored,
            *self.own_clocks.values(),
        }
        return [k for k in range(len(self.names)) if k not in taken]


def assign_roles(
    block: Block,
    time: Column | None,
    trajectory: Column | None,
    columns: Selection,
    inputs: Selection,
    derivatives: Selection,
    timed: bool,
) -> Roles:
    """What the user said comes first. `timed` says that the times are known without a column."""
    table = block.table
    titles = [name if isinstance(name, str) else f"x{k + 1}" for k, name in enumerate(table)]
    names, shown = without_units(titles), as_shown(titles)
    roles = Roles(
        names,
        shown,
        states=locate_all(columns, table, names, "--columns"),
        inputs=locate_all(inputs, table, names, "--inputs"),
        derivatives=locate_all(derivatives, table, names, "--derivatives"),
        time=None if time is None else locate(time, table, names, "--time"),
    )
    if trajectory is None:
        label = _named_label(table, roles)
        roles = replace(
            roles, trajectory=_label_in_frames(table, roles) if label is None else label
        )
    else:
        roles = replace(roles, trajectory=locate(trajectory, table, names, "--trajectory"))
    found = _clocks(table, roles, run_labels(block, roles))
    if not roles.states:
        roles = replace(roles, ignored=_of_a_spectrum(table, titles, roles, found))
        found = [k for k in found if k not in roles.ignored]
    if roles.time is None:
        roles = _with_clock(table, roles, found, timed)
    if roles.trajectory is None:
        roles = _with_label_by_values(table, roles, found)
    roles = replace(roles, own_clocks=_own_clocks(table, roles, found))
    if not roles.states:
        reasons = {k: _why_not_a_state(table.iloc[:, k], names[k], k in found) for k in roles.free}
        roles = replace(
            roles, ignored=roles.ignored | {k: why for k, why in reasons.items() if why}
        )
        roles = replace(roles, states=sorted(roles.free + roles.inputs))
        if roles.time is None and not timed:
            _refuse_doubtful_clock(table, roles)
    roles = replace(roles, states=roles.states + [k for k in roles.inputs if k not in roles.states])
    if timed and roles.time is not None:
        overruled = roles.ignored | {roles.time: "a clock, overruled"}
        roles = replace(roles, time=None, own_clocks={}, ignored=overruled)
    return roles


def run_labels(block: Block, roles: Roles) -> np.ndarray:
    labels = block.runs * (len(block.table) + 1)
    if roles.trajectory is not None:
        labels += pd.factorize(block.table.iloc[:, roles.trajectory].ffill())[0] + 1
    return labels


def _named_label(table: pd.DataFrame, roles: Roles) -> int | None:
    named = [
        k
        for k in roles.free
        if stem(roles.names[k]) in TRAJECTORY_NAMES and not counts_rows(table.iloc[:, k])
    ]
    return _only(named, roles, "label trajectories", "--trajectory")


def _label_in_frames(table: pd.DataFrame, roles: Roles) -> int | None:
    """In tracks that are listed frame by frame, the track's number counts up like a clock.

    It is known by the states, which are far smoother along each number than down the table.
    """
    if table.shape[1] > MOST_CHANNELS:
        return None
    top = table.iloc[:LONGEST_LOOK]
    values = np.transpose([values_of(column) for _, column in top.items()])
    is_whole = (values % 1 == 0).all(axis=0)
    states = values[:, ~is_whole & np.isfinite(values).all(axis=0)]
    for k in (k for k in roles.free if is_whole[k] and states.size):
        steps = np.diff(values[:, k])
        if (steps > 0).mean() >= 0.5 and (steps < 0).sum() >= SHORTEST_RUN:
            regrouped = states[np.argsort(values[:, k], kind="stable")]
            moves = [
                np.median(np.abs(np.diff(each, axis=0)), axis=0) for each in (regrouped, states)
            ]
            is_moving = moves[1] > 0
            if is_moving.any() and (moves[0] < moves[1] / 3)[is_moving].all():
                return k
    return None


def _clocks(table: pd.DataFrame, roles: Roles, runs: np.ndarray) -> list[int]:
    """The free columns that keep time. A table's only column is its signal."""
    if table.shape[1] == 1:
        return []
    found = [k for k in roles.free[:WIDEST_SEARCH] if keeps_time(table.iloc[:, k], runs)]
    # A drive's phase also rises and starts again, but each time after exactly one turn.
    phases = [k for k in found if _is_phase(values_of(table.iloc[:, k]))]
    has_other = roles.time is not None or len(phases) < len(found)
    found = [k for k in found if k not in phases] if has_other else found
    return sorted({*found} - {*_oscillators(table, roles, found)})


def _of_a_spectrum(
    table: pd.DataFrame, titles: list[str], roles: Roles, found: list[int]
) -> dict[int, str]:
    """An axis of frequencies with the columns after it, up to the next clock. It starts near 0,
    unlike the frequency of a drive that is swept.
    """
    reasons = {k: "a spectrum" for k in roles.free if SPECTRUM.search(titles[k])}
    for k in found:
        values = values_of(table.iloc[:, k])
        if FREQUENCY.search(titles[k]) and np.nanmin(values) < 3 * np.nanmedian(np.diff(values)):
            later = takewhile(lambda j: j not in (*found, roles.time), range(k + 1, len(titles)))
            reasons |= {j: f"against '{roles.names[k]}'" for j in later if j in roles.free}
            reasons[k] = "the axis of a spectrum"
    if reasons and not set(roles.free) - set(reasons) - set(found):
        raise InputError(
            f"'{roles.names[min(reasons)]}' belongs to a spectrum, with no time series beside it. "
            "Export that, or name the states with --columns."
        )
    return reasons


def _oscillators(table: pd.DataFrame, roles: Roles, rising: list[int]) -> list[int]:
    """The rising columns that do not keep pace with the clock, or with the rows if none is named.
    A single one may then be the clock of a solver that adapts its step.
    """
    named = [k for k in rising if stem(roles.names[k]) in TIME_NAMES or is_dated(table.iloc[:, k])]
    clock = next(iter(named), None) if roles.time is None else roles.time
    times = np.arange(len(table), dtype=float)
    if clock is not None and not is_dated(table.iloc[:, clock]):
        times = values_of(table.iloc[:, clock])
    others = [k for k in rising if k not in named]
    uneven = [k for k in others if clocks.changes_pace(values_of(table.iloc[:, k]), times)]
    return uneven if clock is not None or len(uneven) > 1 else []


def _is_phase(values: np.ndarray) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    if (steps < 0).sum() < 3 or not (steps > 0).any():
        return False
    turn = np.median(steps[steps > 0]) - np.median(steps[steps < 0])
    return any(abs(turn / known - 1) < 2e-3 for known in TURNS)


def _with_clock(table: pd.DataFrame, roles: Roles, found: list[int], timed: bool) -> Roles:
    """`found` are the columns that keep time."""
    named = [k for k in roles.free if stem(roles.names[k]) in TIME_NAMES]
    # T may be a temperature.
    named = [k for k in named if roles.names[k] != "T" or k in found or rises(table.iloc[:, k])]
    dated = [k for k in found if is_dated(table.iloc[:, k])]
    of_day = [k for k in dated if clocks.is_time_of_day(table.iloc[:, k])]
    days = [
        k for k in dated if ":" not in str(table.iloc[0, k]) and table.dtypes.iloc[k].kind != "m"
    ]
    if len(of_day) == len(days) == 1:
        return replace(roles, time=of_day[0], date=days[0])
    if not set(named) <= set(found):
        return replace(roles, time=_only(named, roles, "be the time", "--time"))
    # The finest clock is the best. A counter hides dropped rows, so it comes last.
    counters = [k for k in found if counts_rows(table.iloc[:, k]) and k not in named]
    usable = [k for k in found if not (k in counters and (timed or not roles.names[k]))]
    repeats = {
        k: round(float((table.iloc[:, k] == table.iloc[:, k].shift()).mean()), 1) for k in usable
    }
    best = min(usable, key=lambda k: (repeats[k], k not in named, k in counters), default=None)
    return replace(roles, time=best)


def _with_label_by_values(table: pd.DataFrame, roles: Roles, found: list[int]) -> Roles:
    """A column of a few words or whole numbers names the runs, or the channel of each row."""
    others = [k for k in roles.free if k not in found]
    if not 1 < len(others) + len(roles.states) <= WIDEST_SEARCH:
        return roles
    for k in others:
        column = table.iloc[:, k]
        if column.isna().mean() > 0.5 or not (
            is_textual(column) or (values_of(column) % 1 == 0).all()
        ):
            continue
        codes, labels = pd.factorize(column.ffill())
        if not 1 < len(labels) <= len(table) / SHORTEST_RUN:
            continue
        changes = np.count_nonzero(np.diff(codes))
        go_round = (np.diff(codes) % len(labels) == 1).mean() > 0.9
        in_turn = go_round and changes > len(table) / 2
        one_value = len(others) + len(roles.states) == 2
        names_channels = in_turn or stem(roles.names[k]) in CHANNEL_NAMES
        if one_value and len(labels) <= MOST_CHANNELS and names_channels:
            return replace(roles, channel=k)
        shortest = np.bincount(codes[codes >= 0]).min()
        in_stretches = changes == len(labels) - 1 and shortest >= SHORTEST_RUN
        if in_turn or in_stretches:
            return replace(roles, trajectory=k)
    return roles


def _own_clocks(table: pd.DataFrame, roles: Roles, found: list[int]) -> dict[int, int]:
    """The clock of each signal that has its own, as y does in t1, x, t2, y."""
    own: dict[int, int] = {}
    if roles.time is None or is_dated(table.iloc[:, roles.time]):
        return own
    main = values_of(table.iloc[:, roles.time])
    for k in found:
        values = values_of(table.iloc[:, k])
        follows_signal = k - 1 > roles.time and k - 1 not in found
        if not follows_signal or np.array_equal(values, main, equal_nan=True):
            continue
        ends = np.array([[np.nanmin(v), np.nanmax(v)] for v in (main, values)])
        if not ends[:, 1].min() - ends[:, 0].max() > 0.5 * np.ptp(ends):  # it has another unit
            if table.columns[k] == table.columns[roles.time] and not roles.states:
                raise InputError(
                    f"The channels after column {k + 1} start or end at other times than those "
                    "before, and overlap them too little. Choose some with --columns and --time."
                )
            continue
        for later in range(k + 1, table.shape[1]):
            if later in found:
                break
            own[later] = k
    return own


def _refuse_doubtful_clock(table: pd.DataFrame, roles: Roles) -> None:
    for k in roles.states:
        if len(roles.states) > 1 and (clocks.steps_of(table.iloc[:, k]) > 0).mean() > 0.98:
            raise InputError(
                f"Column '{roles.names[k]}' rises in uneven steps. If it is the time, add "
                f"--time {k + 1}. If it is a state, give the step with --dt."
            )


def _why_not_a_state(column: pd.Series, name: str, is_clock: bool) -> str | None:
    if column.count() < max(len(column) / 100, min(len(column) / 5, 30)):
        return "empty" if column.isna().all() else "nearly empty"
    if is_clock:
        return "row numbers" if counts_rows(column) else "rises steadily, like a clock"
    if is_textual(column):
        return "text"
    return "row numbers" if name.lower() in INDEX_NAMES and rises(column) else None


def _only(candidates: list[int], roles: Roles, role: str, flag: str) -> int | None:
    if len(candidates) > 1:
        names = " and ".join(f"'{roles.names[k]}'" for k in candidates)
        raise InputError(f"Columns {names} could each {role}. Choose one with {flag}.")
    return next(iter(candidates), None)
