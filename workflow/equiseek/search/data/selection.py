"""Fit oracles to a recording, choose one by held-out error, and refit it on halves of the data."""

import logging
from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.linalg import cho_factor, cho_solve, hadamard

from equiseek.dynamics.fields import Field
from equiseek.search.data.regression import Features, Gaussians, Monomials, Regression

log = logging.getLogger("equiseek")

KINDS = ("polynomial", "kernel", "network")
# Neighbouring samples are not independent, so whole blocks of them are held out or resampled.
BLOCKS, FOLDS, HELD_OUT_GROUPS = 32, 16, 4
# Balanced half-samples: every two folds are together as often as apart. The shuffle only keeps
# any half from being one stretch of time.
HALVES = hadamard(FOLDS)[1:, np.random.default_rng(0).permutation(FOLDS)] > 0
MAX_DEGREE, MAX_TERMS, KERNELS = 13, 500, 400
KERNEL_WIDTHS, KERNEL_RIDGES = (2, 4, 8), (1e-11, 1e-8, 1e-6, 1e-4)
RESOLUTION = 1e-4  # relative errors below this count as this
NETWORK = {
    "hidden": [64, 64, 64],
    "activation": "silu",
    "batch_size": 128,
    "learning_rate": 1e-2,
    "cosine_decay": True,
    "standardise": True,
}
NETWORK_STEPS = 6000


def folds_of(count: int) -> np.ndarray:
    return np.arange(count) * BLOCKS // count % FOLDS


class LeastSquares:
    """The normal equations of each fold, from which any set of folds is fitted at little cost."""

    def __init__(self, features: Features, x: np.ndarray, y: np.ndarray) -> None:
        self.features, self._y = features, y
        folds = folds_of(len(x))
        self._members = [np.flatnonzero(folds == fold) for fold in range(FOLDS)]
        self._designs = [features(x[rows]) for rows in self._members]
        self._grams = np.array([design @ design.T for design in self._designs])
        self._moments = np.array(
            [design @ y[rows] for design, rows in zip(self._designs, self._members, strict=True)]
        )
        self._penalty = np.diag(features.penalties(self._grams.sum(axis=0).diagonal()) + 1e-18)
        self._sums: dict[bytes, np.ndarray] = {}  # of the Gram matrices, which every ridge shares

    def coefficients(self, folds: np.ndarray, ridge: float) -> np.ndarray:
        if (key := folds.tobytes()) not in self._sums:
            self._sums[key] = np.tensordot(folds, self._grams, 1)
        gram = self._sums[key] + ridge * folds.mean() * self._penalty
        factor = cho_factor(gram, overwrite_a=True, check_finite=False)
        return np.asarray(cho_solve(factor, self._moments[folds].sum(axis=0), check_finite=False))

    def held_out_residuals(self, ridge: float) -> np.ndarray:
        residuals, groups = np.empty_like(self._y), np.arange(FOLDS) % HELD_OUT_GROUPS
        for group in range(HELD_OUT_GROUPS):
            coefficients = self.coefficients(groups != group, ridge)
            for fold in np.flatnonzero(groups == group):
                rows = self._members[fold]
                residuals[rows] = self._y[rows] - self._designs[fold].T @ coefficients
        return residuals


@dataclass(frozen=True, eq=False)
class Oracle:
    name: str
    field: Regression
    ridge: float
    residuals: np.ndarray  # on held-out samples
    score: float  # the mean logarithm of each output's unexplained share

    def refitted_on_halves(self, x: np.ndarray, y: np.ndarray) -> Regression:
        """Its outputs are those of a fit to each of HALVES, and then to each one's complement."""
        fits = LeastSquares(self.field.features, x, y)
        parts = [fits.coefficients(half, self.ridge) for half in np.r_[HALVES, ~HALVES]]
        return Regression(fits.features, np.hstack(parts))


def unexplained(residuals: np.ndarray, y: np.ndarray) -> np.ndarray:
    """For each output, the share of its mean square. A few wild extrapolations are capped."""
    residuals, y = residuals[:, y.any(axis=0)], y[:, y.any(axis=0)]  # inputs are not predicted
    squares = np.minimum(residuals**2, np.quantile(residuals**2, 0.998, axis=0))
    return np.nan_to_num(squares.mean(axis=0) / np.square(y).mean(axis=0), nan=np.inf)


def regress(
    name: str, features: Features, x: np.ndarray, y: np.ndarray, ridges: tuple[float, ...]
) -> Oracle:
    """Least squares, with the ridge that does best on held-out blocks."""
    fits = LeastSquares(features, x, y)
    trials = [fits.held_out_residuals(ridge) for ridge in ridges]
    scores = [np.log(unexplained(trial, y) + RESOLUTION**2).mean() for trial in trials]
    best = int(np.argmin(scores))
    field = Regression(features, fits.coefficients(np.ones(FOLDS, bool), ridges[best]))
    return Oracle(name, field, ridges[best], trials[best], float(scores[best]))


def polynomials(x: np.ndarray, y: np.ndarray, highest: int = MAX_DEGREE) -> list[Oracle]:
    """Rising degrees from 1, until three in a row gain nothing."""
    n, fits = x.shape[1], list[Oracle]()
    for degree in range(1, highest + 1):
        if degree > 2 and comb(n + degree, n) > min(MAX_TERMS, len(x) / 8):
            break
        fits.append(regress(f"polynomial of degree {degree}", Monomials(n, degree), x, y, (1e-11,)))
        if degree - 1 - fits.index(best_of(fits)) >= 3:
            break
    return fits


def kernels(
    x: np.ndarray, y: np.ndarray, count: int = KERNELS, widths: tuple[float, ...] = KERNEL_WIDTHS
) -> list[Oracle]:
    """Widths are multiples of the distance between the kernels' centres."""
    pool = x[np.random.default_rng(0).permutation(len(x))[:3000]]
    chosen, distances = [0], np.full(len(pool), np.inf)
    while len(chosen) < min(count, len(x) // 10):  # each centre is the farthest from the rest
        distances = np.minimum(distances, np.square(pool - pool[chosen[-1]]).sum(axis=1))
        chosen.append(int(distances.argmax()))
    spacing = distances.max() ** 0.5 + 1e-3
    return [
        regress("Gaussian kernel", Gaussians(pool[chosen], width * spacing), x, y, KERNEL_RIDGES)
        for width in widths
    ]


def network(x: np.ndarray, y: np.ndarray) -> Field:
    from equiseek.oracles.network import Network
    from equiseek.runtime.checkpoint import Checkpoint
    from equiseek.runtime.tensorflow import import_tensorflow_quietly

    log.info("Training a neural oracle.")
    import_tensorflow_quietly()
    from equiseek.oracles.training import train_oracle

    settings = NETWORK | {"epochs": min(500, int(NETWORK_STEPS * 128 / len(x))), "seed": 0}
    return Network.of(train_oracle(settings, (x, y), (x[:1], y[:1]), Checkpoint()))


def best_of(oracles: list[Oracle]) -> Oracle:
    """The lowest held-out error. Near ties go to the earlier, simpler oracle."""
    scores = np.array([oracle.score for oracle in oracles])
    return oracles[int(np.argmax(scores <= scores.min() + 0.002))]
