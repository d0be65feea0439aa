"""Fast oracles: least squares on polynomial or kernel features of whitened inputs."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Protocol

import numpy as np


class Features(Protocol):
    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Shape (features, points), for points of shape (points, n)."""

    def slopes(self, points: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """The Jacobians of the weighted sums of features."""

    def penalties(self, squares: np.ndarray) -> np.ndarray:
        """The ridge's weight on each coefficient, given each feature's sum of squares."""


class Monomials:
    def __init__(self, n: int, degree: int) -> None:
        self.n, self.degree = n, degree
        self._terms = [
            t for d in range(degree + 1) for t in combinations_with_replacement(range(n), d)
        ]
        self._index = {term: index for index, term in enumerate(self._terms)}
        self._lowered = np.array(
            [
                (index, variable, power, self._index[_without(term, variable)])
                for index, term in enumerate(self._terms)
                for variable, power in Counter(term).items()
            ]
        ).T

    def __call__(self, points: np.ndarray) -> np.ndarray:
        features, columns = np.ones((len(self._terms), len(points))), np.ascontiguousarray(points.T)
        for index, term in enumerate(self._terms[1:], 1):
            np.multiply(features[self._index[term[:-1]]], columns[term[-1]], out=features[index])
        return features

    def slopes(self, points: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        index, variable, power, lower = self._lowered
        derived = np.zeros((*coefficients.shape, self.n))
        derived[lower, :, variable] = power[:, None] * coefficients[index]
        return np.tensordot(self(points).T, derived, 1)

    def penalties(self, squares: np.ndarray) -> np.ndarray:
        return squares


def _without(term: tuple[int, ...], variable: int) -> tuple[int, ...]:
    place = term.index(variable)
    return term[:place] + term[place + 1 :]


class Gaussians:
    """Gaussian kernels at fixed centres, on top of an affine trend."""

    def __init__(self, centres: np.ndarray, width: float) -> None:
        self._centres, self._width = centres, width

    def _kernels(self, points: np.ndarray) -> np.ndarray:
        exponents = self._centres @ points.T
        exponents -= np.square(points).sum(axis=1) / 2
        exponents -= np.square(self._centres).sum(axis=1)[:, None] / 2
        return np.exp(np.maximum(exponents / self._width**2, -100))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return np.r_[np.ones((1, len(points))), points.T, self._kernels(points)]

    def slopes(self, points: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        trend, weights = np.split(coefficients[1:], [points.shape[1]])
        kernels = self._kernels(points).T
        towards = np.tensordot(kernels, weights[:, :, None] * self._centres[:, None], 1)
        return (
            trend.T + (towards - (kernels @ weights)[:, :, None] * points[:, None]) / self._width**2
        )

    def penalties(self, squares: np.ndarray) -> np.ndarray:
        # One weight for all, or a kernel on a few outlying samples could fit their noise.
        return np.full_like(squares, squares.mean())


@dataclass(frozen=True)
class Regression:
    features: Features
    coefficients: np.ndarray

    def value(self, states: np.ndarray) -> np.ndarray:
        rows = states.reshape(-1, states.shape[-1])
        return (self.features(rows).T @ self.coefficients).reshape(*states.shape[:-1], -1)

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        n = states.shape[-1]
        slopes = self.features.slopes(states.reshape(-1, n), self.coefficients)
        return slopes.reshape(*states.shape[:-1], -1, n)
