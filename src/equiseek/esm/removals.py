"""The paper's two removals, of section 3.4."""

from typing import Protocol

import numpy as np

from equiseek.esm.protocol import Experiment
from equiseek.esm.state import FirstRemoval, SecondRemoval, State
from equiseek.groups.metric import aed

MERGE_DISTANCES = (0.01, 0.1)  # the authors' value, and the most that the gap may raise it to
UNSEEN_FACTOR = 3


class Objective(Protocol):
    """The loss l(W) on all the samples: the paper's, or a subclass's."""

    def losses(self, maps: np.ndarray) -> np.ndarray: ...

    def refined(self, matrix: np.ndarray) -> np.ndarray: ...


def remove_local_minima(
    state: State, run: Experiment, objective: Objective, errors: np.ndarray, unseen_loss: float
) -> None:
    """Remove l(W) > ε, where ε is fixed for equations, and an oracle's largest squared error.

    A true symmetry maps the samples to unseen states, so ε can be raised to cover the error there.
    """
    papers = run.tolerance or (errors.max() if run.mode == "oracle" else run.protocol.tolerance)
    tolerance, n = max(papers, UNSEEN_FACTOR * unseen_loss), state.weights.shape[1]
    maps, trained = state.maps(run.offsets), state.weights.copy()
    literal = losses = np.where(state.alive, objective.losses(maps), np.inf)
    if run.refine:
        for branch in np.flatnonzero(state.alive):
            maps[branch] = objective.refined(maps[branch])
        losses = np.where(state.alive, objective.losses(maps), np.inf)
        state.weights = maps[..., :n].copy()
        state.velocity = np.ones_like(state.velocity)  # or RMSprop would jump off the minimum
        if run.offsets:
            state.offsets, state.offset_anchors = maps[..., n].copy(), maps[..., n].copy()
            state.offset_velocity = np.ones_like(state.offsets)
    state.alive, state.anchors = losses <= tolerance, state.weights.copy()
    converged = state.alive.copy()
    state.first = FirstRemoval(errors, tolerance, losses, converged, papers, literal, trained)


def remove_duplicates(state: State, run: Experiment, objective: Objective) -> None:
    """Keep the best of each set of branches whose distance, Eq. (9), is near 0."""
    living = np.flatnonzero(state.alive)
    matrices, losses = state.weights[living], objective.losses(state.maps(run.offsets)[living])
    distances = aed(matrices, matrices)
    distance = merge_distance(distances)
    state.alive = np.isin(np.arange(run.branches), living[distinct(matrices, losses, distance)])
    state.second = SecondRemoval(distances, losses, distance)


def merge_distance(distances: np.ndarray) -> float:
    """The middle of the widest gap, on a log scale, in the AEDs between branches."""
    least, most = MERGE_DISTANCES
    levels = np.unique(np.r_[least, distances[distances > least], 1.0])
    widths = np.where(levels[:-1] < most, levels[1:] / levels[:-1], 0)
    gap = int(widths.argmax())
    return float(min(np.sqrt(levels[gap] * levels[gap + 1]), max(most, levels[gap])))


def distinct(matrices: np.ndarray, losses: np.ndarray, distance: float) -> list[int]:
    """The branch of lowest loss from each set of near-identical ones."""
    distances, kept = aed(matrices, matrices), list[int]()
    for index in np.argsort(losses, kind="stable").tolist():
        if (distances[index, kept] > distance).all():
            kept.append(index)
    return kept
