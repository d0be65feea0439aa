"""Fit oracles to a recording, choose one by held-out error, and measure how unsure it is."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import comb

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from equiseek.dynamics.fields import Field
from equiseek.oracles.regression import Features, Gaussians, Monomials, Regression

log = logging.getLogger("equiseek")

KINDS = ("polynomial", "kernel", "network")
FOLDS, BLOCKS = 8, 32  # neighbouring samples are not independent, so whole blocks are held out
HALVINGS = 10
MAX_DEGREE, MAX_TERMS, KERNELS = 13, 700, 400
KERNEL_RIDGES = (1e-12, 1e-9, 1e-6, 1e-3)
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


@dataclass(frozen=True, eq=False)
class Oracle:
    """`doubt` gives several draws of the oracle's own error, in the shape (points, draws, n)."""

    name: str
    field: Field
    residuals: np.ndarray  # on held-out samples
    doubt: Callable[[np.ndarray], np.ndarray]

    def score(self, y: np.ndarray) -> float:
        return _score(self.residuals, y)


def _score(residuals: np.ndarray, y: np.ndarray) -> float:
    """The mean logarithm of each axis's held-out share of the derivative's mean square."""
    squares = np.minimum(residuals**2, np.quantile(residuals**2, 0.998, axis=0))
    shares = squares.mean(axis=0) / np.square(y).mean(axis=0) + RESOLUTION**2
    return float(np.nan_to_num(np.log(shares).mean(), nan=np.inf))


def folds_of(count: int) -> np.ndarray:
    return np.arange(count) * BLOCKS // count % FOLDS


def regress(
    name: str,
    features: Features,
    x: np.ndarray,
    y: np.ndarray,
    rng: np.random.Generator,
    ridges: tuple[float, ...] = (1e-12,),
) -> Oracle:
    """Least squares, with the ridge that does best on held-out blocks."""
    members = [folds_of(len(x)) == fold for fold in range(FOLDS)]
    designs = [features(x[rows]) for rows in members]
    grams = np.array([design @ design.T for design in designs])
    moments = np.array([design @ y[rows] for design, rows in zip(designs, members, strict=True)])
    sizes = np.diag(features.penalties(grams.sum(axis=0).diagonal()) + 1e-18)

    def solve(chosen: np.ndarray, ridge: float) -> np.ndarray:
        gram = np.tensordot(chosen, grams, 1) + ridge * chosen.mean() * sizes
        factor = cho_factor(gram, check_finite=False)
        return np.asarray(cho_solve(factor, moments[chosen].sum(axis=0), check_finite=False))

    trials = np.empty((len(ridges), *y.shape))
    for (trial, ridge), fold in product(enumerate(ridges), range(FOLDS)):
        coefficients = solve(np.arange(FOLDS) != fold, ridge)
        trials[trial, members[fold]] = y[members[fold]] - designs[fold].T @ coefficients
    best = int(np.argmin([_score(residuals, y) for residuals in trials]))
    residuals, fit = trials[best], partial(solve, ridge=ridges[best])
    # Half the difference between fits to two halves of the data varies like the whole fit's error.
    halves = [rng.permutation(FOLDS) < FOLDS // 2 for _ in range(HALVINGS)]
    spread = Regression(features, np.hstack([(fit(half) - fit(~half)) / 2 for half in halves]))
    field = Regression(features, fit(np.ones(FOLDS, bool)))
    return Oracle(name, field, residuals, lambda p: spread.value(p).reshape(len(p), HALVINGS, -1))


def polynomials(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> list[Oracle]:
    """Rising degrees from 1, until three in a row gain nothing."""
    n, fits = x.shape[1], list[Oracle]()
    for degree in range(1, MAX_DEGREE + 1):
        if degree > 2 and comb(n + degree, n) > min(MAX_TERMS, len(x) / 8):
            break
        fits.append(regress(f"polynomial of degree {degree}", Monomials(n, degree), x, y, rng))
        if degree - 1 - fits.index(best_of(fits, y)) >= 3:
            break
    return fits


def kernels(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> list[Oracle]:
    pool = x[rng.permutation(len(x))[:4000]]
    chosen, distances = [0], np.full(len(pool), np.inf)
    while len(chosen) < min(KERNELS, len(x) // 10):  # each centre is the farthest from the rest
        distances = np.minimum(distances, np.linalg.norm(pool - pool[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    widths = np.array([1.5, 3, 6, 12]) * distances.max() + 1e-6
    return [
        regress("Gaussian kernel", Gaussians(pool[chosen], width), x, y, rng, KERNEL_RIDGES)
        for width in widths
    ]


@dataclass(frozen=True)
class _Mean:
    first: Field
    second: Field

    def value(self, states: np.ndarray) -> np.ndarray:
        return (self.first.value(states) + self.second.value(states)) / 2

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        return (self.first.jacobian(states) + self.second.jacobian(states)) / 2


def network(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> Oracle:
    """The mean of two networks, each trained on half of the blocks and tested on the other."""
    from equiseek.checkpoint import Checkpoint
    from equiseek.job import import_tensorflow_quietly
    from equiseek.oracles.network import Network

    log.info("Training a neural oracle.")
    import_tensorflow_quietly()
    from equiseek.oracles.training import train_oracle

    even, pair, residuals = folds_of(len(x)) % 2 == 0, [], np.empty_like(y)
    for rows in (even, ~even):
        epochs = min(500, int(NETWORK_STEPS * 128 / rows.sum()))
        settings = NETWORK | {"epochs": epochs, "seed": int(rng.integers(2**31))}
        pair.append(
            Network.of(train_oracle(settings, (x[rows], y[rows]), (x[:1], y[:1]), Checkpoint()))
        )
        residuals[~rows] = y[~rows] - pair[-1].value(x[~rows])
    return Oracle(
        "neural network",
        _Mean(*pair),
        residuals,
        lambda p: (pair[0].value(p) - pair[1].value(p))[:, None] / 2,
    )


def best_of(oracles: list[Oracle], y: np.ndarray) -> Oracle:
    """The lowest held-out error. Near ties go to the earlier, simpler oracle."""
    scores = np.array([oracle.score(y) for oracle in oracles])
    return oracles[int(np.argmax(scores <= scores.min() + 0.002))]
