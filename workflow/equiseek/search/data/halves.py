"""The model fitted again to halves of the data. Their disagreement gives every error bar."""

import numpy as np
from scipy.sparse import csr_array

from equiseek.search.data.cloud import Cloud
from equiseek.search.data.model import Model
from equiseek.search.data.selection import HALVES, folds_of


class HalfSamples:
    """Each half's fit, corrected by its residuals at a point's neighbours.

    Without that, too simple an oracle would hide an asymmetry, and one that follows the denser of
    two mirror regions would invent one.
    """

    def __init__(
        self, model: Model, cloud: Cloud, probes: np.ndarray, whitener: np.ndarray
    ) -> None:
        self._cloud, self._n = cloud, model.n
        self._fits = model.oracle.refitted_on_halves(model.x, model.y)
        self._members = np.r_[HALVES, ~HALVES].T[folds_of(len(model.x))].astype(float)
        residuals = (model.y[:, None] - self._fitted(model.x)) * self._members[..., None]
        self._residuals = residuals.reshape(len(residuals), -1)
        # Corrections on which opposite halves do not agree are only noise, and are faded out.
        first, second = np.split(self._corrections(probes)[0] @ whitener.T, 2, axis=1)
        agreement = 2 * (first * second).sum() / (np.square([first, second]).sum() + 1e-100)
        self._trust = float(np.clip(4 * agreement, 0, 1))

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values in the shape (points, halves, n), and which points have data within reach."""
        corrections, near_data = self._corrections(points)
        return self._fitted(points) + self._trust * corrections, near_data

    def _fitted(self, points: np.ndarray) -> np.ndarray:
        return self._fits.value(points).reshape(len(points), -1, self._n)

    def _corrections(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        neighbours, count = self._cloud.neighbours(points), len(self._members)
        found = neighbours < count
        pairs = np.nonzero(found)[0], neighbours[found]
        near = csr_array((np.ones(found.sum()), pairs), (len(points), count))
        sums = (near @ self._residuals).reshape(len(points), -1, self._n)
        return sums / (near @ self._members + 1)[..., None], found[:, 0]
