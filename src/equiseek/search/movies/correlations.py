"""How a map changes the correlations between neighbours, averaged over the whole field.

A nearly Gaussian field shows a drift in little else, and random waves dilute one correlation.
"""

import numpy as np

from equiseek.answers.details import Interval
from equiseek.recordings.movie import Movie
from equiseek.search.movies.maps import GridMap, Stencil, for_each_component
from equiseek.search.recordings.distribution import interval_of, tapered_blocks


class Correlations:
    """Of each place with itself and its neighbours, `reach` steps away in time and on each axis."""

    def __init__(
        self, movie: Movie, starts: np.ndarray, places: np.ndarray, reach: list[int]
    ) -> None:
        steps = np.diag(reach[1:])
        offsets = np.c_[np.zeros((len(steps), 2), int), steps, -steps]
        delays = np.where(np.arange(len(offsets.T)), 0, reach[0])
        points = places[:, None] + offsets[:, :, None]
        self._stencil = Stencil(movie, starts[:, None, None] + delays[:, None], points[:, None])
        self._blocks, values = tapered_blocks(len(starts), None), self._stencil.values
        self._means = for_each_component(movie.means, values)
        # The places favour strong features, which would make every change look large.
        squares = np.nanmean(np.square(values - self._means, dtype=float), axis=(1, 2, 3))
        self._sizes = for_each_component(np.fmax(np.sqrt(squares), movie.spreads), values)
        self._own = self._products(values)

    def displacement(self, candidate: GridMap) -> Interval:
        return self._change(self._stencil.image(candidate))

    def of_shifts(self, axis: int, rng: np.random.Generator) -> Interval:
        return self._change(self._stencil.anywhere_along(axis, rng).values)

    def _change(self, image: np.ndarray) -> Interval:
        """A shear by s changes a correlation by 2s."""
        changes = self._products(image) - self._own
        gaps = np.nan_to_num(np.nanmean(changes, axis=-1))
        return interval_of(self._blocks @ gaps.reshape(len(gaps), -1) / 2)

    def _products(self, values: np.ndarray) -> np.ndarray:
        scaled = (values - self._means) / self._sizes
        # With its own magnitude, a value also shows whether the field is skewed.
        others = np.concatenate([scaled[:, :, 1:], np.abs(scaled[:, :, :1])], axis=2)
        return np.asarray(np.einsum("atp,btsp->tabsp", scaled[:, :, 0], others))


def change_at_the_ends(movie: Movie, axis: int) -> Interval:
    """Of the mean and the mean square, against the whole axis. A wall's layer can be very thin."""
    count = len(movie.some)  # drawn at random, lest they keep time with a cycle
    times = np.sort(np.random.default_rng(0).permutation(len(movie.values))[:count])
    lines = np.moveaxis(movie.values[times], (1, 2 + axis), (-1, 1))
    scaled = (lines.reshape(*lines.shape[:2], -1, lines.shape[-1]) - movie.means) / movie.spreads
    profiles = np.dstack([np.nanmean(scaled, axis=2), np.nanmean(scaled**2, axis=2) / 2])
    gaps = np.nan_to_num(profiles[:, [0, -1]] - np.nanmean(profiles, axis=1, keepdims=True))
    return interval_of(tapered_blocks(count, None) @ gaps.reshape(count, -1) / 2**0.5)
