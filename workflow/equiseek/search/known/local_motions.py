"""Continuous symmetries of a field too large for a full search: those that mix only neighbours."""

import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array, vstack
from scipy.sparse.linalg import eigsh

from equiseek.dynamics.fields import Frame
from equiseek.search.known.sampler import Sampler

MOST_NEIGHBOURS, MOST_MOTIONS = 12, 12


def local_motions(sampler: Sampler, frame: Frame, affine: bool) -> np.ndarray:
    """A basis, as rows [E | e] in the user's units. It is cut off at MOST_MOTIONS."""
    scales, n, field = frame.axes.diagonal(), len(frame.centre), sampler.typical.field
    points = sampler.draw(frame, 2 * MOST_NEIGHBOURS + 8)
    states = frame.states(points)
    values = field.value(states) / scales
    jacobians = [
        (
            diags_array(1 / scales)
            @ coo_array(np.nan_to_num(field.jacobian(state[None])[0]))
            @ diags_array(scales)
        ).tocsc()
        for state in states
    ]
    rows, columns = _pattern(jacobians[0], affine)
    unknowns = np.arange(len(rows))
    blocks = []
    for point, value, jacobian in zip(points, values, jacobians, strict=True):
        moved = jacobian[:, rows] @ diags_array(np.r_[point, 1][columns])
        turned = coo_array((np.r_[value, 0][columns], (rows, unknowns)), (n, len(rows)))
        sizes = abs(jacobian) @ (np.abs(point) + affine) + np.abs(value) + 1e-150
        blocks.append(diags_array(1 / sizes) @ (moved - turned))
    matrix = vstack(blocks).tocsr()
    normal = (matrix.T @ matrix).tocsc()
    _, vectors = eigsh(normal, MOST_MOTIONS, sigma=-1e-9, v0=np.ones(len(rows)), tol=1e-4)
    _, sizes, turn = np.linalg.svd(matrix @ vectors, full_matrices=False)
    found = (turn @ vectors.T)[sizes < 1e-8]
    basis = np.zeros((len(found), n, n + 1))
    basis[:, rows, columns] = found * scales[rows] / np.r_[scales, 1][columns]
    basis[:, :, n] -= basis[:, :, :n] @ frame.centre
    return basis


def _pattern(jacobian: coo_array, affine: bool) -> tuple[np.ndarray, np.ndarray]:
    """The entries that may be used: the diagonal, and links that do not meet at a hub."""
    n = jacobian.shape[0]
    rows, columns = (abs(jacobian) + abs(jacobian.T) + eye_array(n)).nonzero()
    degrees = np.bincount(rows, minlength=n)
    kept = (rows == columns) | (np.maximum(degrees[rows], degrees[columns]) <= MOST_NEIGHBOURS)
    shifts = np.arange(n if affine else 0)
    return np.r_[rows[kept], shifts], np.r_[columns[kept], np.full(len(shifts), n)]
