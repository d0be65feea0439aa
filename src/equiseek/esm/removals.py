"""The paper's two removals, of section 3.4."""

from typing import Protocol

import numpy as np

from equiseek.esm.problem import Problem, oracle_errors
from equiseek.esm.protocol import Experiment
from equiseek.esm.state import FirstRemoval, SecondRemoval, State
from equiseek.esm.units import mean_square
from equiseek.groups.metric import aed
from equiseek.groups.projection import generated_roughly

MERGE_DISTANCES = (0.01, 0.1)  # the authors' value, and the most that the gap may raise it to
UNSEEN_FACTOR = 3
ROUGH_TOLERANCE = 1e-7  # relative, where the loss is minimised only in single precision
FEWEST_CONVERGED, LARGEST_GROUP = 16, 400


class Objective(Protocol):
    """The loss l(W) on all the samples: the paper's, or a subclass's."""

    def losses(self, maps: np.ndarray) -> np.ndarray: ...

    def refined(self, maps: np.ndarray) -> np.ndarray: ...


def tolerance_of(run: Experiment, problem: Problem, has_own_loss: bool) -> float:
    """ε: the user's own, or an oracle's largest squared error, or else the protocol's."""
    if run.tolerance or run.mode == "oracle":
        return run.tolerance or float(oracle_errors(problem).max())
    if not run.relative:
        return run.protocol.tolerance
    is_rough = has_own_loss or not run.refine
    return (ROUGH_TOLERANCE if is_rough else run.protocol.tolerance) * mean_square(problem.y)


def remove_local_minima(
    state: State,
    run: Experiment,
    objective: Objective,
    errors: np.ndarray,
    papers: float,
    unseen_loss: float = 0,
) -> None:
    """Remove l(W) > ε, after any refinement. `papers` is ε, and `errors` are the oracle's.

    A true symmetry maps the samples to unseen states, so ε can be raised to cover the error there.
    """
    tolerance, n = max(papers, UNSEEN_FACTOR * unseen_loss), state.weights.shape[1]
    maps, trained = state.maps(run.offsets), state.weights.copy()
    literal = losses = np.where(state.alive, objective.losses(maps), np.inf)
    if run.refine:
        maps[state.alive] = objective.refined(maps[state.alive])
        losses = np.where(state.alive, objective.losses(maps), np.inf)
        state.weights = maps[..., :n].copy()
        state.velocity = np.ones_like(state.velocity)  # or RMSprop would jump off the minimum
        if run.offsets:
            state.offsets, state.offset_anchors = maps[..., n].copy(), maps[..., n].copy()
            state.offset_velocity = np.ones_like(state.offsets)
    state.alive, state.anchors = losses <= tolerance, state.weights.copy()
    converged = state.alive.copy()
    state.first = FirstRemoval(errors, tolerance, losses, converged, papers, literal, trained)


def may_lack_elements(state: State) -> bool:
    """Whether the branches that passed the first removal are too few to vouch for their group.

    They vouch for it if each half of them generates it alone. Were it a proper subgroup, about
    half of all branches or more would have ended outside it.
    """
    converged = state.weights[state.alive].astype(float)
    if len(converged) < FEWEST_CONVERGED:
        return True
    same = 3 * MERGE_DISTANCES[1]  # in the largest entry
    parts = (converged, converged[::2], converged[1::2])
    whole, *halves = (generated_roughly(each, same, LARGEST_GROUP) for each in parts)
    if whole is None:  # no finite group, which more branches cannot mend
        return False
    return any(half is None or len(half[0]) < len(whole[0]) for half in halves)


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
