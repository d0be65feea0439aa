"""The second test, which needs no model: is the recorded motion distributed like its image?

Windows of lagged states are projected on fixed directions. A map's displacement is the shift of
those projections, in units of their spread, that would change their distributions as much as the
map does. The question is that of Barany, Dellnitz and Golubitsky's symmetry detectives (1993).
"""

import numpy as np
from scipy.special import stdtrit

from equiseek.answers.details import Interval
from equiseek.dynamics.fields import Frame, apply
from equiseek.search.recordings.descent import Linearised
from equiseek.search.recordings.series import Series
from equiseek.search.recordings.thresholds import (
    BLOCKS,
    ERROR_RATE,
    FINEST,
    MOST_ROWS,
    NEGLIGIBLE,
    SCALE_ERROR,
    SLIGHT,
    THIN,
)
from equiseek.solver import all_directions

WAVES = 128
QUICK_ROWS = 800


class Distribution:
    """Compares characteristic functions, which by Parseval's theorem compares the distribution
    functions. Maps are in the frame in which `series` is held.
    """

    budget = 8

    def __init__(self, series: Series, frame: Frame, period: float | None = None) -> None:
        """`period` is that of a cycle, in samples."""
        rng, self.n = np.random.default_rng(0), series.points.shape[1]
        self._windows, stride = _windows(series)
        count, lags = self._windows.shape[:2]
        self._blocks = tapered_blocks(count, period / stride if period else None)
        self._quick = self._windows[np.sort(rng.permutation(count)[:QUICK_ROWS])]
        directions = rng.normal(size=(WAVES, lags, self.n)) @ without_thin_directions(frame)
        directions *= rng.random((WAVES, lags, 1)) ** 2  # so that some lean on one moment
        if lags > 1:  # a third see only changes, where lopsided kicks show best
            directions[::3] -= directions[::3].mean(axis=1, keepdims=True)
        spreads = (self._quick.reshape(len(self._quick), -1) @ directions.reshape(WAVES, -1).T).std(
            0
        )
        frequencies = rng.permutation(np.linspace(0.3, 3, WAVES))  # radians for each spread
        self._waves = directions * (frequencies / (spreads + 1e-12))[:, None, None]
        self._as_columns = self._waves.reshape(WAVES, -1).T.astype(np.float32)
        self._with_one = np.dstack([self._quick, np.ones(self._quick.shape[:2])]).astype(np.float32)
        self._with_one = self._with_one.reshape(len(self._quick), -1)
        self._entries = all_directions(self.n, affine=True)
        self._by_block = self._means(np.eye(self.n + 1))
        self._of_quick = self._phasors(self._quick).mean(axis=0)
        density = np.linalg.norm(self._by_block.mean(axis=0))
        self._weights = np.tile(1 / (frequencies * density), 2)

    def __call__(self, maps: np.ndarray, tolerance: float, thorough: bool) -> Linearised:
        """The displacement as a loss to descend on."""
        found = []
        for each in maps:
            phasors = self._phasors(_images(each, self._quick))
            gaps = (phasors.mean(axis=0) - self._of_quick) * self._weights
            if thorough and gaps @ gaps < SLIGHT**2:
                gaps = (self._means(each) - self._by_block).mean(axis=0) * self._weights
            slopes = self._slopes(phasors, each @ self._entries)
            damping = gaps @ gaps / 3 * np.eye(slopes.shape[1])  # waves are linear only nearby
            variance = tolerance**2 + gaps @ gaps / 3
            curvature = (slopes.T @ slopes + damping) / variance
            found.append((np.log(variance), curvature, slopes.T @ gaps / variance))
        return Linearised(*map(np.array, zip(*found, strict=True)))

    def measure(self, maps: np.ndarray, freedom: np.ndarray) -> Interval:
        """The root mean square over the maps. Its lower end holds for the best axes and centre
        that small changes along `freedom` can reach.
        """
        gaps = np.hstack([(self._means(each) - self._by_block) * self._weights for each in maps])
        interval = interval_of(gaps / len(maps) ** 0.5)
        if not len(freedom):
            return interval
        slopes = [
            self._slopes(self._phasors(_images(each, self._quick)), freedom @ each - each @ freedom)
            for each in maps
        ]
        axes, sizes, _ = np.linalg.svd(np.vstack(slopes) / len(maps) ** 0.5, full_matrices=False)
        axes = axes[:, sizes > NEGLIGIBLE / 2]  # a change that hardly shows would have to be large
        nearby = interval_of((gaps - gaps @ axes @ axes.T) / len(maps) ** 0.5)
        # Where these maps are clearly worse than the best, the difference counts against them.
        worse = max(interval.low**2 - nearby.estimate**2, 0) ** 0.5
        return Interval(nearby.estimate, nearby.low, float(np.hypot(nearby.high, worse)))

    def _means(self, candidate: np.ndarray) -> np.ndarray:
        """Each block's characteristic function of the image, in parts that fit the cache."""
        parts = [slice(k, k + QUICK_ROWS) for k in range(0, len(self._windows), QUICK_ROWS)]
        images = _images(candidate, self._windows)
        return np.sum([self._blocks[:, k] @ self._phasors(images[k]) for k in parts], 0, float)

    def _phasors(self, windows: np.ndarray) -> np.ndarray:
        """The cosines of the waves' phases, and then their sines."""
        phases = windows.reshape(len(windows), -1).astype(np.float32) @ self._as_columns
        return np.hstack([np.cos(phases), np.sin(phases)])

    def _slopes(self, phasors: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """How the gaps respond to each of these changes of the map."""
        moments = (phasors.T @ self._with_one).reshape(2, WAVES, -1, self.n + 1) / len(phasors)
        cosines, sines = self._waves.mT @ moments
        by_entry = np.r_[-sines, cosines].reshape(2 * WAVES, -1) * self._weights[:, None]
        return np.asarray(by_entry @ changes[:, :-1].reshape(len(changes), -1).T)


def has_windows(series: Series) -> bool:
    return bool((series.history >= series.lag).sum() >= 5 * BLOCKS)


def _images(candidate: np.ndarray, windows: np.ndarray) -> np.ndarray:
    return apply(candidate, windows.reshape(-1, windows.shape[-1])).reshape(windows.shape)


def _windows(series: Series) -> tuple[np.ndarray, int]:
    """As (rows, lags, n), and the samples between rows. The last lag spans the slowest motion."""
    slow = max(4 * series.lag, series.slow_lag or 0)
    delays = [0, series.lag, 2 * series.lag, 2 * series.lag + slow]
    while len(delays) > 2 and (series.history >= delays[-1]).mean() < 0.7:
        delays.pop()
    rows = np.flatnonzero(series.history >= delays[-1])
    stride = -(-len(rows) // MOST_ROWS)
    return np.asarray(series.points[rows[::stride, None] - np.array(delays)]), stride


def tapered_blocks(count: int, period: float | None) -> np.ndarray:
    """Each block's weights on the rows. Part of a cycle would count as noise, so the blocks have
    soft ends, and span whole periods where there is one.
    """
    spacing, blocks = count / (BLOCKS + 1), BLOCKS
    if period and count > 4 * period:
        spacing = period * np.ceil(spacing / period)
        blocks = int(count / spacing) - 1
    places = (np.arange(count) + 0.5) / spacing - np.arange(1, blocks + 1)[:, None]
    weights = np.where(np.abs(places) < 1, np.cos(np.pi * places / 2) ** 2, 0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def without_thin_directions(frame: Frame) -> np.ndarray:
    """Whitening blows up the directions in which columns hardly differ. This takes that back."""
    unit_rows = frame.axes / np.linalg.norm(frame.axes, axis=1, keepdims=True)
    _, widths, turn = np.linalg.svd(unit_rows)
    return np.asarray(turn.T * (widths / np.sqrt(widths**2 + THIN)) @ turn)


def interval_of(gaps: np.ndarray) -> Interval:
    """The 95% interval of ‖mean gap‖, from each block's gaps.

    Noise adds the trace of the mean's covariance to its square, so that is taken off. With a
    correlation ρ between neighbours, B blocks count as B (1 − ρ) / (1 + ρ) independent ones.
    """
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
    t = stdtrit(max(independent - 1, 1.5), 1 - ERROR_RATE / 2)
    estimate = np.sqrt(max(square, 0))
    # A square that is all noise has a long tail.
    low = min(np.sqrt(max(square - 1.5 * t * wobble, 0)), estimate - t * along)
    high = np.sqrt((estimate + t * along) ** 2 + t * wobble)
    low = max(low - FINEST, 0) * (1 - SCALE_ERROR)
    high += FINEST + SCALE_ERROR * estimate
    return Interval(float(estimate), float(low), float(high))
