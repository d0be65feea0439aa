"""Recognise a clock by its values, and read it as numbers."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.entries import as_numbers, is_dated, is_textual

RUNS = ("run", "runs", "member", "realization", "realisation", "ensemble", "trial")  # of axes
# Names only break ties, or vouch for a clock that runs unevenly.
TIME_NAMES = {
    *("t", "time", "times", "timestamp", "datetime", "date", "year"),
    *("tspan", "tout", "seconds", "sec", "elapsed", "zeit"),
}
MOSTLY = 0.9  # of the steps, so that a few faulty rows decide nothing
FEWEST_TICKS, MOST_RESTARTS = 8, 0.34  # a run has three rows at least
STRETCH = 25  # steps, whose median is a pace
STEADY = 0.97  # the correlation of a clock with the row number, within a run


def values_of(column: pd.Series) -> np.ndarray:
    """Numbers, with NaN for whatever is not one. Faults are reported once a column is used."""
    if pd.api.types.is_complex_dtype(column) or (
        column.dtype.kind not in "fiu" and is_textual(column)
    ):
        return np.full(len(column), np.nan)
    try:
        return as_numbers(column, "").to_numpy()
    except InputError:
        return pd.to_numeric(column, errors="coerce").to_numpy(float)


def steps_of(column: pd.Series) -> np.ndarray:
    values = values_of(column)
    steps = np.diff(values[np.isfinite(values)])
    return steps if len(steps) else np.zeros(1)


def rises(column: pd.Series) -> bool:
    return bool((steps_of(column) > 0).mean() > MOSTLY)


def counts_rows(column: pd.Series) -> bool:
    return bool((steps_of(column) == 1).mean() > MOSTLY)


def keeps_time(column: pd.Series, runs: np.ndarray) -> bool:
    """Whether a column rises steadily through each run, or would if its rows were in order."""
    if is_dated(column):
        return True
    values = values_of(column)
    order = np.argsort(runs, kind="stable")
    order = order[np.isfinite(values[order])]
    values, runs = values[order], runs[order]
    if len(values) < 3 or not np.ptp(values):
        return False
    return _is_steady(values, runs) or _is_even_grid(values, runs)


def _is_steady(values: np.ndarray, runs: np.ndarray) -> bool:
    """Whether the values rise at one pace within each run, apart from jitter and pauses."""
    steps = np.diff(values)
    # A clock falls only by starting again, or by a few rows that are out of order.
    cuts = (np.diff(runs) != 0) | (steps < -_restart_size(steps))
    within = steps[~cuts]
    rises_seldom = (within > 0).sum() < min(len(within), FEWEST_TICKS)
    if cuts.mean() > MOST_RESTARTS or (within >= 0).mean() < MOSTLY or rises_seldom:
        return False
    if (within > 0).mean() < 0.6:  # coarse stamps tick regularly, and sooner than a run label
        ticks = np.diff(np.flatnonzero(within > 0))
        if np.quantile(ticks, 0.9) > np.quantile(ticks, 0.1) * 1.3 + 1 or np.median(ticks) > 20:
            return False
    usual = np.median(within[within > 0])
    if (np.abs(within - usual) < 0.02 * usual).mean() > 0.7:
        return True
    if cuts.mean() > 0.1 and (np.diff(runs) != 0).sum() < cuts.sum() / 2:
        return False  # a chaotic map also creeps up and falls back
    # Long pauses aside, the steps must not follow a trend, as those of a rising state do.
    clipped = np.r_[0, np.where(cuts, 0, steps.clip(max=10 * usual)).cumsum()]
    edges = np.r_[0, np.flatnonzero(cuts) + 1, len(values)]
    spans = [(a, b) for a, b in pairwise(edges) if b - a > 2 and clipped[b - 1] > clipped[a]][:200]
    fits = [np.corrcoef(clipped[a:b], np.arange(b - a))[0, 1] for a, b in spans]
    return bool(fits) and np.median(fits) > STEADY and not _is_smooth(within)


def _is_smooth(steps: np.ndarray) -> bool:
    """A clock's steps jitter. Those of a drifting state, such as a winding angle, vary smoothly."""
    wide = steps.std() > 0.1 * abs(steps.mean())
    return bool(wide and np.square(np.diff(steps)).mean() < 0.02 * steps.var())


def changes_pace(values: np.ndarray, times: np.ndarray) -> bool:
    """Whether it runs now faster and now slower than a clock, as an oscillator's phase does."""
    with np.errstate(all="ignore"):
        rates = (np.diff(values) / np.diff(times))[np.diff(times) > 0]
    rates = rates[np.isfinite(rates)]
    stretches = rates[: len(rates) // STRETCH * STRETCH].reshape(-1, STRETCH)
    if len(stretches) < 2 or not (usual := np.median(paces := np.median(stretches, axis=1))) > 0:
        return False
    jitter = np.median(np.abs(stretches - paces[:, None]))
    return bool((np.abs(paces - usual) > max(0.02 * usual, 2 * jitter)).mean() > 0.03)


def _restart_size(steps: np.ndarray) -> float:
    """The least fall that is a new start, and not two rows out of order."""
    return float(2.5 * np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def _is_even_grid(values: np.ndarray, runs: np.ndarray) -> bool:
    """Shuffled or reversed times still fill an even grid, each value equally often."""
    levels, counts = np.unique(values[runs == runs[0]], return_counts=True)
    if len(levels) < 20 or (counts != np.median(counts)).mean() > 0.02:
        return False
    gaps, steps = np.diff(levels), np.diff(values)
    triangle = 0.2 < (steps > 0).mean() < 0.8 and np.median(np.abs(steps)) < 1.5 * np.median(gaps)
    return not triangle and bool((np.abs(gaps / np.median(gaps) - 1) < 0.02).mean() > MOSTLY)


def read_times(column: pd.Series, name: str) -> np.ndarray:
    """Numbers as they are, and dates and times of day as seconds."""
    if not is_dated(column):
        return as_numbers(column, name).to_numpy()
    if column.dtype.kind in "mM":
        return (column - column.min()).dt.total_seconds().to_numpy()
    text = column.astype(str).str.strip().str.replace(r"(?<=:\d\d),", ".", regex=True)
    if text.str.contains(" days ").any():  # as pandas writes a duration
        return pd.to_timedelta(text, errors="coerce").dt.total_seconds().to_numpy()
    if is_time_of_day(column):
        return _stopwatch(text.where(column.notna()))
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


def is_time_of_day(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column) or column.dtype.kind in "mM":
        return False
    text = column.dropna().astype(str).str.strip()
    return bool(len(text) and text.str.fullmatch(r"\d+(:\d\d?){1,2}([.,]\d*|:\d{3})?").all())


def _stopwatch(text: pd.Series) -> np.ndarray:
    """H:MM:SS or MM:SS, with any fraction. A turn of the hour or the day does not start a run."""
    text = text.str.replace(r":(\d{3})$", r".\1", regex=True)
    fields = text.str.extract(r"^(?:(\d+):)?(\d+):([\d.]+)$").astype(float)
    seconds = (3600 * fields[0].fillna(0) + 60 * fields[1] + fields[2]).to_numpy(copy=True)
    known = np.isfinite(seconds)
    steps = np.diff(seconds[known])
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    turns = np.zeros(len(steps))
    for period in (86400, 43200, 3600, 1440):  # the last is a day written as HH:MM
        turns[(steps + period > 0) & (steps + period < 3 * usual) & (steps < 0)] = period
    seconds[known] += np.r_[0, turns.cumsum()]
    return seconds
