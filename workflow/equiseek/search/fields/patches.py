"""How far a map displaces a field, from small patches of it in space and time.

A few modes cannot hold a chaotic field, and patches can. Each patch is projected on one random
wave, and its characteristic function is compared with its image's, as for any recording.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from equiseek.answers.details import Interval
from equiseek.errors import InputError
from equiseek.recordings.movie import Movie
from equiseek.search.data.cycle import delay_between, period_of
from equiseek.search.data.distribution import interval_of, tapered_blocks
from equiseek.search.data.thresholds import MIN_COVERAGE, NARROW, REPEATS
from equiseek.search.fields.correlations import Correlations

PATCHES, POINTS, MOMENTS = 300, 4, 4000  # each patch has so many points, and is read so often
PLAINLY = NARROW / 2


@dataclass(frozen=True, eq=False)
class GridMap:
    """The image of u is matrix @ u(g⁻¹ p) + offset, where g(p) = turn @ p + shift in grid steps."""

    turn: np.ndarray
    shift: np.ndarray
    matrix: np.ndarray
    offset: np.ndarray

    def sources(self, points: np.ndarray) -> np.ndarray:
        return np.tensordot(self.turn.T, (points.T - self.shift).T, 1)

    def acting_on(self, values: np.ndarray) -> np.ndarray:
        return np.asarray((np.tensordot(self.matrix, values, 1).T + self.offset).T, np.float32)


@dataclass(frozen=True, eq=False)
class Tested:
    map: GridMap
    gaps: np.ndarray  # of the characteristic functions, in each block of time
    displacement: Interval
    delay: float | None  # in snapshots, after which the field is its image; None if it never is


class Patches:
    """Along the `pooled` axes every shift holds, so a patch is read at ever new places there."""

    def __init__(self, movie: Movie, pooled: tuple[int, ...] = (), moments: int = MOMENTS) -> None:
        self.pooled = pooled
        self.movie, self._rng, self.spreads = movie, np.random.default_rng(0), movie.spreads
        self.means = np.array([np.nanmean(each) for each in movie.some.swapaxes(0, 1)])
        self._sizes = np.array([axis.period or len(axis.places) for axis in movie.axes])
        # Walls are what most often breaks a map, so they get more than their share of the patches.
        overhang = (1 + self._sizes // 6) * np.array([not axis.period for axis in movie.axes])
        places = self._rng.integers(-overhang, self._sizes + overhang, (PATCHES, len(overhang)))
        self._places = places.clip(0, self._sizes - 1).T
        ends, longest = np.cumsum(movie.lengths), np.argmax(movie.lengths)
        self._to_come = np.repeat(ends, movie.lengths) - 1 - np.arange(ends[-1])  # in the same run

        # Single points over the longest run tell whether, and when, the field is its own image.
        self._run = np.arange(ends[longest] - movie.lengths[longest], ends[longest])[-moments:]
        values = movie.at(self._run[:, None], self._places[:, None])
        changes = np.nanmean(np.nanvar(values, axis=1), axis=1)
        # A mismatch counts against how much the field changes, with room for the sensors' noise.
        noise = np.nanmean(np.square(np.diff(values, 2, axis=1)), axis=(1, 2)) / 6
        slight = (NARROW * self.spreads) ** 2
        self._units = np.sqrt(changes + slight + 2.5 * np.fmin(noise, slight) / REPEATS)
        self._series = self._as_series(values)
        self.period = period_of(self._series[:, np.isfinite(self._series).all(axis=0)])

        self._lay_out(pooled, moments)
        self._values = movie.at(self._times, self._points)
        if not np.isfinite(self._values).all(axis=(0, 2)).any():
            raise InputError("Too much of the field is masked. Crop it to the part with values.")
        self._draw_waves(self._values)
        self._last_read: dict[int, tuple[bytes, np.ndarray]] = {}

    def _lay_out(self, pooled: tuple[int, ...], moments: int) -> None:
        """A patch reaches about as far as the field takes to change, along time and each axis."""
        rng, movie, n = self._rng, self.movie, len(self._sizes)
        reach = [_memory(movie.values[self._run[0] : self._run[-1] + 1], 0)]
        reach += [_memory(movie.some, 2 + k) for k in range(n)]
        steps = rng.uniform([0] + [-1] * n, 1, (POINTS, PATCHES, 1 + n)) * rng.integers(
            1, 3, (PATCHES, 1)
        )
        delays, *offsets = np.moveaxis(np.rint(steps * reach).astype(np.int32), -1, 0)
        delays = delays.clip(max=len(self._run) // 4)
        usable = np.flatnonzero(self._to_come >= delays.max())
        count = moments if pooled else int(np.clip(len(usable), PATCHES, moments))
        jitter = (
            rng.random(count) if count < len(usable) else 0.5
        )  # or it could keep time with a cycle
        self._starts = usable[((np.arange(count) + jitter) * len(usable) / count).astype(int)]
        starts = self._starts[self._to_come[self._starts] >= reach[0]][:: 1 + count // PATCHES]
        self._correlations = Correlations(movie, starts, self._places, reach)
        self._times = self._starts[:, None, None] + delays
        self._points = (self._places[:, None] + offsets)[:, None].astype(np.int32)
        for points, axis in zip(self._points, movie.axes, strict=True):
            points[:] = points if axis.period else points.clip(0, len(axis.places) - 1)
        for k in pooled:
            self._points = self._moved_along(k)
        self._blocks = tapered_blocks(count, self.period and self.period * count / len(usable))

    def _draw_waves(self, values: np.ndarray) -> None:
        rng, frequencies = self._rng, self._rng.uniform(0.3, 3, PATCHES)
        waves = rng.normal(size=(len(values), POINTS, PATCHES)) * rng.random((POINTS, PATCHES))
        waves[..., ::3] -= waves[..., ::3].mean(axis=1, keepdims=True)  # these see only differences
        self._waves = (waves / self.spreads[:, None, None]).astype(np.float32)
        phases = self._phases((values.T - self.means).T)
        # The spread is that in time. In a quiet corner, the rest of the field sets a least one.
        least = np.nanmean(np.nanvar(phases, axis=0) / 10 + np.nanmean(phases, axis=0) ** 2 / 3)
        self._waves *= frequencies / np.sqrt(np.nanvar(phases, axis=0) + least)
        self._phasors = _phasors(self._phases(values))
        density = np.nanmean(np.square(np.nanmean(self._phasors, axis=0)))
        self._weights = np.tile(1 / frequencies / np.sqrt(2 * density), 2)

    def test(self, candidate: GridMap, affine: bool = False) -> Tested | None:
        """None if too little of the image lies on the grid. If `affine`, the offset is a guess."""
        image = self._read(self._run[:, None], self._places[:, None], candidate, 0)
        delay = delay_between(
            self._as_series(candidate.acting_on(image)), self._series, self.period
        )
        # What comes back after a delay is compared after it, which is much sharper.
        earlier = round(delay or 0)
        values = self._read((self._times - earlier).clip(0), self._points, candidate, earlier)
        to_come = self._to_come[(self._starts - earlier).clip(0)]
        values[:, to_come != self._to_come[self._starts] + earlier] = np.nan  # in another run
        image = candidate.acting_on(values)
        if not delay:  # "always" is a claim about every snapshot of every run
            mismatch = np.nanmean(np.square((image - self._values).T / self._units))
            delay = 0.0 if mismatch < REPEATS else None
        if affine and delay is not None:  # value by value, it is fixed far better than by the means
            moved = np.eye(len(image)) - candidate.matrix
            error = moved @ np.linalg.pinv(moved) @ np.nanmean(self._values - image, axis=(1, 2, 3))
            candidate = replace(candidate, offset=candidate.offset + error)
            image = candidate.acting_on(values)
        if (gaps := self._gaps(image)) is None:
            return None
        size = interval_of(gaps)
        if delay is None and size.low < NARROW:
            size = self._unless_correlations_differ(size, candidate)
        return Tested(candidate, gaps, size, delay)

    def _unless_correlations_differ(self, size: Interval, candidate: GridMap) -> Interval:
        """Only plainly, since reading between the points changes them a little too."""
        near = self._correlations
        image = candidate.acting_on(self.movie.at(near.times, candidate.sources(near.points)))
        other = near.displacement(image)
        return other if other.low > max(size.low, PLAINLY) else size

    def test_shifts(self, axis: int) -> Interval | None:
        gaps = self._gaps(self.movie.at(self._times, self._moved_along(axis)))
        return None if gaps is None else interval_of(gaps)

    def _read(self, times: np.ndarray, points: np.ndarray, by: GridMap, earlier: int) -> np.ndarray:
        """Maps that move the points alike follow one another, and need the same values."""
        key = np.r_[by.turn.ravel(), by.shift, earlier].tobytes()
        if self._last_read.get(times.ndim, (b"",))[0] != key:
            self._last_read[times.ndim] = key, self.movie.at(times, by.sources(points))
        return self._last_read[times.ndim][1]

    def _gaps(self, values: np.ndarray) -> np.ndarray | None:
        differences = _phasors(self._phases(values)) - self._phasors
        is_seen, unmasked = np.isfinite(differences), np.isfinite(self._phasors).mean()
        if is_seen.mean() < MIN_COVERAGE * unmasked**2:
            return None
        sums, shares = self._blocks @ np.where(is_seen, differences, 0), self._blocks @ is_seen
        counted = shares.mean(axis=0) > NARROW * unmasked**2
        gaps = (sums * self._weights)[:, counted] / shares.mean(axis=0)[counted]
        return np.asarray(gaps / np.sqrt(counted.sum() / 2), float)

    def _moved_along(self, axis: int) -> np.ndarray:
        """The patches, each time at a new place on that axis."""
        points = np.broadcast_to(self._points, (len(self._points), *self._times.shape)).copy()
        places = self._rng.integers(self._sizes[axis], size=(len(self._times), 1, PATCHES))
        points[axis] += places - self._places[axis]
        return points

    def _as_series(self, values: np.ndarray) -> np.ndarray:
        """As (snapshots, series), with values that dropped out filled in."""
        series = pd.DataFrame(np.hstack(list((values.T / self._units).T)))
        return np.asarray(series.interpolate(limit_direction="both"), float)

    def _phases(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.einsum("ctpk,cpk->tk", values, self._waves))


def _phasors(phases: np.ndarray) -> np.ndarray:
    return np.hstack([np.cos(phases), np.sin(phases)])


def _memory(values: np.ndarray, axis: int) -> int:
    """The steps along an axis over which the field changes plainly."""
    lines = np.moveaxis(values, axis, 0)
    lines = lines[..., :: 1 + lines.size // 2_000_000] if lines.ndim > 2 else lines
    changes = {
        k: np.nanmean(np.square(lines[k:] - lines[:-k]))
        for k in 2 ** np.arange(12)
        if 4 * k <= len(lines)
    }
    return int(next((k for k, change in changes.items() if change > max(changes.values()) / 3), 1))
