"""Decide what each column of a table is: time, trajectory label, state or derivative."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from equiseek.errors import InputError, did_you_mean
from equiseek.recordings.sources import TIME_NAMES
from equiseek.recordings.text_table import as_numbers, is_dated, is_textual

TRAJECTORY_NAMES = {
    "trajectory",
    "traj",
    "trial",
    "run",
    "id",
    "track",
    "episode",
    "experiment",
    "segment",
    "orbit",
    "particle",
    "replicate",
    "series",
}
INDEX_NAMES = {"", "index", "idx", "row", "sample", "frame", "step", "unnamed: 0", "#", "no", "nr"}
Column = str | int
Selection = Sequence[Column] | str | None


@dataclass
class Roles:
    """Positions of columns in the table."""

    names: list[str]
    time: int | None = None
    trajectory: int | None = None
    states: list[int] = field(default_factory=list)
    derivatives: list[int] = field(default_factory=list)
    ignored: dict[int, str] = field(default_factory=dict)


def assign_roles(
    table: pd.DataFrame,
    time: Column | None,
    trajectory: Column | None,
    columns: Selection,
    derivatives: Selection,
    timed: bool,
) -> Roles:
    """`timed` says that the times are known without a column."""
    headless = not any(isinstance(name, str) and name != "trajectory" for name in table.columns)
    roles = Roles(
        [
            _without_unit(name) if isinstance(name, str) else f"x{i + 1}"
            for i, name in enumerate(table.columns)
        ]
    )
    roles.states = [_locate(c, table, roles, "--columns") for c in _split(columns)]
    roles.derivatives = [_locate(c, table, roles, "--derivatives") for c in _split(derivatives)]
    roles.time = None if time is None else _locate(time, table, roles, "--time")
    roles.trajectory = (
        None if trajectory is None else _locate(trajectory, table, roles, "--trajectory")
    )

    def free() -> list[int]:
        taken = {*roles.states, *roles.derivatives, roles.time, roles.trajectory, *roles.ignored}
        return [i for i in range(table.shape[1]) if i not in taken]

    if roles.trajectory is None:
        named = [
            i
            for i in free()
            if _stem(roles.names[i]) in TRAJECTORY_NAMES and not _counts_rows(table.iloc[:, i])
        ]
        roles.trajectory = _only(named, roles, "label trajectories", "--trajectory")
    if roles.time is None:
        named = [
            i for i in free() if _stem(roles.names[i]) in TIME_NAMES or is_dated(table.iloc[:, i])
        ]
        # T may be a temperature, and a clock mostly runs forwards.
        named = [i for i in named if roles.names[i] != "T" or _rises(table.iloc[:, i])]
        roles.time = _only(named, roles, "be the time", "--time")
    if roles.time is None and headless:
        roles.time = _unnamed_clock(table, free(), timed)
    if roles.time is None and not timed:
        clocks = [
            i
            for i in free()
            if _stem(roles.names[i]) in INDEX_NAMES - {""} and _rises(table.iloc[:, i])
        ]
        roles.time = next(iter(clocks), None)
    if not roles.states:
        for i in free():
            if reason := _why_not_a_state(table.iloc[:, i], roles.names[i]):
                roles.ignored[i] = reason
        roles.states = free()
    return roles


def read_times(column: pd.Series, name: str) -> np.ndarray:
    """Numbers as they are, and dates as seconds."""
    if not is_dated(column):
        return as_numbers(column, name).to_numpy()
    if column.dtype.kind in "mM":
        return (column - column.min()).dt.total_seconds().to_numpy()
    text = column.astype(str).str.strip().str.replace(r"(?<=:\d\d),", ".", regex=True)
    if text.dropna().str.fullmatch(r"\d+:\d\d:[\d.]+").all():
        return pd.to_timedelta(text).dt.total_seconds().to_numpy()
    readings = []
    for options in ({"format": "ISO8601"}, {"dayfirst": False}, {"dayfirst": True}):
        with warnings.catch_warnings(action="ignore"):
            dates = pd.to_datetime(text, utc=True, errors="coerce", **options)
        if not (dates.isna() & column.notna()).any():
            readings.append((dates - dates.min()).dt.total_seconds().to_numpy())
            if "format" in options:
                break
    if not readings or not np.allclose(readings[0], readings[-1], equal_nan=True):
        raise InputError(
            f"Column '{name}': dates such as {text.iloc[0]!r} are unclear in form, or in the order "
            "of day and month. Write them as 2024-01-31, or name another column with --time."
        )
    return readings[0]


def _split(selection: Selection) -> Sequence[Column]:
    return selection.split(",") if isinstance(selection, str) else list(selection or [])


def _without_unit(name: str) -> str:
    bare = re.sub(r"\s*(\[.*\]|\(.*\))$|\s+/.*$", "", name.strip(" '\"")) or name.strip()
    return "".join(c if c.isprintable() else " " for c in bare)


def _stem(name: str) -> str:
    return re.sub(
        r"[ _./-]+(id|no|number|index|s|ms|us|ns|sec|seconds|min|h|days?|utc)$", "", name.lower()
    )


def _locate(column: Column, table: pd.DataFrame, roles: Roles, flag: str) -> int:
    text = str(column).strip()
    for names, wanted in (
        ([name if isinstance(name, str) else None for name in table.columns], text),
        (roles.names, text),
        ([name.lower() for name in roles.names], text.lower()),
    ):
        if isinstance(column, str) and names.count(wanted) == 1:
            return names.index(wanted)
    if text.isdecimal() and 1 <= int(text) <= len(roles.names):
        return int(text) - 1
    raise InputError(
        f"{flag}: no single column is '{text}'. Give a number from 1 to {len(roles.names)}, "
        f"or one of: {', '.join(roles.names[:30])}.{did_you_mean(text, roles.names)}"
    )


def _only(candidates: list[int], roles: Roles, role: str, flag: str) -> int | None:
    if len(candidates) > 1:
        names = " and ".join(f"'{roles.names[i]}'" for i in candidates)
        raise InputError(f"Columns {names} could each {role}. Choose one with {flag}.")
    return next(iter(candidates), None)


def _steps(column: pd.Series) -> np.ndarray:
    steps = np.diff(pd.to_numeric(column, errors="coerce").to_numpy(float))
    return steps[np.isfinite(steps)] if np.isfinite(steps).any() else np.zeros(1)


def _rises(column: pd.Series) -> bool:
    return bool((_steps(column) > 0).mean() > 0.9)


def _counts_rows(column: pd.Series) -> bool:
    return bool((_steps(column) == 1).mean() > 0.9)


def _unnamed_clock(table: pd.DataFrame, free: list[int], timed: bool) -> int | None:
    """Without a header, the clock is the column that rises in even steps."""
    clocks = []
    for i in free[: 3 if len(free) > 1 else 0]:
        steps = _steps(table.iloc[:, i])
        usual = np.median(steps)
        if usual > 0 and (np.abs(steps - usual) < 0.02 * usual).mean() > 0.7:
            clocks.append(i)
    if (
        not clocks
        and not timed
        and len(free) > 1
        and (_steps(table.iloc[:, free[0]]) > 0).mean() > 0.98
    ):
        raise InputError(
            "The first column rises in uneven steps, and has no name. "
            "If it is the time, add --time 1. If it is a state, give the step with --dt."
        )
    return min(clocks, key=lambda i: _counts_rows(table.iloc[:, i]), default=None)


def _why_not_a_state(column: pd.Series, name: str) -> str | None:
    if column.isna().all():
        return "empty"
    if is_textual(column):
        return "text"
    if _counts_rows(column) or (name.lower() in INDEX_NAMES and _rises(column)):
        return "row numbers"
    return None
