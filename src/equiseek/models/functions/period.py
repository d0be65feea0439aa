"""The period of a drive that is known only by its values."""

from collections.abc import Callable

import numpy as np

Drive = Callable[[np.ndarray], np.ndarray]  # from times (N,) to rates (N, k), at some fixed states
SAMPLES, WINDOW, MOST_TRIED = 4096, 512, 6
STEP_SHARE = 0.05  # of the drive's range, by which it should change in one step of the scan
REPEATS = 1e-9  # relative, between the rates one period apart
# Where a pulse on top of the drive would show.
FAR_TIMES = np.r_[np.arange(0, 200, 0.05), np.geomspace(1e-3, 1e4, 2000)]


def period_of(drive: Drive) -> float | None:
    """The least lag at which a scan nearly repeats is refined, and then held to many more times."""
    starts, steps = np.random.default_rng(0).uniform(0, 1, 64), np.geomspace(1e-12, 1e6, 73)
    changes = np.array(
        [np.abs(drive((1 + 99 * starts) * s) - drive(99 * starts * s)).max() for s in steps]
    )
    if not (size := changes.max()) > 0:
        return None
    step = steps[np.argmax(changes > STEP_SHARE * size)]
    scan = drive(times := step * np.arange(SAMPLES))
    gaps = np.array(
        [np.abs(scan[k : k + WINDOW] - scan[:WINDOW]).mean() for k in range(SAMPLES - WINDOW)]
    )
    is_low = (gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]) & (gaps[1:-1] < 0.2 * gaps.mean())
    for lag in 1 + np.flatnonzero(is_low)[:MOST_TRIED]:
        period = _refined(drive, times[:WINDOW:4] + 0.37 * step, lag * step, step)
        later = np.r_[times, FAR_TIMES] + 0.37 * step
        allowed = REPEATS * size + 1e-14 * size * later / step  # a late time is itself rounded
        if (np.abs(drive(later + period) - drive(later)).max(axis=1) <= allowed).all():
            return period
    return None


def _refined(drive: Drive, times: np.ndarray, period: float, step: float) -> float:
    """Gauss–Newton on y(t + T) − y(t)."""
    here, nudge = drive(times), 1e-4 * step
    for _ in range(12):
        slopes = (drive(times + period + nudge) - drive(times + period - nudge)) / (2 * nudge)
        change = np.vdot(slopes, drive(times + period) - here) / (np.vdot(slopes, slopes) or 1)
        period -= float(np.clip(change, -step, step))
    return period
