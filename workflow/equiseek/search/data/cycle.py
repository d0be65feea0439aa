"""A periodic motion: its period, the rows that are off its orbit, and the phase shift of a map."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.spatial import KDTree

from equiseek.dynamics.fields import apply, as_maps
from equiseek.search.data.series import Series
from equiseek.search.data.thresholds import OFF_THE_CYCLE, REPEATS, SAME_PLACE

MOST_LOOPS = 4
MOST_STEPS = 12  # of a turn, in an orbit's own symmetry
LONGEST_LOOK, FEWEST_IN_A_TEMPLATE = 100_000, 60  # samples


@dataclass(frozen=True)
class Cycle:
    """The orbit on which the longest run ends."""

    period: float  # in samples
    away: np.ndarray  # which points of the series are off it

    @property
    def is_everything(self) -> bool:
        """Whether the recording shows nothing else, and so cannot tell of the system."""
        return bool(self.away.mean() < OFF_THE_CYCLE)

    @property
    def is_the_motion(self) -> bool:
        """Whether the recording is periodic, apart from some stray rows."""
        return bool(self.away.mean() < 5 * OFF_THE_CYCLE)


def find_cycle(series: Series, weights: np.ndarray) -> Cycle | None:
    """`weights` turn the points into coordinates in which noise has not been blown up."""
    late = late_points(series) @ weights
    size = np.sqrt(late.var(axis=0).mean())
    if size < 2 * SAME_PLACE or not (period := _period(late / size)) or period + 3 > len(late):
        return None
    # An orbit that winds many times before it closes explores enough to be tested like any other.
    pace = np.linalg.norm(late[series.lag :] - late[: -series.lag], axis=1).mean() / series.lag
    if pace * period > MOST_LOOPS * 2 * np.pi * size * late.shape[1] ** 0.5:
        return None
    rows, run = np.arange(len(series.points)), series.longest_run
    earlier = rows - np.minimum(series.room, series.lag)
    states = np.c_[series.points @ weights, series.points[earlier] @ weights]
    # Both come from the late half, or a transient would pass for the orbit's own scatter.
    length = int(max(3 * period, FEWEST_IN_A_TEMPLATE))
    length = min(length, max(len(late) // 2, int(period) + 2))
    last, before = states[run][-length:], states[run][-min(2 * length, len(late)) : -length]
    fine = np.linspace(0, length - 1, max(length, 3000))
    orbit = KDTree(np.transpose([np.interp(fine, np.arange(length), x) for x in last.T]))
    reach = 1.5 * np.quantile(orbit.query(before)[0], 0.99) + SAME_PLACE
    stride = 1 + len(states) // LONGEST_LOOK
    far = np.isinf(orbit.query(states[::stride], distance_upper_bound=reach)[0])
    return Cycle(period, far.repeat(stride)[: len(states)] & (series.room >= series.lag))


def late_points(series: Series) -> np.ndarray:
    run = series.longest_run
    return np.asarray(series.points[run][(run.stop - run.start) // 2 :][-LONGEST_LOOK:])


def later(points: np.ndarray, delay: float) -> np.ndarray:
    """The points that many samples on, for as many as have one."""
    clock = np.arange(len(points))
    return np.transpose([np.interp(clock[: -int(delay) - 1] + delay, clock, x) for x in points.T])


def steps_along(points: np.ndarray, period: float) -> np.ndarray:
    """For 1/2, 1/3, ... of the period, the affine map that best moves the orbit on by that much."""
    maps = []
    for steps in range(MOST_STEPS, 1, -1):
        targets = later(points, period / steps)
        rows = np.linalg.lstsq(np.c_[points, np.ones(len(points))][: len(targets)], targets)[0].T
        maps.append(as_maps(rows[:, :-1], rows[:, -1]))
    return np.array(maps)


def phase_shift(candidate: np.ndarray, points: np.ndarray, period: float) -> float:
    """The share of the period after which the motion is where the map takes it."""
    mismatch = _mean_squares(apply(candidate, points), points, int(period) + 3)
    best = 1 + int(mismatch[1:-1].argmin())
    return float(round(_lowest_point(mismatch, best)[0] / period, 3) % 1)


def _period(points: np.ndarray) -> float | None:
    """The first return of the mean squared change to about its lowest value."""
    change = _mean_squares(points, points, len(points) * 2 // 3)
    if len(change) < 4:
        return None
    has_left = np.maximum.accumulate(change)[1:-1] > 1
    dips = 1 + np.flatnonzero(
        has_left & (change[1:-1] <= change[:-2]) & (change[1:-1] < change[2:])
    )
    returns = np.array([_lowest_point(change, dip) for dip in dips.tolist()]).reshape(-1, 2)
    returns = returns[returns[:, 1] < REPEATS]
    if not len(returns):
        return None
    period = returns[np.argmax(returns[:, 1] < 2 * abs(returns[:, 1].min()) + REPEATS / 10), 0]
    for lag in returns[:, 0]:  # each later return that is on time pins the period down further
        if (turns := round(lag / period)) and abs(lag / period - turns) < 0.05:
            period = lag / turns
    return float(period)


def _mean_squares(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """For each lag below `count`, the mean square of second[t + lag] - first[t]."""
    rows, lags = len(first), np.arange(min(count, len(first) - 1))
    size = next_fast_len(2 * rows)
    spectrum = (rfft(first, size, axis=0).conj() * rfft(second, size, axis=0)).mean(axis=1)
    early, late = (np.r_[0, np.square(each).mean(axis=1).cumsum()] for each in (first, second))
    squares = early[rows - lags] + late[-1] - late[lags] - 2 * irfft(spectrum, size)[lags]
    return np.asarray(squares / (rows - lags))


def _lowest_point(values: np.ndarray, index: int) -> tuple[float, float]:
    """The place and height of the parabola's vertex, between the samples."""
    before, here, after = values[index - 1 : index + 2]
    shift = np.clip((before - after) / (2 * (before - 2 * here + after) + 1e-100), -1, 1)
    return index + shift, here - (before - after) * shift / 4
