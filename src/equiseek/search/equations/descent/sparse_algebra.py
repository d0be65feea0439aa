"""Continuous symmetries of a field too large for a full search: within cells, or neighbours."""

import re
from itertools import islice, product

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array, eye_array, vstack
from scipy.sparse.linalg import splu

from equiseek.dynamics.fields import Frame
from equiseek.groups.coloured_graph import classes_of
from equiseek.search.equations.assembly.budget import MOST_GENERATORS
from equiseek.search.equations.sampler import Sampler
from equiseek.search.equations.text.structure import Structure

MOST_NEIGHBOURS = 12
MOST_ENTRIES = 4_000_000  # of the dense Jacobians that are held at once


def sparse_algebra(sampler: Sampler, structure: Structure) -> np.ndarray:
    """A basis, as rows [E | e] in the user's units. It is cut off at MOST_GENERATORS."""
    frame, affine = structure.frame, structure.affine
    scales, n, field = frame.axes.diagonal(), len(frame.centre), sampler.typical.field
    points = sampler.draw(frame, 3 * MOST_NEIGHBOURS + 4)
    states = frame.states(points)
    values = field.value(states) / scales
    batches = np.array_split(states, min(len(states), 1 + len(states) * n**2 // MOST_ENTRIES))
    jacobians = [
        (diags_array(1 / scales) @ coo_array(np.nan_to_num(dense)) @ diags_array(scales)).tocsc()
        for batch in batches
        for dense in field.jacobian(batch)
    ]
    rows, columns = _pattern(jacobians, _likely_cells(sampler, structure), affine)
    unknowns = np.arange(len(rows))
    blocks = []
    for point, value, jacobian in zip(points, values, jacobians, strict=True):
        moved = jacobian[:, rows] @ diags_array(np.r_[point, 1][columns])
        turned = coo_array((np.r_[value, 0][columns], (rows, unknowns)), (n, len(rows)))
        sizes = abs(jacobian) @ (np.abs(point) + affine) + np.abs(value) + 1e-150
        blocks.append(diags_array(1 / sizes) @ (moved - turned))
    found = _null_vectors(vstack(blocks))
    basis = np.zeros((len(found), n, n + 1))
    basis[:, rows, columns] = found * scales[rows] / np.r_[scales, 1][columns]
    basis[:, :, n] -= basis[:, :, :n] @ frame.centre
    basis = np.r_[basis, _from_totals(jacobians, values, frame)]
    flat = (basis * np.r_[scales, 1] / scales[:, None]).reshape(len(basis), n * (n + 1))
    independent = np.abs(np.diagonal(np.linalg.qr(flat.T, mode="r"))) > 1e-6
    return basis[independent][:MOST_GENERATORS]


def _from_totals(jacobians: list[csc_array], values: np.ndarray, frame: Frame) -> np.ndarray:
    """Motions that add a conserved total to variables on which no rate depends."""
    n, scales = len(frame.centre), frame.axes.diagonal()
    rates = vstack([*(jacobian.T for jacobian in jacobians[:6]), csc_array(values)])
    idle, totals = _null_vectors(vstack(jacobians[:6])), _null_vectors(rates)
    motions = [
        np.outer(scales * v, c / scales) for v, c in islice(product(idle, totals), MOST_GENERATORS)
    ]
    return np.reshape([np.c_[each, -each @ frame.centre] for each in motions], (-1, n, n + 1))


def _null_vectors(matrix: csc_array) -> np.ndarray:
    """Up to MOST_GENERATORS, as rows. They are judged with rows and columns of like sizes."""
    matrix = diags_array(1 / (abs(matrix).sum(axis=1) + 1e-300)) @ matrix
    sizes = abs(matrix).max(axis=0).toarray().ravel()
    sizes[sizes == 0] = 1
    matrix = matrix @ diags_array(1 / sizes)
    start = np.random.default_rng(0).normal(size=(matrix.shape[1], MOST_GENERATORS))
    solver = splu((matrix.T @ matrix + 1e-12 * eye_array(matrix.shape[1])).tocsc())
    for _ in range(5):  # inverse iteration
        start = np.linalg.qr(solver.solve(start))[0]
    _, values, turn = np.linalg.svd(matrix @ start, full_matrices=False)
    found = (turn @ start.T)[values < 1e-10] / sizes
    return np.asarray(found / np.linalg.norm(found, axis=1, keepdims=True))


def _likely_cells(sampler: Sampler, structure: Structure) -> list[np.ndarray]:
    """Ways to label the variables, so that those which a motion mixes may share a label.

    They have the same linear rate, or a relabelling exchanges them, or they carry one cell's index.
    """
    n, frame = len(structure.variables), structure.frame
    rates = np.nan_to_num(sampler.typical.field.jacobian(frame.centre[None])[0].diagonal())
    orbits = np.empty(n, int)
    for number, orbit in enumerate(structure.relabellings.orbits):
        orbits[orbit] = number
    found = (re.search(r"\[.*\]|[0-9]+(?=\D*$)", name.rstrip("'")) for name in structure.variables)
    indices = np.unique([each[0] if each else "" for each in found], return_inverse=True)[1]
    return [classes_of(rates, 1e-9 * np.abs(rates)), orbits, indices]


def _pattern(
    jacobians: list[csc_array], labellings: list[np.ndarray], affine: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The entries that may be used: the diagonal, and the pairs that could belong to one cell.

    Those are linked, or linked nonlinearly, or share a label. In each sense, a pair counts only if
    neither has many such partners.
    """
    (first, second), n, sharing = jacobians[:2], len(labellings[0]), []
    for labels in labellings:
        members = coo_array((np.ones(n), (np.arange(n), labels))).tocsr()
        members = members @ diags_array(1.0 * (members.sum(axis=0) <= MOST_NEIGHBOURS))
        sharing.append(members @ members.T)
    changes = abs(first - second) > 1e-9 * (abs(first) + abs(second))
    pattern = eye_array(n)
    for linked in (abs(first), 1.0 * changes, *sharing):
        rows, columns = (linked + linked.T + eye_array(n)).nonzero()
        degrees = np.bincount(rows, minlength=n)
        few = np.maximum(degrees[rows], degrees[columns]) <= MOST_NEIGHBOURS
        pattern = pattern + coo_array((np.ones(few.sum()), (rows[few], columns[few])), (n, n))
    rows, columns = pattern.nonzero()
    shifts = np.arange(n if affine else 0)
    return np.r_[rows, shifts], np.r_[columns, np.full(len(shifts), n)]
