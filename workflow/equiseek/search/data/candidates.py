"""Maps that a recording might be symmetric under, in its whitened coordinates."""

from itertools import product

import numpy as np
from scipy.spatial import KDTree

from equiseek.dynamics.fields import Field, Frame, apply, as_maps
from equiseek.search.data.support import Judge
from equiseek.search.solver import Problem, nearest_orthogonal, signed_permutations

RANDOM_STARTS = 64
MOST_CANDIDATES = 30
DISTINCT = 0.2  # between whitened maps, in the largest entry


def gaps(maps: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.abs(maps - other).max(axis=(-2, -1))


def propose(judge: Judge, rough: Field, frame: Frame, rng: np.random.Generator) -> np.ndarray:
    """Distinct local minima of the loss, best first. `rough` is an oracle of low degree."""
    n, affine = judge.n, len(judge.directions) > judge.n**2
    count = max(48, 6 * n)
    x, y = judge.x[:count], rough.value(judge.x[:count])
    speeds = np.linalg.cholesky(np.atleast_2d(np.cov(judge.y.T)) + 1e-9 * judge.y.var() * np.eye(n))
    weights = np.broadcast_to(np.linalg.inv(speeds), (len(x), n, n))
    starts = _starts(judge, frame, rng)
    shifted = starts.copy()
    # The data need not be centred on the symmetry's centre.
    shifted[::2, :n, n] = affine * rng.normal(size=(len(shifted[::2]), n))
    descended = Problem(rough, x, y, weights, judge.directions).solve(shifted, 25, 0.03)[0]
    maps = np.r_[_align(starts, judge, np.linalg.inv(speeds), affine), descended, starts]
    maps = _distinct(maps, _mismatch(maps, judge), 2 * MOST_CANDIDATES)
    refined, losses = judge.problem(np.arange(min(2 * count, len(judge.x)))).solve(maps, 15, 0.03)
    # Beyond the data an oracle can pull a good start away, so the best aligned ones stay too.
    return np.r_[_distinct(refined, losses, MOST_CANDIDATES), maps[:6]]


def _starts(judge: Judge, frame: Frame, rng: np.random.Generator) -> np.ndarray:
    """A symmetry of the cloud is orthogonal here, and commutes with the velocities' covariance."""
    n = judge.n
    signs = np.array([*product((1.0, -1.0), repeat=n)])
    flips = signs[rng.permutation(len(signs))[:RANDOM_STARTS], None] * np.eye(n)
    axes = np.linalg.eigh(judge.y.T @ judge.y)[1]
    spreads = np.linalg.norm(frame.axes, axis=1)
    relabellings = (
        np.r_[flips, signed_permutations(n, RANDOM_STARTS // 2, rng)] * spreads[:, None] / spreads
    )
    matrices = np.r_[
        axes @ flips @ axes.T,
        frame.inverse @ relabellings @ frame.axes,
        rng.normal(size=(RANDOM_STARTS, n, n)),
    ]
    return as_maps(nearest_orthogonal(matrices))


def _align(maps: np.ndarray, judge: Judge, scale: np.ndarray, affine: bool) -> np.ndarray:
    """Iterate closest points on states and velocities together. This needs no oracle."""
    n, x, y = judge.n, judge.x, judge.y
    tree, count = KDTree(np.c_[x, y @ scale.T]), min(80, len(x))
    rate = np.sqrt(np.square(y).mean())
    design = np.r_[
        np.c_[x[:count], np.full(count, float(affine))], np.c_[y[:count] / rate, np.zeros(count)]
    ]
    solver, maps = np.linalg.pinv(design), maps.copy()
    for _ in range(12):
        moved = np.concatenate(
            [apply(maps, x[:count]), y[:count] @ (scale @ maps[:, :n, :n]).mT], axis=2
        )
        nearest = tree.query(moved, eps=1)[1]
        maps[:, :n] = (solver @ np.concatenate([x[nearest], y[nearest] / rate], axis=1)).mT
        left, stretch, right = np.linalg.svd(maps[:, :n, :n])
        stretch = stretch.clip(0.8, 1.25)  # or the cloud would collapse onto its densest part
        maps[:, :n, :n] = (
            left * (stretch / stretch.prod(axis=1, keepdims=True) ** (1 / n))[:, None] @ right
        )
    return maps


def _mismatch(maps: np.ndarray, judge: Judge) -> np.ndarray:
    x, y = judge.x[:64], judge.y[:64]
    errors = judge.oracles[0].field.value(apply(maps, x)) - y @ maps[:, :-1, :-1].mT
    return np.median(np.square(errors).sum(axis=2), axis=1)


def _distinct(maps: np.ndarray, losses: np.ndarray, limit: int) -> np.ndarray:
    """The best of each cluster, among maps that could have finite order."""
    kept = [np.eye(maps.shape[-1])]
    for candidate in maps[np.argsort(losses)]:
        plausible = 0.6 < abs(np.linalg.det(candidate)) < 1.6 and np.abs(candidate).max() < 30
        if (
            plausible
            and len(kept) <= limit
            and gaps(np.array(kept), candidate).min() > DISTINCT / 2
        ):
            kept.append(candidate)
    return np.array(kept)[1:]
