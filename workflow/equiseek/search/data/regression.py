"""Fast oracles: least squares on polynomial or kernel features of whitened inputs."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Protocol

import numpy as np

CACHE_ENTRIES = 250_000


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
        # −|c − x|² / 2 is one product, of (c, −|c|² / 2, 1) and (x, 1, −|x|² / 2).
        halves = -np.square(centres).sum(axis=1) / 2
        self._extended = np.column_stack([centres, halves, np.ones(len(centres))]) / width**2

    def _kernels(self, points: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        halves = -np.square(points).sum(axis=1) / 2
        extended = np.vstack([points.T, np.ones(len(points)), halves])
        exponents = np.matmul(self._extended, extended, out=out)
        return np.exp(np.maximum(exponents, -100, out=exponents), out=exponents)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        count, n = points.shape
        features = np.empty((1 + n + len(self._centres), count))
        features[0], features[1 : n + 1] = 1, points.T
        self._kernels(points, features[n + 1 :])
        return features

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
        values = [self.features(rows).T @ self.coefficients for rows in self._parts(states)]
        return np.concatenate(values).reshape(*states.shape[:-1], -1)

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        slopes = [self.features.slopes(rows, self.coefficients) for rows in self._parts(states)]
        return np.concatenate(slopes).reshape(*states.shape[:-1], -1, states.shape[-1])

    def _parts(self, states: np.ndarray) -> list[np.ndarray]:
        """Few enough rows that their features stay in the processor's cache."""
        rows = states.reshape(-1, states.shape[-1])
        return np.array_split(rows, 1 + len(rows) * len(self.coefficients) // CACHE_ENTRIES)
