"""Maps that a recording might be symmetric under, in its whitened coordinates."""

from copy import copy
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from equiseek.dynamics.fields import Field, Frame, apply, as_maps
from equiseek.groups.closure import invert
from equiseek.search.data import selection
from equiseek.search.data.asymmetry import Judge, on_windows
from equiseek.search.data.thresholds import DISTINCT
from equiseek.search.data.witnesses import Measurement, Witnesses
from equiseek.search.solver import (
    Problem,
    nearest_orthogonal,
    signed_permutations,
)

RANDOM_STARTS = 64
MOST_CANDIDATES = 30
VOLUMES, LARGEST_ENTRY = (0.6, 1.6), 30  # of a map that polishing might give a finite order


def gaps(maps: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The largest difference between the entries of each map and those of the other."""
    return np.abs(maps - other).max(axis=(-2, -1))


def could_have_finite_order(candidate: np.ndarray) -> bool:
    is_moderate = np.abs(candidate).max() < LARGEST_ENTRY
    return bool(VOLUMES[0] < abs(np.linalg.det(candidate)) < VOLUMES[1] and is_moderate)


def padded(values: np.ndarray, size: int, axis: int = -1) -> np.ndarray:
    widths = [(0, 0)] * values.ndim
    widths[axis] = (0, size - values.shape[axis])
    return np.pad(values, widths)


@dataclass(frozen=True)
class _OnWindows:
    """A prediction from a window, with zeros added to make it a field on the space of windows."""

    field: Field

    def value(self, states: np.ndarray) -> np.ndarray:
        return padded(self.field.value(states), states.shape[-1])

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        return padded(self.field.jacobian(states), states.shape[-1], axis=-2)


class Fitter:
    """Moves maps downhill on the equivariance loss of an oracle."""

    def __init__(self, witnesses: Witnesses, field: Field) -> None:
        self.witnesses, self.field, self.space = witnesses, field, witnesses.space
        self.judge, self.directions = witnesses.judges[0], witnesses.space.directions

    def measure(self, candidate: np.ndarray, among: int = 1) -> Measurement:
        return self.witnesses.measure(candidate, among)

    def along(self, directions: np.ndarray) -> "Fitter":
        """A fitter that moves maps only along these directions."""
        restricted = copy(self)
        restricted.directions = directions
        return restricted

    def without(self, motion: np.ndarray) -> "Fitter":
        """A fitter that cannot move maps along this motion."""
        others = np.linalg.svd(np.tensordot(self.directions, motion, 2)[None])[2][1:]
        return self.along(np.tensordot(others, self.directions, 1)) if len(others) else self

    def problem(self, rows: np.ndarray, field: Field | None = None) -> Problem:
        """Targets are the oracle's values, which are far less noisy than the samples."""
        judge, lifted = self.judge, _OnWindows(field or self.field)
        x, whitener = judge.x[rows], padded(judge.whitener, judge.x.shape[1])
        weights = np.broadcast_to(whitener, (len(x), *whitener.shape))
        directions = on_windows(self.directions, judge.model.lags)
        return Problem(lifted, x, lifted.value(x), weights, directions)

    def descend(
        self, maps: np.ndarray, rows: np.ndarray, steps: int, field: Field | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        n = self.judge.n
        starts = on_windows(maps, self.judge.model.lags)
        reached, losses = self.problem(rows, field).solve(starts, steps, 0.01 * min(3, len(maps)))
        return as_maps(reached[:, :n, :n], reached[:, :n, -1]), losses

    def polish(self, candidate: np.ndarray) -> np.ndarray:
        return self.space.conform(self.refit(candidate))

    def refit(self, candidate: np.ndarray, samples: int = 600) -> np.ndarray:
        """Descend on the samples whose images the data cover."""
        for _ in range(2):
            covered = self.judge.cloud.covers(self.judge.images(candidate, 2 * samples))
            if covered.mean() > 0.1:
                rows = np.flatnonzero(covered)[:samples]
                candidate = self.descend(candidate[None], rows, 12)[0][0]
        return candidate

    def mismatch(self, maps: np.ndarray) -> np.ndarray:
        """A quick score: the typical sample's asymmetry under each map."""
        images = self.judge.images(maps, 96)
        predicted = self.field.value(images)[..., : self.judge.n] @ invert(maps[:, :-1, :-1]).mT
        errors = (predicted - self.judge.predicted[:96]) @ self.judge.whitener.T
        return np.nan_to_num(np.median(np.linalg.norm(errors, axis=2), axis=1), nan=np.inf)


def propose(fitter: Fitter, rng: np.random.Generator) -> np.ndarray:
    """Distinct local minima of the loss, best first."""
    judge, n = fitter.judge, fitter.judge.n
    rows = np.arange(min(max(48, 6 * n), len(judge.x)))
    starts = _starts(judge, fitter.space.frame, rng)
    if fitter.space.working.inputs:
        starts = np.array([fitter.space.conform(start) for start in starts])
    shifted = starts.copy()
    # The data need not be centred on the symmetry's centre.
    shifted[::2, :n, n] = fitter.space.affine * rng.normal(size=(len(shifted[::2]), n))
    # An oracle of low degree has fewer false minima, and stays tame far from the data.
    rough = selection.best_of(selection.polynomials(judge.model.x, judge.model.y, 3)).field
    descended = fitter.descend(shifted, rows, 25, rough)[0]
    maps = np.r_[_align(starts, judge, fitter.space.affine), descended, starts]
    maps = _distinct(maps, fitter.mismatch(maps), 2 * MOST_CANDIDATES)
    if not len(maps):
        return maps
    refined, losses = fitter.descend(maps, np.arange(min(2 * len(rows), len(judge.x))), 15)
    # Beyond the data an oracle can pull a good start away, so the best aligned ones stay too.
    return np.r_[_distinct(refined, losses, MOST_CANDIDATES), maps[:6]]


def _starts(judge: Judge, frame: Frame, rng: np.random.Generator) -> np.ndarray:
    """A symmetry of the cloud is orthogonal here, and commutes with the changes' covariance."""
    n = judge.n
    if n == 1:
        return as_maps(-np.ones((16, 1, 1)))
    signs = np.array([*product((1.0, -1.0), repeat=n)])[::-1]
    flips = signs[np.r_[0, 1 + rng.permutation(len(signs) - 1)][:RANDOM_STARTS], None] * np.eye(n)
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


def _align(maps: np.ndarray, judge: Judge, affine: bool) -> np.ndarray:
    """Iterate closest points on windows and changes together. This does not extrapolate."""
    n, lags, count = judge.n, judge.model.lags, min(80, len(judge.x))
    scale, rate = n**0.5 * judge.whitener, np.sqrt(np.square(judge.predicted).mean())
    x, y = judge.x, judge.predicted
    tree = KDTree(np.c_[x, y @ scale.T])
    vectors = np.c_[x, y / rate].reshape(len(x), lags + 1, n)
    shifts = np.tile(np.r_[np.full(lags, affine), False], count)  # a change takes no offset
    solver, maps = np.linalg.pinv(np.c_[vectors[:count].reshape(-1, n), shifts]), maps.copy()
    for _ in range(12):
        moved = [apply(on_windows(maps, lags), x[:count]), y[:count] @ (scale @ maps[:, :n, :n]).mT]
        nearest = tree.query(np.concatenate(moved, axis=2), eps=1)[1]
        maps[:, :n] = (solver @ vectors[nearest].reshape(len(maps), -1, n)).mT
        left, stretch, right = np.linalg.svd(maps[:, :n, :n])
        stretch = stretch.clip(0.8, 1.25)  # or the cloud would collapse onto its densest part
        stretch /= stretch.prod(axis=1, keepdims=True) ** (1 / n)
        maps[:, :n, :n] = left * stretch[:, None] @ right
    return maps


def _distinct(maps: np.ndarray, losses: np.ndarray, limit: int) -> np.ndarray:
    """The best of each cluster, among maps that could have finite order."""
    kept = [np.eye(maps.shape[-1])]
    for candidate in maps[np.argsort(losses)]:
        if (
            len(kept) <= limit
            and could_have_finite_order(candidate)
            and gaps(np.array(kept), candidate).min() > DISTINCT / 2
        ):
            kept.append(candidate)
    return np.array(kept)[1:]
