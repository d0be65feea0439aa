"""What the ESM is trained on: the fixed block Y and the samples (x_i, y_i), and the loss there.

This loss is in float64 with the real field, for the removals and the reported values.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from equiseek.dynamics.fields import Field
from equiseek.dynamics.simulate import samples
from equiseek.oracles.network import Network
from equiseek.storage import Record


@dataclass(frozen=True)
class Problem:
    field: Field  # a System, a Network or a TracedField
    x: np.ndarray
    y: np.ndarray
    variables: Sequence[str]
    held_out: bool = False  # the oracle has not seen these trajectories

    @classmethod
    def stored(cls, simulation: Record, oracle: Record | None = None) -> Self:
        """From the workflow's files, with the ESM's share of the samples."""
        about = simulation.info["variables"], simulation.settings.get("held_out", False)
        if oracle is not None:
            return cls(Network.of(oracle), *samples(simulation, "esm", "oracle"), *about)
        from equiseek.dynamics.building import build_system  # only this needs SymPy

        system = build_system(**simulation.settings["system"])
        return cls(system, *samples(simulation, "esm", "analytic"), *about)

    def on(self, simulation: Record) -> Self:
        """The same oracle, with the samples of another simulation."""
        x, y = samples(simulation, "esm", "oracle")
        return replace(self, x=x, y=y)


@np.errstate(all="ignore")
def pulled_back(field: Field, matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
    """W⁻¹ Y(W x_i) for each sample, or NaN if W is singular. A further column is an offset."""
    matrix = np.asarray(matrix, dtype=float)
    try:
        return np.asarray(field.value(_for(matrix, x) @ matrix.T) @ _inverse(matrix).T)
    except np.linalg.LinAlgError:
        return np.full(x.shape, np.nan)


def _for(matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
    return x if matrix.shape[1] == x.shape[1] else np.c_[x, np.ones(len(x))]


def _inverse(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.inv(matrix[:, : len(matrix)])


@np.errstate(all="ignore")
def squared_gaps(predicted: np.ndarray, y: np.ndarray) -> np.ndarray:
    errors = np.square(y - predicted).sum(axis=1)
    return np.where(np.isfinite(errors), errors, np.inf)


def squared_errors(field: Field, matrix: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """‖y_i − W⁻¹ Y(W x_i)‖² for each sample."""
    return squared_gaps(pulled_back(field, matrix, x), y)


def branch_losses(field: Field, matrices: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([squared_errors(field, matrix, x, y).mean() for matrix in matrices])


def refine(field: Field, matrix: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Damped Gauss-Newton on the same loss, with updates W <- W(I + E)."""
    n, points = len(matrix), _for(matrix, x)
    matrix, identity = matrix.astype(float), np.eye(n)
    loss, damping = squared_errors(field, matrix, x, y).mean(), 1e-4
    for _ in range(40 if np.isfinite(loss) else 0):
        inverse, images = _inverse(matrix), points @ matrix.T
        predicted = field.value(images) @ inverse.T
        jacobians = inverse @ field.jacobian(images) @ matrix[:, :n]
        slopes = jacobians[..., None] * points[:, None, None]
        slopes[..., :n] -= identity[..., None] * predicted[:, None, None]
        slopes = slopes.reshape(y.size, -1)
        normal, gradient = slopes.T @ slopes, slopes.T @ (y - predicted).ravel()
        while damping < 1e4:
            damped = normal + damping * np.diag(normal.diagonal() + 1e-12)
            trial = matrix + matrix[:, :n] @ np.linalg.solve(damped, gradient).reshape(matrix.shape)
            if (trial_loss := squared_errors(field, trial, x, y).mean()) < loss:
                break
            damping *= 10
        if not trial_loss < loss * (1 - 1e-3):
            break
        matrix, loss, damping = trial, trial_loss, max(damping / 10, 1e-12)
    return matrix


@dataclass(frozen=True)
class PapersObjective:
    """What the removals use while the loss is the paper's."""

    problem: Problem

    def losses(self, maps: np.ndarray) -> np.ndarray:
        return branch_losses(self.problem.field, maps, self.problem.x, self.problem.y)

    def refined(self, matrix: np.ndarray) -> np.ndarray:
        return refine(self.problem.field, matrix, self.problem.x, self.problem.y)


def oracle_errors(problem: Problem) -> np.ndarray:
    """‖y_i − Y(x_i)‖² for each sample. Their mean is l_I, Eq. (6)."""
    return squared_gaps(problem.field.value(problem.x), problem.y)
