"""Put rows in time order, and bring channels that were sampled apart onto the same times."""

from itertools import pairwise

import numpy as np

GAP = 2.5  # times the usual step
JITTER = 0.25  # of the usual step: clocks that err by less are taken as even


def in_time_order(times: np.ndarray, states: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """An order of the rows. A clock that starts again begins a new run, and is left alone."""
    order = np.argsort(labels, kind="stable")
    steps = np.diff(times[order])[np.diff(labels[order]) == 0]
    if (steps < 0).sum() > 9 * (steps > 0).sum():  # saved with the newest row first
        order = order[::-1].copy()
    for first, end in pairwise(edges_of(np.diff(labels[order]) != 0)):
        rows = order[first:end]
        steps = np.diff(times[rows])
        if steps.min(initial=0) >= 0 or _sort_if_better(rows, times, states):
            continue
        for start, stop in pairwise(edges_of(steps < -np.ptp(times[rows]) / 4)):
            _sort_if_better(rows[start:stop], times, states)
    return order


def edges_of(cuts: np.ndarray) -> np.ndarray:
    """The first row of each piece, and then the number of rows, given the steps that are cut."""
    return np.r_[0, np.flatnonzero(cuts) + 1, len(cuts) + 1]


def _sort_if_better(rows: np.ndarray, times: np.ndarray, states: np.ndarray) -> bool:
    """Sorts in place if no time repeats, and the times become even or the path shorter."""
    ordered = rows[np.argsort(times[rows], kind="stable")]
    steps = np.diff(times[ordered])
    if len(rows) < 3 or (steps == 0).mean() > 0.02:
        return False
    spreads = np.nanstd(states[rows], axis=0) + 1e-300
    before, after = (
        np.nansum(np.abs(np.diff(states[r], axis=0)) / spreads) for r in (rows, ordered)
    )
    is_even = (np.abs(steps - np.median(steps)) < 0.02 * np.median(steps)).mean() > 0.95
    if is_even or after <= before:
        rows[:] = ordered
    return bool(is_even or after <= before)


def without_rounding(times: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Even times, for each run whose stamps were only printed with too few digits."""
    times = times.copy()
    for first, end in pairwise(edges_of((np.diff(labels) != 0) | (np.diff(times) < 0))):
        run = times[first:end]
        if len(run) < 20 or (steps := np.diff(run)).max() <= 1.02 * steps.min():
            continue
        longer = steps > (steps.min() + steps.max()) / 2
        # Rounding mixes two sizes of step throughout, where a dropped row gives one long step.
        if min(longer.sum(), (~longer).sum()) < 5 or steps.max() > 2.02 * steps.min() > 0:
            continue
        rows = np.arange(len(run))
        line = np.polynomial.Polynomial.fit(rows, run, 1)(rows)
        if np.abs(line - run).max() <= 0.75 * np.ptp(steps):
            run[:] = line
    return times


def resampled(
    clock: np.ndarray, values: np.ndarray, times: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    """A channel's values at other times of the same runs. They are NaN across its gaps."""
    from scipy.interpolate import CubicSpline

    found = np.full(len(times), np.nan)
    for label in np.unique(labels):
        rows = np.flatnonzero(labels == label)
        known = rows[np.isfinite(clock[rows] + values[rows])]
        wanted = rows[np.isfinite(times[rows])]
        own_runs = np.split(known, np.flatnonzero(np.diff(clock[known]) < 0) + 1)
        other_runs = np.split(wanted, np.flatnonzero(np.diff(times[wanted]) < 0) + 1)
        for own, other in zip(own_runs, other_runs, strict=False):
            own = own[np.diff(clock[own], prepend=-np.inf) > 0]
            steps = np.diff(clock[own])
            if len(own) < 2:
                continue
            for piece in np.split(own, np.flatnonzero(steps > GAP * np.median(steps)) + 1):
                if len(piece) > 1:
                    inside = other[
                        (times[other] >= clock[piece[0]]) & (times[other] <= clock[piece[-1]])
                    ]
                    found[inside] = CubicSpline(clock[piece], values[piece])(times[inside])
    return found


def evenly_sampled(
    times: np.ndarray, states: np.ndarray, pieces: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nearest recorded rows, the states, and where each piece begins.

    An uneven clock is replaced by its median step, through a cubic spline in each piece.
    """
    steps = np.delete(np.diff(times), pieces[1:-1] - 1)
    step = np.median(steps) if len(steps) else 1.0
    if (np.abs(steps - step) < JITTER * step).all():
        return np.arange(len(times)), states, pieces
    from scipy.interpolate import CubicSpline

    rows, runs = [], []
    for first, end in pairwise(pieces):
        if end - first > 1:
            clock = times[first:end]
            grid = clock[0] + step * np.arange(int((clock[-1] - clock[0]) / step + 1e-6) + 1)
            rows.append(np.interp(grid, clock, np.arange(first, end)).round().astype(int))
            runs.append(CubicSpline(clock, states[first:end])(grid))
    return np.concatenate(rows), np.concatenate(runs), np.cumsum([0, *map(len, rows)])
