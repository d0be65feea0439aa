"""A sharper test for motion that noise drives: does a smooth drift remain that breaks the group?

Let r be what a fit leaves of each change, in units of the noise, and φ an orthonormal basis of
smooth functions. Under a symmetry (W, b), the mean of φ(x) r equals that of φ(Wx + b) W r. Their
difference is the drift's asymmetry as far as φ resolves it. This is Rao's score test. It needs no
held-out fit, whose own errors would double the interval.
"""

from math import comb

import numpy as np

from equiseek.answers.details import Interval
from equiseek.dynamics.fields import Frame
from equiseek.oracles.features import Monomials
from equiseek.recordings.recording import Recording
from equiseek.search.recordings.samples import Samples, of_windows
from equiseek.search.recordings.series import as_series
from equiseek.search.recordings.thresholds import MOST_ROWS

DEGREES = (5, 3, 2)  # the first that has no more than
MOST_TERMS = 60
STRETCHES, DIFFUSIVE = 200, 1.5


def kicked_steps(recording: Recording, frame: Frame) -> Samples | None:
    """The shortest steps that can be afforded, if the motion diffuses. Two then carry it about
    twice as far as one, in the square. Under a sensor's noise they would carry it no farther.
    """
    series = as_series(recording, frame, 1 + len(recording.states) // (2 * MOST_ROWS))
    one, two = (of_windows(series, 1, k * series.lag) for k in (1, 2))
    if recording.inputs or len(two.y) < 5 * STRETCHES:
        return None
    return one if np.square(two.y).mean() > DIFFUSIVE * np.square(one.y).mean() else None


def asymmetry_of_the_drift(samples: Samples, maps: np.ndarray) -> Interval:
    """For samples of one state each. `maps` lack the identity."""
    n, matrices = samples.n, np.r_[np.eye(samples.n)[None], maps[:, :-1, :-1]]
    layers = np.r_[samples.x[None], samples.images(maps)]
    bases, changes = _orthonormal(layers), samples.y @ matrices.mT
    imposed = (bases.mT @ changes).mean(axis=0) / len(samples.x)
    drifts = bases @ imposed
    left = changes - drifts
    noise = np.atleast_2d(np.cov(left.reshape(-1, n).T))
    floor = 0.1 * noise.trace() / n  # or a variable that gets no kicks would drown the others
    whitener = np.linalg.inv(np.linalg.cholesky(noise + floor * np.eye(n))).T

    # Kicks are independent, so short stretches serve, and many of them give a steady error bar.
    stretches = np.array_split(np.argsort(samples.rows), STRETCHES)
    scores = np.array([bases[:, rows].mT @ left[:, rows] @ whitener for rows in stretches])
    size = np.sqrt(np.square(drifts[0] @ whitener).sum(axis=1).mean() * len(maps))
    return _interval((scores[:, 1:] - scores[:, :1]).reshape(STRETCHES, -1) / len(samples.x) / size)


def _interval(parts: np.ndarray) -> Interval:
    """Of the norm of their sum. The products of different parts give its square without bias."""
    products = parts @ parts.T
    square, noise = products.sum() - products.trace(), products.trace()
    wobble = 2 * (np.square(products).sum() - np.square(products.diagonal()).sum())
    margin = 2 * np.sqrt(wobble * (1 + 2 * max(square, 0) / noise))
    ends = np.sqrt(np.clip([square, square - margin, max(square, 0) + margin], 0, 4))
    return Interval(*ends.tolist())


def _orthonormal(layers: np.ndarray) -> np.ndarray:
    """Polynomials, on the states and their images. Far states are drawn in, to bound their say."""
    n, points = layers.shape[-1], layers.reshape(-1, layers.shape[-1])
    points = points - points.mean(axis=0)
    points = points @ np.linalg.inv(np.linalg.cholesky(np.atleast_2d(np.cov(points.T)))).T
    points /= np.sqrt(1 + np.square(points).mean(axis=1, keepdims=True) / 4)
    degree = next((k for k in DEGREES if comb(n + k, k) <= MOST_TERMS), DEGREES[-1])
    values = Monomials(n, degree)(points).T
    squares, axes = np.linalg.eigh(values.T @ values / len(values))
    kept = squares > 1e-12 * squares[-1]
    return np.asarray(values @ (axes[:, kept] / np.sqrt(squares[kept]))).reshape(
        *layers.shape[:2], -1
    )
