"""Ridge regression with each fold held out in turn, freely or with maps imposed."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from equiseek.oracles.features import Features
from equiseek.search.recordings.samples import Samples


@dataclass(frozen=True)
class Fitted:
    """A model's prediction, as a function of windows in the shape (points, d)."""

    features: Features
    coefficients: np.ndarray

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values and the Jacobians."""
        return self.features.summed(points, self.coefficients)


class Regression:
    """Maps are imposed by pooling the samples with their images, which are held out with them.

    `targets` have the shape (samples, sets, n): every set is fitted apart, at little extra cost.
    """

    def __init__(self, samples: Samples, features: Features) -> None:
        self._samples, self._features, self._folds = samples, features, samples.folds
        self._matrices, self._designs = [np.eye(samples.n)], [features(samples.x)]
        self._grams = self._grams_of(self._designs[0])
        self._factors: dict[float, list[tuple[np.ndarray, bool]]] = {}

    @property
    def size(self) -> int:
        return len(self._designs[0])

    def with_maps(self, maps: np.ndarray) -> "Regression":
        """The regression on the samples (x, y) together with their images (Wx + b, Wy)."""
        imposed, designs = copy(self), [*map(self._features, self._samples.images(maps))]
        imposed._matrices = [*self._matrices, *maps[:, :-1, :-1]]
        imposed._designs, imposed._factors = [*self._designs, *designs], {}
        imposed._grams = sum(map(self._grams_of, designs), self._grams)
        return imposed

    def held_out(self, targets: np.ndarray, ridge: float) -> np.ndarray:
        """What the other folds predict for every sample."""
        moments = self._moments(targets)
        others = moments.sum(axis=0) - moments
        parts = [
            self._designs[0][:, fold].T @ cho_solve(factor, moment, check_finite=False)
            for fold, factor, moment in zip(self._folds, self._by_fold(ridge), others, strict=True)
        ]
        return np.concatenate(parts).reshape(targets.shape)

    def leverages(self, ridge: float) -> np.ndarray:
        """For each sample, the variance of its held-out prediction, over that of the noise.

        That is φᵀ (Φ Φᵀ + ridge)⁻¹ φ, for its own features φ and those Φ of the other folds.
        """
        parts = [
            solve_triangular(factor, self._designs[0][:, fold], lower=True, check_finite=False)
            for fold, (factor, _) in zip(self._folds, self._by_fold(ridge), strict=True)
        ]
        return np.concatenate([np.square(part).sum(axis=0) for part in parts])

    def fitted(self, ridge: float) -> Fitted:
        """The coefficients c, from (Φ Φᵀ + ridge) c = Φ y, for the features Φ of all samples."""
        factor = self._factor(self._grams.sum(axis=0), ridge)
        moments = self._moments(self._samples.y[:, None]).sum(axis=0)
        return Fitted(self._features, cho_solve(factor, moments, check_finite=False))

    def _by_fold(self, ridge: float) -> list[tuple[np.ndarray, bool]]:
        if ridge not in self._factors:
            grams = self._grams.sum(axis=0) - self._grams
            self._factors = {ridge: [self._factor(gram, ridge) for gram in grams]}
        return self._factors[ridge]

    def _grams_of(self, design: np.ndarray) -> np.ndarray:
        return np.array([design[:, fold] @ design[:, fold].T for fold in self._folds])

    def _moments(self, targets: np.ndarray) -> np.ndarray:
        flat, n = targets.reshape(len(targets), -1), self._samples.n
        moments = np.zeros((*self._grams.shape[:2], flat.shape[1]))
        for design, matrix in zip(self._designs, self._matrices, strict=True):
            plain = np.array([design[:, fold] @ flat[fold] for fold in self._folds])
            moments += (plain.reshape(-1, n) @ matrix.T).reshape(moments.shape)
        return moments

    def _factor(self, gram: np.ndarray, ridge: float) -> tuple[np.ndarray, bool]:
        rounding = 1e-13 * self._grams.diagonal(0, 1, 2).sum(axis=0)
        gram[np.diag_indices_from(gram)] += ridge * len(self._samples.x) + rounding
        return tuple(cho_factor(gram.T, lower=True, overwrite_a=True, check_finite=False))
