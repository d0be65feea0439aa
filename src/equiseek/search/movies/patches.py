"""How far a map displaces a field, from small patches of it in space and time.

A few modes cannot hold a chaotic field, and patches can. Each patch is projected on one random
wave, and its characteristic function is compared with its image's, as for any recording.
"""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.details import Interval
from equiseek.errors import InputError
from equiseek.recordings.movie import Movie
from equiseek.search.movies.correlations import Correlations, change_at_the_ends
from equiseek.search.movies.delays import Delays
from equiseek.search.movies.maps import GridMap, Stencil
from equiseek.search.recordings.distribution import interval_of, tapered_blocks
from equiseek.search.recordings.thresholds import FINEST, MIN_COVERAGE, NARROW, SLIGHT, TIGHT

PATCHES, POINTS, MOMENTS = 300, 4, 4000  # each patch has so many points, and is read so often
LEAST_SEEN = 0.1  # of the time, for a patch to count
LEAST_COVERAGE = 2 / 3  # or any one round spot would give the field a mirror


@dataclass(frozen=True, eq=False)
class Tested:
    map: GridMap
    gaps: np.ndarray  # of the characteristic functions, in each block of time
    displacement: Interval
    delay: float | None  # in snapshots, after which the field is its image; None if it never is
    coverage: float = 1.0


class Patches:
    """Along the `pooled` axes every shift holds, so a patch is read at ever new places there."""

    def __init__(self, movie: Movie, pooled: tuple[int, ...] = (), moments: int = MOMENTS) -> None:
        self.movie, self.pooled, self._rng = movie, pooled, np.random.default_rng(0)
        self._sizes = np.array([axis.period or len(axis.places) for axis in movie.axes])
        self._places, self._is_inside = self._draw_places()
        self.delays = Delays(movie, self._places, moments)
        self._lay_out(moments)
        if not np.isfinite(self._stencil.values).all(axis=(0, 2)).any():
            raise InputError("Too much of the field is masked. Crop it to the part with values.")
        self._draw_waves(self._stencil.values)

    def _draw_places(self) -> tuple[np.ndarray, np.ndarray]:
        """Walls most often break a map, and a small feature may be all that there is to see. So
        both get more than their share. The second array is False for those added at walls.
        """
        movie, rng, sizes = self.movie, self._rng, self._sizes
        overhang = (1 + sizes // 6) * np.array([not axis.period for axis in movie.axes])
        places = rng.integers(-overhang, sizes + overhang, (PATCHES, len(sizes)))
        activity = np.nan_to_num(movie.moments.sum(axis=0)) ** 2
        active = rng.choice(activity.size, PATCHES // 3, p=activity.ravel() / activity.sum())
        places[-len(active) :] = np.transpose(np.unravel_index(active, activity.shape))
        inside = places.clip(0, sizes - 1)
        return inside.T, (inside == places).all(axis=1)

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
        self._stencil = Stencil(movie, starts[:, None, None] + lags, points)
        for k in self.pooled:
            self._stencil = self._stencil.anywhere_along(k, rng)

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
        self._own = self._phasors(values)
        density = np.nanmean(np.square(np.nanmean(self._own, axis=0)))
        self._weights = np.tile(1 / self._frequencies / np.sqrt(2 * density), 2)

    def test(self, candidate: GridMap, affine: bool = False) -> Tested | None:
        """None if too little of the image lies on the grid. If `affine`, the offset is a guess."""
        if (coverage := candidate.coverage(self.movie)) < LEAST_COVERAGE:
            return None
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
        if (gaps := self._gaps(self._phasors(image))) is None:
            return None
        size = interval_of(gaps)
        if delay is not None:  # no distribution moves farther than its values do
            moves = (self._phases(image - values) / self._frequencies)[:, self._is_inside]
            size = size.capped(float(np.sqrt(np.nanmean(np.square(moves)))) + FINEST)
        elif size.low < NARROW:
            size = _unless_overruled(size, self._correlations.displacement(candidate))
        return Tested(candidate, gaps, size, delay, coverage)

    def test_shifts(self, axis: int) -> Interval | None:
        # The draw of places is noise too, so a short recording gets several.
        draws = range(MOMENTS // len(self._stencil.times))
        moved = (self._stencil.anywhere_along(axis, self._rng).values for _ in draws)
        if (gaps := self._gaps(np.nanmean([*map(self._phasors, moved)], axis=0))) is None:
            return None
        size = _unless_overruled(interval_of(gaps), self._correlations.of_shifts(axis, self._rng))
        if size.low or self.movie.axes[axis].period:
            return size
        at_walls = change_at_the_ends(self.movie, axis)
        return at_walls if at_walls.low else size

    def _gaps(self, phasors: np.ndarray) -> np.ndarray | None:
        differences = phasors - self._own
        is_seen, unmasked = np.isfinite(differences), np.isfinite(self._own).mean()
        if is_seen.mean() < MIN_COVERAGE * unmasked**2:
            return None
        sums, shares = self._blocks @ np.where(is_seen, differences, 0), self._blocks @ is_seen
        counted = shares.mean(axis=0) > LEAST_SEEN * unmasked**2
        gaps = (sums * self._weights)[:, counted] / shares.mean(axis=0)[counted]
        return np.asarray(gaps / np.sqrt(counted.sum() / 2), float)

    def _phasors(self, values: np.ndarray) -> np.ndarray:
        phases = self._phases(values)
        return np.hstack([np.cos(phases), np.sin(phases)])

    def _phases(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.einsum("ctpk,cpk->tk", values, self._waves))


def _unless_overruled(size: Interval, of_correlations: Interval) -> Interval:
    """Only a plain change counts, since reading between the points makes a small one. They also
    weigh rare, large events, which hardly change a distribution, and may leave a map open.
    """
    is_changed = of_correlations.low > max(size.low, TIGHT)
    is_open = size.high < SLIGHT < of_correlations.high
    return of_correlations if is_changed or is_open else size


def _memory(values: np.ndarray, axis: int) -> int:
    """The steps along an axis over which the field changes plainly."""
    lines = np.moveaxis(values, axis, 0)
    lines = lines[..., :: 1 + lines.size // 2_000_000] if lines.ndim > 2 else lines
    lines = lines / np.nanmax(np.abs(lines))
    changes = {
        k: np.nanmean(np.square(lines[k:] - lines[:-k]))
        for k in 2 ** np.arange(12)
        if 4 * k <= len(lines)
    }
    return int(next((k for k, change in changes.items() if change > max(changes.values()) / 3), 1))
