"""A periodic motion: its period, the rows that are off its orbit, and the phase shift of a map."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.spatial import KDTree

from equiseek.dynamics.fields import apply, as_maps
from equiseek.numerics.interpolation import lagrange_weights
from equiseek.search.recordings.series import Series
from equiseek.search.recordings.thresholds import (
    GOLDEN,
    MEMORY,
    MOST_ROWS,
    MOSTLY,
    REPEATS,
    ROUGH_FIT,
    SAME_PLACE,
)

MOST_LOOPS = (
    4  # an orbit that winds more before it closes explores enough to be tested as any other
)
MOST_STEPS = 12  # of a turn, in an orbit's own symmetry


@dataclass(frozen=True)
class Cycle:
    """The orbit on which a run ends."""

    period: float  # in samples
    away: np.ndarray  # which points of the series are off it
    is_the_motion: bool  # the period repeats the whole recording, apart from some stray rows

    @property
    def is_everything(self) -> bool:
        """Whether the recording shows nothing else, and so cannot tell of the system."""
        return bool(self.is_the_motion and self.away.mean() < 0.02)


def find_cycle(series: Series, weights: np.ndarray) -> Cycle | None:
    """The closed orbit on which the longest run ends, if there is one.

    Its period is the first lag τ at which the mean of ‖x(t + τ) − x(t)‖² returns to about 0.
    `weights` turn the points into coordinates in which noise has not been blown up.
    """
    points, runs = series.points @ weights, series.runs[: 2 * MOST_LOOPS]
    half = len(late_points(series))
    # The late half of the longest run should repeat. Of many short ones, any may return just once.
    looks = [(runs[0], half, half * 2 // 3)]
    if len(runs) > MOST_LOOPS and half < MEMORY * series.lag * 2:
        looks += [(run, half * 5 // 3, half * 5 // 3 - 2 * series.lag) for run in runs]
    for run, length, longest in looks:
        late = points[run][-length:]
        size = np.sqrt(late.var(axis=0).mean())
        period = _period(late / size, longest) if size > 2 * SAME_PLACE else None
        if not period or period + 2 >= len(late):
            continue
        pace = np.linalg.norm(late[series.lag :] - late[: -series.lag], axis=1).mean() / series.lag
        if pace * period < MOST_LOOPS * 2 * np.pi * size * late.shape[1] ** 0.5:
            away = _off_the_orbit(series, points, period, slice(run.stop - len(late), run.stop))
            is_periodic = away.mean() < 1 - MOSTLY and _repeats(
                points / size, series.history, period
            )
            return Cycle(period, away, bool(is_periodic))
    return None


def late_points(series: Series) -> np.ndarray:
    run = series.runs[0]
    return np.asarray(series.points[run][(run.stop - run.start) // 2 :][-5 * MOST_ROWS :])


def steps_along(points: np.ndarray, period: float) -> np.ndarray:
    """For 1/2, 1/3, ... of the period, the affine map that best moves the orbit on by that much."""
    return np.array([_step(points, period / steps)[0] for steps in range(MOST_STEPS, 1, -1)])


def any_shift_is_linear(points: np.ndarray, period: float) -> bool:
    """As it is for every cycle that is seen in twice as many channels as it has harmonics."""
    return _step(points, GOLDEN * period)[1] < ROUGH_FIT**2


def phase_shift(candidate: np.ndarray, points: np.ndarray, period: float) -> float:
    """The share of the period after which the motion is where the map takes it."""
    mismatch = _mean_squares(apply(candidate, points), points, int(period) + 3)
    best = 1 + int(mismatch[1:-1].argmin())
    return float(round(lowest_point(mismatch, best)[0] / period, 3) % 1)


def period_of(points: np.ndarray) -> float | None:
    """Of many points of a field over one run. So many confirm it within a third of a period."""
    period = _period(points, len(points) * 3 // 4, is_flawed=True) if points.size else None
    is_periodic = period and _repeats(points, np.arange(len(points)), period, 0.3)
    return period if is_periodic else None


def delay_between(image: np.ndarray, points: np.ndarray, period: float | None) -> float | None:
    """The delay after which the points are that image of theirs, if there is one. It may be 0."""
    is_known = np.isfinite(image - points)
    if np.square(image - points)[is_known].sum() < REPEATS * is_known.sum():
        return 0.0
    if not period or not (whole := is_known.all(axis=0)).any():
        return None
    mismatch = _mean_squares(image[:, whole], points[:, whole], int(period) + 3)
    delay, least = lowest_point(mismatch, 1 + int(mismatch[1:-1].argmin()))
    return float(delay) if least < REPEATS else None


def _step(points: np.ndarray, delay: float) -> tuple[np.ndarray, float]:
    """The best affine map for that delay, and its typical squared error."""
    targets = _later(points, delay)
    with_one = np.c_[points, np.ones(len(points))][: len(targets)]
    rows = np.linalg.lstsq(with_one, targets)[0].T
    error = np.median(np.square(with_one @ rows.T - targets).mean(axis=1))
    return as_maps(rows[:, :-1], rows[:, -1]), float(error)


def _later(points: np.ndarray, delay: float) -> np.ndarray:
    """The points that many samples on, for as many as have one."""
    clock = np.arange(len(points))
    return np.transpose([np.interp(clock[: -int(delay) - 1] + delay, clock, x) for x in points.T])


def _repeats(points: np.ndarray, history: np.ndarray, period: float, fewest: float = 2) -> bool:
    """Whether nearly every row comes back one period later, over the `fewest` periods."""
    ahead = _later(points, period)
    is_in_one_run = history[int(period) + 1 :] > period
    changes = np.square(ahead - points[: len(ahead)]).mean(axis=1)[is_in_one_run]
    return bool(len(changes) > fewest * period and np.quantile(changes, MOSTLY) < 3 * REPEATS)


def _off_the_orbit(series: Series, points: np.ndarray, period: float, late: slice) -> np.ndarray:
    """Farther from the last few turns than the turns before them were."""
    earlier = np.arange(len(points)) - np.minimum(series.history, series.lag)
    states = np.c_[points, points[earlier]]
    run = states[late]  # or a transient would pass for the orbit's scatter
    length = min(int(max(3 * period, 60)), max(len(run) // 2, int(period) + 2))
    last, before = run[-length:], run[-2 * length : -length]
    fine = np.linspace(0, length - 1, max(length, 3000))
    orbit = KDTree(np.transpose([np.interp(fine, np.arange(length), x) for x in last.T]))
    reach = 2 * np.quantile(orbit.query(before)[0], MOSTLY) + SAME_PLACE
    stride = 1 + len(states) // (5 * MOST_ROWS)
    far = np.isinf(orbit.query(states[::stride], distance_upper_bound=reach)[0])
    return np.asarray(far.repeat(stride)[: len(states)] & (series.history >= series.lag))


def _period(points: np.ndarray, longest: int, is_flawed: bool = False) -> float | None:
    """The first return of the mean squared change to about its lowest value.

    Where some frames may be flawed, the worst quarter of the times does not count against a return.
    """
    change = _mean_squares(points, points, longest)
    if len(change) <= 2:
        return None
    has_left = np.maximum.accumulate(change)[1:-1] > 1
    dips = 1 + np.flatnonzero(
        has_left & (change[1:-1] <= change[:-2]) & (change[1:-1] < change[2:])
    )
    returns = np.array([lowest_point(change, dip) for dip in dips.tolist()]).reshape(-1, 2)
    lags, depths = returns[returns[:, 1] < REPEATS].T
    if not len(lags):
        return None
    allowed = 2 * abs(depths.min()) + REPEATS / 10
    first = int(np.argmax(depths < allowed))
    if is_flawed:
        depths[:first] = [_usual_change(points, lag) for lag in lags[:first]]
    period = lags[np.argmax(depths < allowed)]
    for lag in lags:  # each later return that is on time pins the period down further
        if (turns := round(lag / period)) and abs(lag / period - turns) < SAME_PLACE:
            period = lag / turns
    return float(period)


def _usual_change(points: np.ndarray, lag: float) -> float:
    """The upper quartile over time, with a cubic between the samples."""
    times = np.arange(0, len(points) - int(lag) - 2, 1 + len(points) // 400)
    near = np.arange(-1, 3) + int(lag)
    weights = lagrange_weights(near, lag)
    changes = np.square(weights @ points[times[:, None] + near] - points[times]).mean(axis=1)
    return float(np.quantile(changes, 0.75)) if len(times) else np.inf


def _mean_squares(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """For each lag below `count`, the mean square of second[t + lag] − first[t].

    The cross term of that square is a correlation, which the FFT gives for all lags at once.
    """
    rows, lags = len(first), np.arange(min(count, len(first) - 1))
    size = next_fast_len(2 * rows)
    spectrum = (rfft(first, size, axis=0).conj() * rfft(second, size, axis=0)).mean(axis=1)
    early, late = (np.r_[0, np.square(each).mean(axis=1).cumsum()] for each in (first, second))
    squares = early[rows - lags] + late[-1] - late[lags] - 2 * irfft(spectrum, size)[lags]
    return np.asarray(squares / (rows - lags))


def lowest_point(values: np.ndarray, index: int) -> tuple[float, float]:
    """The place and height of the parabola's vertex, between the samples."""
    before, here, after = values[index - 1 : index + 2]
    shift = np.clip((before - after) / (2 * (before - 2 * here + after) + 1e-100), -1, 1)
    return index + shift, here - (before - after) * shift / 4
