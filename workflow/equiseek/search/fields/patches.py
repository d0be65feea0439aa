"""How far a map displaces a field, from small patches of it in space and time.

A few modes cannot hold a chaotic field, and patches can. Each patch is projected on one random
wave, and its characteristic function is compared with its image's, as for any recording.
"""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.details import Interval
from equiseek.errors import InputError
from equiseek.recordings.movie import Movie
from equiseek.search.data.distribution import interval_of, tapered_blocks
from equiseek.search.data.thresholds import FINEST, MIN_COVERAGE, NARROW
from equiseek.search.fields.correlations import Correlations
from equiseek.search.fields.delays import Delays
from equiseek.search.fields.maps import GridMap, Stencil

PATCHES, POINTS, MOMENTS = 300, 4, 4000  # each patch has so many points, and is read so often
PLAINLY = NARROW / 2


@dataclass(frozen=True, eq=False)
class Tested:
    map: GridMap
    gaps: np.ndarray  # of the characteristic functions, in each block of time
    displacement: Interval
    delay: float | None  # in snapshots, after which the field is its image; None if it never is


class Patches:
    """Along the `pooled` axes every shift holds, so a patch is read at ever new places there."""

    def __init__(self, movie: Movie, pooled: tuple[int, ...] = (), moments: int = MOMENTS) -> None:
        self.movie, self.pooled, self._rng = movie, pooled, np.random.default_rng(0)
        self._sizes = np.array([axis.period or len(axis.places) for axis in movie.axes])
        # Walls are what most often breaks a map, so they get more than their share of the patches.
        overhang = (1 + self._sizes // 6) * np.array([not axis.period for axis in movie.axes])
        places = self._rng.integers(-overhang, self._sizes + overhang, (PATCHES, len(overhang)))
        self._places = places.clip(0, self._sizes - 1).T
        self._is_fair = (places == self._places.T).all(axis=1)  # these cover the field evenly
        self.delays = Delays(movie, self._places, moments)
        self._lay_out(moments)
        if not np.isfinite(self._stencil.values).all(axis=(0, 2)).any():
            raise InputError("Too much of the field is masked. Crop it to the part with values.")
        self._draw_waves(self._stencil.values)

    def _lay_out(self, moments: int) -> None:
        """A patch reaches about as far as the field takes to change, along time and each axis."""
        rng, movie, n, run = self._rng, self.movie, len(self._sizes), self.delays.run
        reach = [_memory(movie.values[run[0] : run[-1] + 1], 0)]
        reach += [_memory(movie.some, 2 + k) for k in range(n)]
        steps = rng.uniform([0] + [-1] * n, 1, (POINTS, PATCHES, 1 + n))
        steps *= rng.integers(1, 3, (PATCHES, 1))
        lags, *offsets = np.moveaxis(np.rint(steps * reach).astype(np.int32), -1, 0)
        lags = lags.clip(max=len(run) // 4)

        usable = np.flatnonzero(movie.to_come >= lags.max())
        count = moments if self.pooled else int(np.clip(len(usable), PATCHES, moments))
        jitter = rng.random(count) if count < len(usable) else 0.5  # lest it keep time with a cycle
        starts = usable[((np.arange(count) + jitter) * len(usable) / count).astype(int)]
        period = self.delays.period and self.delays.period * count / len(usable)
        self._blocks = tapered_blocks(count, period)
        fewer = starts[movie.to_come[starts] >= reach[0]][:: 1 + count // PATCHES]
        self._correlations = Correlations(movie, fewer, self._places, reach)

        points = (self._places[:, None] + offsets)[:, None].astype(np.int32)
        for along, axis in zip(points, movie.axes, strict=True):
            along[:] = along if axis.period else along.clip(0, len(axis.places) - 1)
        for k in self.pooled:
            points = self._moved_along(k, points, count)
        self._stencil = Stencil(movie, starts[:, None, None] + lags, points)

    def _moved_along(self, axis: int, points: np.ndarray, count: int) -> np.ndarray:
        """The patches, at each of `count` times at a new place on that axis."""
        points = np.broadcast_to(points, (len(points), count, POINTS, PATCHES)).copy()
        points[axis] += (
            self._rng.integers(self._sizes[axis], size=(count, 1, PATCHES)) - self._places[axis]
        )
        return points

    def _draw_waves(self, values: np.ndarray) -> None:
        rng, movie = self._rng, self.movie
        self._frequencies = rng.uniform(0.3, 3, PATCHES)  # radians for each spread
        waves = rng.normal(size=(len(values), POINTS, PATCHES)) * rng.random((POINTS, PATCHES))
        waves[..., ::3] -= waves[..., ::3].mean(axis=1, keepdims=True)  # these see only differences
        self._waves = (waves / movie.spreads[:, None, None]).astype(np.float32)
        phases = self._phases((values.T - movie.means).T)
        # The spread is that in time. In a quiet corner, the rest of the field sets a least one.
        least = np.nanmean(np.nanvar(phases, axis=0) / 10 + np.nanmean(phases, axis=0) ** 2 / 3)
        self._waves *= self._frequencies / np.sqrt(np.nanvar(phases, axis=0) + least)
        self._phasors = _phasors(self._phases(values))
        density = np.nanmean(np.square(np.nanmean(self._phasors, axis=0)))
        self._weights = np.tile(1 / self._frequencies / np.sqrt(2 * density), 2)

    def test(self, candidate: GridMap, affine: bool = False) -> Tested | None:
        """None if too little of the image lies on the grid. If `affine`, the offset is a guess."""
        # What comes back after a delay is compared after it, which is much sharper.
        delay, values = self.delays.of(candidate), self._stencil.values
        image = self._stencil.image(candidate, round(delay or 0))
        if not delay:  # "always" is a claim about every snapshot of every run
            delay = 0.0 if self.delays.are_alike(image, values) else None
        if affine and delay is not None:  # value by value, it is fixed far better than by the means
            moved = np.eye(len(image)) - candidate.matrix
            error = moved @ np.linalg.pinv(moved) @ np.nanmean(values - image, axis=(1, 2, 3))
            candidate = replace(candidate, offset=candidate.offset + error)
            image = self._stencil.image(candidate, round(delay))
        if (gaps := self._gaps(image)) is None:
            return None
        size = interval_of(gaps)
        if delay is not None:  # no distribution moves farther than its values do
            moves = (self._phases(image - values) / self._frequencies)[:, self._is_fair]
            size = size.capped(float(np.sqrt(np.nanmean(np.square(moves)))) + FINEST)
        elif size.low < NARROW:
            # Only a plain change counts, since reading between the points makes a small one.
            other = self._correlations.displacement(candidate)
            size = other if other.low > max(size.low, PLAINLY) else size
        return Tested(candidate, gaps, size, delay)

    def test_shifts(self, axis: int) -> Interval | None:
        times, points = self._stencil.times, self._stencil.points
        gaps = self._gaps(self.movie.at(times, self._moved_along(axis, points, len(times))))
        return None if gaps is None else interval_of(gaps)

    def _gaps(self, values: np.ndarray) -> np.ndarray | None:
        differences = _phasors(self._phases(values)) - self._phasors
        is_seen, unmasked = np.isfinite(differences), np.isfinite(self._phasors).mean()
        if is_seen.mean() < MIN_COVERAGE * unmasked**2:
            return None
        sums, shares = self._blocks @ np.where(is_seen, differences, 0), self._blocks @ is_seen
        counted = shares.mean(axis=0) > NARROW * unmasked**2
        gaps = (sums * self._weights)[:, counted] / shares.mean(axis=0)[counted]
        return np.asarray(gaps / np.sqrt(counted.sum() / 2), float)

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
