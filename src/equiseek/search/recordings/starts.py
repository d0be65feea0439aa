"""Maps of finite order to descend from. A symmetry of the cloud is orthogonal once whitened."""

from itertools import product

import numpy as np

from equiseek.dynamics.fields import as_maps
from equiseek.groups.projection import of_finite_order
from equiseek.search.recordings.series import Series
from equiseek.search.recordings.space import Space
from equiseek.solver import nearest_orthogonal, signed_permutations

STARTS = 6  # of each kind, for each variable


def starts_for(
    space: Space, series: Series, rng: np.random.Generator, mirrors_only: bool = False
) -> np.ndarray:
    """Sign changes and exchanges of the columns, maps that keep the linear part of the motion, and
    maps with random axes. Half of them get a centre away from the mean.
    """
    n, frame, count = space.n, space.frame, STARTS * min(space.n, 6)
    signs = np.array([*product((-1.0, 1.0), repeat=n)])[:-1]
    flips = signs[np.r_[0, 1 + rng.permutation(len(signs) - 1)][:count], None] * np.eye(n)
    spreads = np.linalg.norm(frame.axes, axis=1)
    exchanges = np.r_[flips, signed_permutations(n, count, rng)] * spreads[:, None] / spreads
    matrices = np.r_[
        frame.inverse @ exchanges @ frame.axes,
        _nearly_commuting(series, 2 * count, rng),
        rng.normal(size=(count, n, n)),
    ]
    matrices[len(flips) :: 2] += matrices[len(flips) :: 2].mT  # these become their own inverses
    maps = [space.conform(each) for each in as_maps(_orthogonal(matrices))]
    starts = np.array([_of_low_order(each, mirrors_only) for each in maps])
    shifts = as_maps(np.eye(n), rng.normal(size=(len(starts), n)) / 2)
    moved = shifts @ starts @ np.linalg.inv(shifts)
    return np.r_[starts, moved[: count if space.affine else 0]]


def _nearly_commuting(series: Series, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random matrices W that nearly commute with the moments M of states and changes.

    An orthogonal symmetry has W M = M W for each of them. So W is drawn mostly along the lowest
    eigenvectors of the quadratic form Σ ‖MW − WM‖² / ‖M‖².
    """
    rows, n = series.ends(1, series.lag), series.points.shape[1]
    x, y = series.points[rows], series.changes(rows, series.lag)
    form = np.zeros((n * n, n * n))
    for moment in (x.T @ y, y.T @ x, y.T @ y, x.T @ (x * np.square(x).sum(axis=1)[:, None])):
        commutator = np.kron(moment, np.eye(n)) - np.kron(np.eye(n), moment.T)
        form += commutator.T @ commutator / (np.square(moment).sum() + 1e-100)
    values, vectors = np.linalg.eigh(form)
    ranks = rng.integers(min(1, n - 1), min(2 * n, n * n), (count, 1))
    amounts = rng.normal(size=(count, n * n)) / (1 + (values / (values[ranks] + 1e-12)) ** 2)
    return np.asarray(amounts @ vectors.T).reshape(count, n, n)


def _orthogonal(matrices: np.ndarray) -> np.ndarray:
    """A singular matrix has no nearest one, so each is nudged first."""
    return nearest_orthogonal(matrices + 1e-9 * np.eye(matrices.shape[-1]))


def _of_low_order(start: np.ndarray, is_mirror: bool) -> np.ndarray:
    """The start, with its eigenvalues rounded to roots of unity of low order."""
    rounded = of_finite_order(start, np.pi / 2 if is_mirror else np.pi / 6)
    return start if rounded is None else rounded
