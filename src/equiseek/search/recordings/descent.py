"""Damped Gauss-Newton on many maps at once, for the loss of either test."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from equiseek.dynamics.fields import as_maps
from equiseek.groups.closure import invert
from equiseek.numerics.least_squares import damped_steps
from equiseek.search.recordings.space import Space
from equiseek.search.recordings.thresholds import DISTINCT, FINEST, ROUGH_FIT
from equiseek.solver import after_cayley_step

STEPS = 5  # for each stage


class Linearised(NamedTuple):
    """For each map W, the loss and its expansion in the entries of E, for a change to W(1 + E)."""

    loss: np.ndarray
    curvature: np.ndarray
    gradient: np.ndarray


class Loss(Protocol):
    budget: int  # the number of starts that are worth descending from

    def __call__(self, maps: np.ndarray, tolerance: float, thorough: bool) -> Linearised:
        """Errors below `tolerance` count alike. Unless `thorough`, few samples are used."""


@dataclass(frozen=True)
class Descent:
    loss: Loss
    space: Space

    def minima(self, starts: np.ndarray) -> np.ndarray:
        """Distinct local minima, the best first.

        At first only the axes and the centre move, so that no start can slide to the identity. A
        map that is its own inverse stays so throughout.
        """
        maps = starts
        if len(maps) > self.loss.budget:
            maps = distinct(maps, self.loss(maps, 1, False).loss)[: self.loss.budget]
        for tolerance in (1, 0.3, 0.1, 0.03):
            if not len(maps):
                break
            is_free = ~is_involution(maps) & (tolerance < 0.3)
            for _ in range(STEPS):
                here = self.loss(maps, tolerance, False)
                maps = np.where(
                    is_free[:, None, None], self._moved(maps, here), self._turned(maps, here)
                )
            maps = distinct(maps, here.loss)[: max(len(maps) // 2, 2 * self.space.n + 2)]
        return maps

    def on_best_axes(self, maps: np.ndarray) -> np.ndarray:
        """Each map W becomes A W A⁻¹, with the change A of axes and centre that suits it best.

        Conjugation keeps the eigenvalues, so a mirror stays a mirror.
        """
        for _ in range(STEPS):
            maps = self._turned(maps, self.loss(maps, FINEST, False))
        return maps

    def polished(self, candidate: np.ndarray) -> np.ndarray:
        """A few Gauss-Newton steps in all the entries of one map, at the finest tolerance."""
        maps = candidate[None]
        for _ in range(STEPS):
            maps = self._moved(maps, self.loss(maps, FINEST, False))
        return self.space.conform(maps[0])

    def best_basis(self, maps: np.ndarray, directions: np.ndarray | None = None) -> np.ndarray:
        """The change A of axes and centre with which all the maps A W A⁻¹ fit best together."""
        directions = self.space.directions if directions is None else directions
        basis = np.eye(self.space.n + 1)
        for tolerance in np.repeat([ROUGH_FIT, FINEST], STEPS):
            turned = basis @ maps @ invert(basis)
            curvature, gradient = _along(
                self.loss(turned, tolerance, True), _turns(turned, directions)
            )
            step = _solved(curvature.sum(axis=0)[None], gradient.sum(axis=0)[None], directions)[0]
            basis = step @ basis
            if np.abs(step - np.eye(len(step))).max() < FINEST / 4:
                break
        return basis

    def _moved(self, maps: np.ndarray, here: Linearised) -> np.ndarray:
        """One step to W(1 + E), with tr E = 0, since a map of finite order keeps volumes."""
        directions, n = self.space.directions, self.space.n
        traces = np.trace(directions, axis1=1, axis2=2)[:, None, None]
        directions = directions - traces * np.diag(np.r_[np.ones(n), 0]) / n
        return np.asarray(maps @ _solved(*_along(here, directions[None]), directions))

    def _turned(self, maps: np.ndarray, here: Linearised) -> np.ndarray:
        """One step to A W A⁻¹. To first order, A = 1 + D changes W by E = W⁻¹ D W − D."""
        directions = self.space.directions
        bases = _solved(*_along(here, _turns(maps, directions)), directions)
        return np.asarray(bases @ maps @ invert(bases))


def gaps(maps: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The largest difference between the entries of each map and those of the other."""
    return np.asarray(np.abs(maps - other).max(axis=(-2, -1)))


def is_involution(maps: np.ndarray) -> np.ndarray:
    return np.asarray(gaps(maps @ maps, np.eye(maps.shape[-1])) < FINEST)


def distinct(maps: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """The best of each cluster, apart from the identity's and those that left the data."""
    identity = np.eye(maps.shape[-1])
    kept = identity[None]
    for candidate in maps[np.argsort(losses)]:
        # A turn that slides along a valley must not take the place of the half turn in it.
        rivals = kept[is_involution(kept)] if is_involution(candidate) else kept
        if gaps(rivals, candidate).min() > DISTINCT and gaps(identity, candidate) < 20:
            kept = np.r_[kept, candidate[None]]
    return kept[1:]


def _turns(maps: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """What each change of the axes or the centre does to each map."""
    return np.asarray(invert(maps)[:, None] @ directions @ maps[:, None] - directions)


def _along(here: Linearised, changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The curvature C H Cᵀ and the gradient C g, within the span of the changes C."""
    entries = changes[..., :-1, :].reshape(*changes.shape[:2], -1)
    return entries @ here.curvature @ entries.mT, entries @ here.gradient[..., None]


def _solved(curvature: np.ndarray, gradient: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Damped Gauss-Newton steps, as maps. None is so long that it could reach another symmetry."""
    curvature, gradient = np.nan_to_num(curvature), np.nan_to_num(gradient)
    damping = 1e-4 * np.trace(curvature, axis1=1, axis2=2) / len(directions) + 1e-12
    changes = np.tensordot(damped_steps(curvature, gradient, damping[:, None]), directions, 1)
    changes /= np.maximum(1, np.linalg.norm(changes / 2, 2, axis=(1, 2)) / DISTINCT)[:, None, None]
    step = after_cayley_step(np.eye(changes.shape[-1]), changes)
    return as_maps(step[:, :-1, :-1], step[:, :-1, -1])
