"""Whether a field repeats, and whether it is its own image at once or after a delay."""

import numpy as np

from equiseek.recordings.movie import Movie
from equiseek.search.movies.maps import GridMap, Stencil, for_each_component
from equiseek.search.recordings.cycle import delay_between, period_of
from equiseek.search.recordings.thresholds import NEGLIGIBLE, REPEATS


class Delays:
    """Follows single points over the end of the longest run, for at most `moments` snapshots."""

    def __init__(self, movie: Movie, places: np.ndarray, moments: int) -> None:
        ends, longest = np.cumsum(movie.lengths), np.argmax(movie.lengths)
        self.run = np.arange(ends[longest] - movie.lengths[longest], ends[longest])[-moments:]
        self._stencil = Stencil(movie, self.run[:, None], places[:, None])
        values = self._stencil.values.astype(float)
        # A mismatch counts against how much the field changes, with room for the sensors' noise.
        changes = np.nanmean(np.nanvar(values, axis=1), axis=1)
        noise = np.nanmean(np.square(np.diff(values, 2, axis=1)), axis=(1, 2)) / 6
        slight = (NEGLIGIBLE * movie.spreads) ** 2
        self._units = np.sqrt(changes + slight + 2.5 * np.fmin(noise, slight) / REPEATS)
        self._series = self._as_series(values)
        self.period = period_of(self._series[:, np.isfinite(self._series).all(axis=0)])

    def of(self, candidate: GridMap) -> float | None:
        """In snapshots. None if the field never is its image."""
        image = self._as_series(self._stencil.image(candidate))
        delay = delay_between(image, self._series, self.period)
        if delay and self.period and candidate.is_its_own_inverse:  # twice the delay is a period
            return self.period / 2 if abs(delay / self.period - 0.5) < NEGLIGIBLE else None
        return delay

    def fits_the_fluctuations(self, candidate: GridMap) -> bool:
        """Whether the map holds once each point's mean is taken off, or divided out as a light's
        brightness would be. It must do so value by value, at once or half a period later.
        """
        levels = for_each_component(self._stencil.movie.levels, self._stencil.values)
        moved = self._stencil.image(candidate.of_the_points_alone)
        raw = np.array([self._stencil.values, moved], float) + levels
        means = np.nanmean(raw, axis=2, keepdims=True)
        for own, image in [raw - means] + [raw / means - 1] * bool(np.nanmin(raw) > 0):
            for delay in {0, round((self.period or 0) / 2)}:
                now = own[:, delay:]
                before = np.tensordot(candidate.matrix, image[:, : len(self.run) - delay], 1)
                sums = [np.nansum(np.square(now + sign * before), axis=(1, 2)) for sign in (-1, 1)]
                if (sums[0] < REPEATS / 4 * sums[1]).all():
                    return True
        return False

    def are_alike(self, image: np.ndarray, values: np.ndarray) -> bool:
        mismatches = (image - values) / for_each_component(self._units, values)
        return bool(np.nanmean(np.square(mismatches)) < REPEATS)

    def _as_series(self, values: np.ndarray) -> np.ndarray:
        """As (snapshots, series), with values that dropped out filled in."""
        series = np.hstack(list(values / self._units[:, None, None]))
        is_known, clock = np.isfinite(series), np.arange(len(series))
        for k in np.flatnonzero(is_known.any(axis=0) & ~is_known.all(axis=0)):
            series[:, k] = np.interp(clock, clock[is_known[:, k]], series[is_known[:, k], k])
        return np.asarray(series, float)
