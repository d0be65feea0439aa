"""The second witness, which needs no model: is the recorded motion distributed like its image?

Windows of lagged states are projected on fixed directions. A map's displacement is the shift of
those projections, in units of their spread, that would change their distributions as much as the
map does. The question is that of Barany, Dellnitz and Golubitsky's symmetry detectives (1993).
"""

import numpy as np
from scipy.special import stdtrit

from equiseek.answers.details import Interval
from equiseek.dynamics.fields import Frame, apply
from equiseek.search.data.series import Series
from equiseek.search.data.thresholds import ERROR_RATE, FINEST_DISPLACEMENT, SCALE_ERROR, THIN

WAVES, FREQUENCIES = 128, (0.3, 3.0)  # per unit of a projection's spread
BLOCKS, MOST_ROWS, QUICK_ROWS = 20, 20_000, 1500
FEWEST_BLOCKS = 3  # of a cycle
NULL_TAIL = 3.0  # standard deviations of a square that is all noise, whose tail is long


class Distribution:
    """Compares characteristic functions, which by Parseval's theorem compares the distribution
    functions. Maps are in the frame in which `series` is held.
    """

    def __init__(self, series: Series, frame: Frame, period: float | None = None) -> None:
        """`period` is that of a cycle, in samples."""
        rng, self.n = np.random.default_rng(0), series.points.shape[1]
        self._windows, stride = _windows(series)
        count, lags = self._windows.shape[:2]
        self._blocks = _tapered_blocks(count, period / stride if period else None)
        self._quick = self._windows[np.sort(rng.permutation(count)[:QUICK_ROWS])]
        directions = rng.normal(size=(WAVES, lags, self.n)) @ without_thin_directions(frame)
        directions *= rng.random((WAVES, lags, 1)) ** 2  # so that some lean on one moment
        if lags > 1:  # a third see only changes, where lopsided kicks show best
            directions[::3] -= directions[::3].mean(axis=1, keepdims=True)
        spreads = (self._quick.reshape(len(self._quick), -1) @ directions.reshape(WAVES, -1).T).std(
            0
        )
        self._frequencies = rng.permutation(np.linspace(*FREQUENCIES, WAVES))
        self._waves = directions * (self._frequencies / (spreads + 1e-12))[:, None, None]
        self._by_block = self._blocks @ self._phasors(self._windows)
        self._of_quick = self._phasors(self._quick).mean(axis=0)
        density = np.linalg.norm(self._by_block.mean(axis=0))
        self._weights = 1 / (self._frequencies * density)

    def quick_size(self, candidate: np.ndarray) -> float:
        """A rough displacement, from few rows and with no error bar."""
        gaps = self._phasors(apply(candidate, self._quick)).mean(axis=0) - self._of_quick
        return float(np.linalg.norm(gaps * self._weights))

    def slopes(self, candidate: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """How the gaps respond to each of these changes of the map, as (2 WAVES, changes)."""
        return self._slopes(self._phasors(apply(candidate, self._quick)), self._quick, changes)

    def step(self, candidate: np.ndarray, changes: np.ndarray, quick: bool) -> np.ndarray:
        """The amounts of the changes that bring the image nearest, by damped Gauss-Newton."""
        windows = self._quick if quick else self._windows
        phasors = self._phasors(apply(candidate, windows))
        gaps = phasors.mean(axis=0) - self._of_quick
        if not quick:
            gaps = self._blocks.mean(axis=0) @ phasors - self._by_block.mean(axis=0)
        gaps = _as_real(gaps * self._weights)
        slopes = self._slopes(phasors, windows, changes)
        damping = 1e-4 + 0.3 * (gaps @ gaps)
        normal = slopes.T @ slopes + damping * np.eye(len(changes))
        return np.asarray(-np.linalg.solve(normal, slopes.T @ gaps))

    def measure(self, candidate: np.ndarray, freedom: np.ndarray, among: int = 1) -> Interval:
        """Its lower end holds for the best map that small changes along `freedom` can reach."""
        by_block = self._blocks @ self._phasors(apply(candidate, self._windows))
        gaps = _as_real((by_block - self._by_block) * self._weights)
        interval = _interval(gaps, among)
        if not len(freedom):
            return interval
        axes, sizes, _ = np.linalg.svd(self.slopes(candidate, freedom), full_matrices=False)
        axes = axes[:, sizes > 0.03]  # a change that hardly shows would have to be a large one
        nearby = _interval(gaps - gaps @ axes @ axes.T, among)
        # Where the map itself is clearly worse than that one, the difference counts against it.
        worse = max(interval.low**2 - nearby.estimate**2, 0) ** 0.5
        return Interval(nearby.estimate, nearby.low, float(np.hypot(nearby.high, worse)))

    def _phasors(self, windows: np.ndarray) -> np.ndarray:
        phases = (windows.reshape(len(windows), -1) @ self._waves.reshape(WAVES, -1).T).astype("f4")
        phasors = np.empty(phases.shape, np.complex64)
        phasors.real, phasors.imag = np.cos(phases), np.sin(phases)
        return phasors

    def _slopes(self, phasors: np.ndarray, windows: np.ndarray, changes: np.ndarray) -> np.ndarray:
        with_one = np.concatenate([windows, np.ones((*windows.shape[:2], 1))], axis=2)
        moments = phasors.T @ with_one.reshape(len(windows), -1).astype(np.complex64) / len(windows)
        by_entry = self._waves.mT @ moments.reshape(WAVES, -1, self.n + 1)
        slopes = 1j * np.tensordot(changes[:, :-1], by_entry, ((1, 2), (1, 2)))
        return _as_real(slopes * self._weights).T


def has_windows(series: Series) -> bool:
    return bool((series.room >= series.lag).sum() >= 5 * BLOCKS)


def _windows(series: Series) -> tuple[np.ndarray, int]:
    """As (rows, lags, n), and the samples between rows. The last lag spans the slowest motion."""
    slow = max(4 * series.lag, series.slow_lag or 0)
    delays = [0, series.lag, 2 * series.lag, 2 * series.lag + slow]
    while len(delays) > 2 and (series.room >= delays[-1]).mean() < 0.7:
        delays.pop()
    rows = np.flatnonzero(series.room >= delays[-1])
    stride = -(-len(rows) // MOST_ROWS)
    return np.asarray(series.points[rows[::stride, None] - np.array(delays)]), stride


def _tapered_blocks(count: int, period: float | None) -> np.ndarray:
    """Each block's weights on the rows. Part of a cycle would count as noise, so the blocks have
    soft ends, and span whole periods where there is one.
    """
    spacing, blocks = count / (BLOCKS + 1), BLOCKS
    if period and count > (FEWEST_BLOCKS + 1) * period:
        spacing = period * np.ceil(spacing / period)
        blocks = int(count / spacing) - 1
    places = (np.arange(count) + 0.5) / spacing - np.arange(1, blocks + 1)[:, None]
    weights = np.where(np.abs(places) < 1, np.cos(np.pi * places / 2) ** 2, 0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.complex64)


def without_thin_directions(frame: Frame) -> np.ndarray:
    """Whitening blows up the directions in which columns hardly differ. This takes that back."""
    unit_rows = frame.axes / np.linalg.norm(frame.axes, axis=1, keepdims=True)
    _, widths, turn = np.linalg.svd(unit_rows)
    return np.asarray(turn.T * (widths / np.sqrt(widths**2 + THIN)) @ turn)


def _as_real(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values.real, values.imag], axis=-1).astype(float)


def _interval(gaps: np.ndarray, among: int) -> Interval:
    """From each block's gaps. Blocks that resemble their neighbours count for less than one."""
    mean, blocks = gaps.mean(axis=0), len(gaps)
    scatter = gaps - mean
    likeness = (scatter[1:] * scatter[:-1]).sum() / (np.square(scatter).sum() + 1e-100) + 1 / blocks
    likeness = np.clip(likeness, 0, 0.85)
    independent = blocks * (1 - likeness) / (1 + likeness)
    errors = scatter / np.sqrt(blocks * max(independent - 1, 1))
    products = errors @ errors.T  # its trace is what noise adds to the square of the mean
    square = mean @ mean - products.trace()
    wobble = np.sqrt(2 * max(np.square(products).sum() - products.trace() ** 2 / blocks, 0))
    along = np.linalg.norm(errors @ mean) / (np.linalg.norm(mean) + 1e-100)
    t = stdtrit(max(independent - 1, 1.5), 1 - ERROR_RATE / 2 / among)
    estimate = np.sqrt(max(square, 0))
    low = min(np.sqrt(max(square - NULL_TAIL * t / 2 * wobble, 0)), estimate - t * along)
    high = np.sqrt((estimate + t * along) ** 2 + t * wobble)
    low = max(low - FINEST_DISPLACEMENT, 0) * (1 - SCALE_ERROR)
    high += FINEST_DISPLACEMENT + SCALE_ERROR * estimate
    return Interval(float(estimate), float(low), float(high))
