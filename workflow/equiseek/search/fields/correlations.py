"""How a map changes the correlations between neighbours, averaged over the whole field.

A nearly Gaussian field shows a drift in little else, and random waves dilute one correlation.
"""

import numpy as np

from equiseek.answers.details import Interval
from equiseek.recordings.movie import Movie
from equiseek.search.data.distribution import interval_of, tapered_blocks


class Correlations:
    """Of each place with itself and its neighbours, `reach` steps away in time and on each axis."""

    def __init__(
        self, movie: Movie, starts: np.ndarray, places: np.ndarray, reach: list[int]
    ) -> None:
        steps = np.diag(reach[1:])
        stencil = np.c_[np.zeros((len(steps), 2), int), steps, -steps]
        self.points = (places[:, None] + stencil[:, :, None])[:, None]
        self.times = (
            starts[:, None, None] + np.where(np.arange(len(stencil.T)), 0, reach[0])[:, None]
        )
        self._blocks, values = tapered_blocks(len(starts), None), movie.at(self.times, self.points)
        self._means, self._spreads = np.nanmean(values, axis=(1, 2, 3)), movie.spreads
        self._own = self._products(values)

    def displacement(self, image: np.ndarray) -> Interval:
        """A shear by s changes a correlation by 2s."""
        gaps = np.nan_to_num(np.nanmean(self._products(image) - self._own, axis=-1))
        return interval_of(self._blocks @ gaps.reshape(len(gaps), -1) / 2)

    def _products(self, values: np.ndarray) -> np.ndarray:
        scaled = ((values.T - self._means) / self._spreads).T.astype(np.float32)
        return np.asarray(np.einsum("atp,btsp->tabsp", scaled[:, :, 0], scaled[:, :, 1:]))
