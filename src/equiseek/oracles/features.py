"""The functions that a model is a weighted sum of: monomials, or Gaussians on an affine trend.

Each family is scaled so that one ridge on all coefficients treats every direction alike.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb, factorial, prod
from typing import Protocol

import numpy as np
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dtrtri

FEATURES = 300  # Gaussians; a polynomial may have twice as many
TREND = 3.0  # the weight of the affine features, which the ridge should hardly shrink


class Features(Protocol):
    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Shape (features, points), for points of shape (points, d)."""

    def summed(self, points: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values of the weighted sums, and their Jacobians."""


@dataclass(frozen=True)
class Polynomial:
    degree: int

    @property
    def name(self) -> str:
        return f"polynomial of degree {self.degree}"

    def fits(self, points: np.ndarray) -> bool:
        terms = comb(points.shape[1] + self.degree, self.degree)
        return self.degree == 1 or terms <= min(2 * FEATURES, len(points) / 4)

    def placed_on(self, points: np.ndarray, n: int, ridge: float, most: int = FEATURES) -> Features:
        return Monomials(points.shape[1], self.degree)


@dataclass(frozen=True)
class Kernel:
    width: float  # in units of the cloud's radius
    name = "Gaussian kernel"

    def fits(self, points: np.ndarray) -> bool:
        return True

    def placed_on(self, points: np.ndarray, n: int, ridge: float, most: int = FEATURES) -> Features:
        """Distances are those that whiten the states, the first `n` coordinates of the points."""
        values, axes = np.linalg.eigh(np.atleast_2d(np.cov(points[:, :n].T)))
        scaled = axes / np.sqrt(values * points.shape[1] + 1e-12) / self.width
        return Gaussians(points, np.kron(np.eye(points.shape[1] // n), scaled), ridge, most)


Family = Polynomial | Kernel


class Monomials:
    def __init__(self, d: int, degree: int) -> None:
        self._terms = [
            term for k in range(degree + 1) for term in combinations_with_replacement(range(d), k)
        ]
        self._index = {term: index for index, term in enumerate(self._terms)}
        # The Taylor series of the kernel exp(x·x' / d).
        factorials = [prod(map(factorial, Counter(term).values())) for term in self._terms]
        self._scales = (np.power(float(d), [*map(len, self._terms)]) * factorials) ** -0.5
        self._scales[: d + 1] = TREND
        self._lowered = np.array(
            [
                (index, variable, power, self._index[_without(term, variable)])
                for index, term in enumerate(self._terms)
                for variable, power in Counter(term).items()
            ]
        ).T

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self._products(points) * self._scales[:, None])

    def summed(self, points: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        products, weights = self._products(points).T, coefficients * self._scales[:, None]
        index, variable, power, lower = self._lowered
        derived = np.zeros((*weights.shape, points.shape[1]))
        derived[lower, :, variable] = power[:, None] * weights[index]
        return products @ weights, np.tensordot(products, derived, 1)

    def _products(self, points: np.ndarray) -> np.ndarray:
        products, columns = np.ones((len(self._terms), len(points))), np.ascontiguousarray(points.T)
        for index, term in enumerate(self._terms[1:], 1):
            np.multiply(products[self._index[term[:-1]]], columns[term[-1]], out=products[index])
        return products


def _without(term: tuple[int, ...], variable: int) -> tuple[int, ...]:
    place = term.index(variable)
    return term[:place] + term[place + 1 :]


class Gaussians:
    """Nyström's features: kernels at centres, combined so that the ridge is the kernel's norm.

    Each centre is the point that the earlier ones describe worst (pivoted Cholesky). None is added
    for detail that the ridge would suppress.
    """

    def __init__(self, points: np.ndarray, scaling: np.ndarray, ridge: float, most: int) -> None:
        self._scaling = scaling
        pool = points[np.random.default_rng(0).permutation(len(points))[: 3 * most]]
        left, right = self._as_centres(pool), self._as_points(pool)
        factor, unexplained = np.zeros((most, len(pool))), np.ones(len(pool))
        chosen: list[int] = []
        while len(chosen) < most and unexplained.mean() > ridge + 1e-10:
            best, done = int(unexplained.argmax()), len(chosen)
            column = np.exp(left[best] @ right) - factor[:done, best] @ factor[:done]
            factor[done] = column / unexplained[best] ** 0.5
            unexplained -= factor[done] ** 2
            chosen.append(best)
        self._centres, self._left = pool[chosen], left[chosen]
        self._mixing = dtrtri(np.tril(factor[: len(chosen), chosen].T), lower=1)[0]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        d = points.shape[1]
        features = np.empty((d + 1 + len(self._centres), len(points)))
        features[0], features[1 : d + 1] = TREND, TREND * points.T
        kernels = self._kernels(points, features[d + 1 :]).T
        kernels[:] = dtrmm(1.0, self._mixing, kernels, side=1, lower=1, trans_a=1, overwrite_b=1)
        return features

    def summed(self, points: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        d = points.shape[1]
        trend, weights = TREND * coefficients[: d + 1], self._mixing.T @ coefficients[d + 1 :]
        with_one = np.c_[np.ones(len(self._centres)), self._centres]
        sums = np.tensordot(self._kernels(points).T, weights[:, :, None] * with_one[:, None], 1)
        slopes = (sums[..., 1:] - sums[..., :1] * points[:, None]).reshape(-1, d)
        slopes = (slopes @ (self._scaling @ self._scaling.T)).reshape(len(points), -1, d)
        return trend[0] + points @ trend[1:] + sums[..., 0], trend[1:].T + slopes

    def _kernels(self, points: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        exponents = np.matmul(self._left, self._as_points(points), out=out)
        return np.asarray(np.exp(np.maximum(exponents, -100, out=exponents), out=exponents))

    # −|c − x|² / 2 is one product, of (c, −|c|² / 2, 1) and (x, 1, −|x|² / 2).
    def _as_centres(self, points: np.ndarray) -> np.ndarray:
        scaled = points @ self._scaling
        return np.column_stack([scaled, -np.square(scaled).sum(axis=1) / 2, np.ones(len(points))])

    def _as_points(self, points: np.ndarray) -> np.ndarray:
        return self._as_centres(points).T[[*range(points.shape[1]), -1, -2]]
