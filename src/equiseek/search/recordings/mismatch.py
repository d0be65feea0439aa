"""The loss to which maps are fitted: how far W⁻¹ f(Wx + b) is from f(x), for a model f."""

from collections.abc import Callable

import numpy as np

from equiseek.groups.closure import invert
from equiseek.search.recordings.descent import Linearised
from equiseek.search.recordings.imposing import Imposer
from equiseek.search.recordings.series import distances

Predictor = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # values and Jacobians
POINTS = 100  # for a quick look; a thorough one takes ten times as many


class Mismatch:
    """A sample counts for less where it fits badly, and where its image is far from the data."""

    budget = 1000

    def __init__(self, imposer: Imposer, predictor: Predictor, imposed: np.ndarray) -> None:
        """The data count as recorded at their images under the `imposed` maps too."""
        self._predictor = predictor
        self._samples, self._whitener = imposer.model.samples, imposer.model.whitener
        self._rows = imposer.some[: 10 * POINTS]
        x = self._samples.x[self._rows]
        self._targets = predictor(x)[0]
        layers = np.array([x, *self._samples.images(imposed, self._rows)])
        self._recorded = layers[np.arange(len(x)) % len(layers), np.arange(len(x))]

    def __call__(self, maps: np.ndarray, tolerance: float, thorough: bool) -> Linearised:
        count = len(self._rows) if thorough else POINTS + 10 * self._samples.n
        parts = np.array_split(maps, min(len(maps), 1 + len(maps) * count // 1000))
        found = [self._linearised(part, tolerance, count) for part in parts]
        return Linearised(*map(np.concatenate, zip(*found, strict=True)))

    def _linearised(self, maps: np.ndarray, tolerance: float, count: int) -> Linearised:
        """The mean of log(tolerance² + remoteness / 4 + ‖r‖² / 3), and its Gauss-Newton expansion.

        Here r = W⁻¹ f(Wx + b) − f(x), whitened, and the remoteness is the squared distance of the
        image from the data. The logarithm makes this a robust loss, which is solved by reweighted
        least squares.
        """
        samples, whitener, n = self._samples, self._whitener, self._samples.n
        rows, matrices = self._rows[:count], maps[:, :-1, :-1]
        images, back = samples.images(maps, rows), invert(matrices)
        shape, flat = images.shape[:2], images.reshape(-1, images.shape[2])
        values, jacobians = self._predictor(flat)
        pulled = values.reshape(*shape, n) @ back.mT
        errors = np.nan_to_num((pulled - self._targets[:count]) @ whitener.T)
        remoteness = distances(flat, self._recorded[: 4 * count]).reshape(shape) ** 2 / samples.lags
        variances = tolerance**2 + remoteness / 4 + np.square(errors).sum(axis=2) / 3
        weights = variances**-0.5

        # The error changes by Σ W⁻¹ J W (E x) over the lags, less E times the prediction.
        jacobians = jacobians.reshape(*shape, n, -1)
        turned = ((whitener @ back)[:, None] @ jacobians).reshape(len(maps), -1, n) @ matrices
        factors = np.empty((*shape, n, n, samples.lags + 1), np.float32)
        factors[..., :-1], factors[..., -1] = turned.reshape(*shape, n, -1, n).mT, -whitener
        vectors = np.ones((*shape, samples.lags + 1, n + 1), np.float32)
        vectors[..., :-1, :-1] = samples.x[rows].reshape(len(rows), -1, n)
        vectors[..., -1, :-1], vectors[..., -1, -1] = pulled, 0
        vectors *= weights[..., None, None]
        slopes = (factors.reshape(*shape, n * n, -1) @ vectors).reshape(len(maps), -1, n * n + n)
        weighted = (errors * weights[..., None]).reshape(len(maps), -1, 1).astype(np.float32)
        curvature, gradient = slopes.mT @ slopes, (slopes.mT @ weighted)[..., 0]
        return Linearised(np.log(variances).mean(axis=1), curvature / count, gradient / count)
