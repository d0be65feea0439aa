"""What is exactly true of a known field: its symmetries, Lie algebra and linear constraints."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from equiseek.answers.grounds import TOLERANCE
from equiseek.dynamics.fields import Frame, Framed, Reversal, apply
from equiseek.dynamics.system import System
from equiseek.groups.closure import expm
from equiseek.search.equations.assembly.budget import LARGEST_ALIKE, LARGEST_DOUBLE_CHECKED
from equiseek.search.equations.assembly.surfaces import Landmarks, find_landmarks
from equiseek.search.equations.sampler import Sampler, local_jacobian
from equiseek.solver import Problem, all_directions

GROSS = 1e-5
NEGLIGIBLE = 1e-10  # an entry this small, for its natural size, is a zero with rounding on it
# A small term of another degree dominates at some distance, however small it is.
CHECK_RADII = 10.0 ** np.arange(-6, 4.1, 0.5)
SCAN_RADII = 10.0 ** np.arange(-2, 3, 0.05)  # dense, for a term that acts in one small region
SCAN_POINTS = 60
CONSTRAINT_TOLERANCE = 1e-5  # generous: keeping a direction too many is harmless


class Verifier:
    """Polishes and judges maps, given in one frame's coordinates."""

    def __init__(
        self, sampler: Sampler, frame: Frame, affine: bool, reversal: Reversal | None = None
    ) -> None:
        """Unless `affine`, the maps fix the frame's centre."""
        self.sampler, self.frame, self.affine, self.reversal = sampler, frame, affine, reversal
        self.field, self.n = Framed(sampler.field, frame), len(frame.centre)

    @cached_property
    def landmarks(self) -> Landmarks:
        found = find_landmarks(self.sampler.field, self.frame, np.random.default_rng(0))
        usable = ~self.sampler.excludes(found.states).any(axis=1)
        usable &= (np.abs(self.sampler.field.value(found.states)) < 1e100).all(axis=1)
        return replace(found, states=found.states[usable])

    @cached_property
    def directions(self) -> np.ndarray:
        """A basis of W − I for the maps that can be symmetries."""
        return admissible_directions(self.sampler, self.frame, self.affine)

    @cached_property
    def _polisher(self) -> Problem:
        return self._row_scaled_problem(all_directions(self.n, self.affine), max(8, self.n))

    def restricted(self, directions: np.ndarray) -> "Verifier":
        """One that only ever moves maps along these directions."""
        other = copy(self)
        other.directions, other.affine = directions, False
        vars(other).pop("_quick_polisher", None)
        other._polisher = other._quick_polisher
        return other

    def pairs(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points to map, and the values that the field must have there once mapped back."""
        values = self.field.value(points)
        return self._reversed(points, values)

    def _reversed(self, states: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A reversal turns the rates round, and for a map it starts from the next state."""
        if self.reversal is None:
            return states, values
        return states + values if self.reversal is Reversal.MAP else states, -values

    @property
    def entry_sizes(self) -> np.ndarray:
        """How large each entry of [W | b] naturally is, in the user's units."""
        columns = np.linalg.norm(self.frame.inverse, axis=0)
        columns = np.r_[columns, 1 + columns @ np.abs(self.frame.centre)]
        return np.outer(np.linalg.norm(self.frame.axes, axis=1), columns)

    @cached_property
    def _quick_polisher(self) -> Problem:
        return self._row_scaled_problem(self.directions, 8 + len(self.directions) // self.n)

    def polish(self, maps: np.ndarray) -> np.ndarray:
        """In many dimensions, only a map that comes close under the constraints gets all n²."""
        if self.n <= LARGEST_DOUBLE_CHECKED or self.reversal or not len(self.directions):
            return self._polisher.solve(maps, 30)[0]
        maps, losses = self._quick_polisher.solve(maps, 20)
        if (close := (losses < 1e-16) & (losses > 1e-27)).any():
            maps[close] = self._polisher.solve(maps[close], 8)[0]
        return maps

    def errors(
        self, maps: np.ndarray, radii: np.ndarray = CHECK_RADII, each: int = 8
    ) -> np.ndarray:
        """Each map's worst error on fresh points, beyond rounding and relative to the terms."""
        points = np.concatenate([self.sampler.draw(self.frame, each, radius) for radius in radii])
        return self._errors_at(maps, self.frame.states(points))

    def _errors_at(self, maps: np.ndarray, states: np.ndarray) -> np.ndarray:
        field = self.sampler.field
        values, rounding = field.value(states), self._rounding(states)
        states, values = self._reversed(states, values)
        exported, worst = self.frame.export(maps), []
        exported[:, :-1] *= np.abs(exported[:, :-1]) > NEGLIGIBLE * self.entry_sizes
        for chunk in np.array_split(
            exported, min(len(maps), 1 + len(maps) * states.size * self.n // 1_000_000)
        ):
            images, matrices = apply(chunk, states), chunk[:, :-1, :-1]
            # Each equation is held to its own terms, so no choice of units or frame can hide one.
            reach = apply(np.abs(chunk), np.abs(states))[..., None]
            sizes = np.nan_to_num((np.abs(field.jacobian(images)) @ reach)[..., 0])
            sizes += np.abs(values) @ np.abs(matrices).mT
            noise = self._rounding(images) + rounding @ np.abs(matrices).mT
            gaps = np.abs(field.value(images) - values @ matrices.mT)
            relative = gaps / (sizes + 30 * noise / TOLERANCE + 1e-300)
            worst.append(np.nan_to_num(relative, nan=np.inf, posinf=np.inf).max((1, 2), initial=0))
        return np.concatenate(worst)

    def holds(self, maps: np.ndarray, tolerance: float = TOLERANCE) -> np.ndarray:
        """Which maps are symmetries. Each check is made on those that passed the ones before."""
        if self.n > LARGEST_ALIKE:  # Jacobians at many points would not fit in memory
            return self.errors(maps, np.array([0.3, 1.0, 3.0]), 2) < tolerance
        # If the frame has one scale wrong, a variable's terms show only far along its own axis.
        stretches = 1 + np.r_[1e6 * np.eye(self.n), 1e10 * np.eye(self.n)]
        passed = np.abs(np.log(np.linalg.svd(maps, compute_uv=False))).max(axis=1) < 12
        for radii, each, limit in (
            (CHECK_RADII, 8, tolerance),
            (SCAN_RADII, SCAN_POINTS // self.n + 1, tolerance),
            (stretches, 2, GROSS),
        ):
            if passed.any():
                passed[passed] = self.errors(maps[passed], radii, each) < limit
        if passed.any() and len(self.landmarks.states):
            passed[passed] = self._errors_at(maps[passed], self.landmarks.states) < 100 * tolerance
        return passed

    @cached_property
    def rounding_level(self) -> float:
        """The field's rounding error in this frame, relative to its values."""
        points = self.sampler.draw(self.frame, 32)
        noise = self._rounding(self.frame.states(points)) @ np.abs(self.frame.inverse).T
        return float(np.median(noise) / (np.median(np.abs(self.field.value(points)).max(1)) or 1))

    @cached_property
    def null_space(self) -> np.ndarray:
        """The null space of J(x) E x − E y(x)."""
        count = len(self.directions)
        # The constraints are not exact enough to give the motions, but can rule them out.
        quick = self.n > LARGEST_DOUBLE_CHECKED and count < self.n**2 / 2
        if quick and not (count and len(self._null_vectors(self._quick_polisher, 1e-4))):
            return self.directions[:0]
        return self._null_vectors(self._polisher, 1e-7)

    @cached_property
    def algebra(self) -> np.ndarray:
        """The null motions that a finite exp(E) confirms."""
        if not len(basis := self.null_space):
            return basis
        maps = expm(0.37 * basis)
        holds = self.holds(maps, 100 * TOLERANCE)
        if not holds.all() and self.n <= 12:
            polished = self.polish(maps[~holds])
            stayed = np.abs(polished - maps[~holds]).max(axis=(1, 2)) < 1e-4
            holds[~holds] = stayed & self.holds(polished)
        return basis[holds]

    def _null_vectors(self, problem: Problem, tolerance: float) -> np.ndarray:
        rows = problem.residual_jacobian(self.field.jacobian(problem.points), problem.targets)
        # A motion must also run along each jump, which no derivative sees.
        points = self.frame.points(self.landmarks.on_jumps)
        normals = self.landmarks.normals @ self.frame.axes
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        across = (apply(problem.directions, points) * normals).sum(axis=2).T
        across /= 1 + np.linalg.norm(points, axis=1, keepdims=True)
        rows = np.r_[rows.reshape(-1, len(problem.directions)), across]
        values, vectors = _singular(rows, tolerance)
        return np.tensordot(vectors[values <= tolerance * max(values[0], 1)], problem.directions, 1)

    def _row_scaled_problem(self, directions: np.ndarray, each: int) -> Problem:
        """Each equation at each point counts equally, so a stiff one cannot drown the rest."""
        radii = (0.1, 0.3, 1, 3, 10)
        each = each if self.n <= 20 else each // 2
        drawn = [self.sampler.draw(self.frame, each, radius) for radius in radii]
        points = np.concatenate([*drawn, self.frame.points(self.landmarks.states)[:100]])
        states, axes = self.frame.states(points), self.frame.axes
        sizes = np.linalg.norm(self.sampler.field.jacobian(states) @ axes, axis=-1)
        sizes *= np.linalg.norm(points, axis=1, keepdims=True) + self.affine
        speeds = np.linalg.norm(self.field.value(points), axis=1, keepdims=True)
        sizes += speeds * np.linalg.norm(axes, axis=1)
        usable = np.isfinite(sizes).all(axis=1)
        weights = axes / (sizes[usable, :, None] + 1e-150)
        return Problem(self.field, *self.pairs(points[usable]), weights, directions)

    def _rounding(self, states: np.ndarray) -> np.ndarray:
        """The field's rounding error, measured by how far tiny steps depart from its tangent."""
        field = self.sampler.field
        nearby = states * (1 + 1e-9 * self.sampler.rng.normal(size=(4, *states.shape)))
        tangent = (field.jacobian(states) @ (nearby - states)[..., None])[..., 0]
        departures = np.abs(field.value(nearby) - field.value(states) - tangent).max(axis=0)
        # A sum of steps is rounded alike at nearby states, so no departure shows its error.
        unseen = np.finfo(float).eps * field.step_heights if isinstance(field, System) else 0
        return np.asarray(np.nan_to_num(departures) + unseen)


def admissible_directions(sampler: Sampler, frame: Frame, affine: bool) -> np.ndarray:
    """A basis of W − I for the linear maps that can be symmetries.

    A symmetry that fixes a point p also fixes y(p) and commutes with J(p), and it fixes the origin.
    """
    n, field = len(frame.centre), Framed(sampler.typical.field, frame)
    directions = all_directions(n, affine)
    if affine:
        return directions
    points = sampler.draw(frame, 32)
    typical_value = np.median(np.linalg.norm(field.value(points), axis=1))
    typical_slope = np.median(np.linalg.norm(field.jacobian(points), axis=(1, 2)))
    changes, point, rows = directions[:, :n, :n], np.zeros(n), []
    for _ in range(3):
        (jacobian, spread), value = local_jacobian(field, point), field.value(point[None])[0]
        scale, state = max(typical_slope, np.linalg.norm(jacobian)), frame.states(point)
        smooth = np.linalg.norm(spread) < 1e-3 * scale and np.isfinite(value).all()
        if not smooth or sampler.excludes(state).any():
            break
        # A Jacobian from finite differences can be noisy, and noise must exclude nothing.
        scale += 10 * np.linalg.norm(spread) / CONSTRAINT_TOLERANCE
        rows.append((changes @ jacobian - jacobian @ changes).reshape(n * n, -1) / scale)
        if (speed := np.linalg.norm(value)) <= 1e-6 * typical_value:
            break
        rows.append(changes @ value / speed)
        point = point + 0.7 * value / speed
    if not rows:
        return directions
    values, vectors = _singular(np.concatenate(rows, axis=1).T, CONSTRAINT_TOLERANCE)
    return np.tensordot(vectors[values < CONSTRAINT_TOLERANCE], directions, 1)


def _singular(rows: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Falling singular values, and their vectors as rows. Only the small ones are precise."""
    count = rows.shape[1]
    if count > 200:
        # The normal matrix is several times quicker, and shows which directions need a closer look.
        squares, vectors = np.linalg.eigh(rows.T @ rows)
        small = vectors[:, squares < max(1e-7 * squares[-1], 100 * tolerance**2)]
        if small.shape[1] <= count / 2:
            _, values, turn = np.linalg.svd(rows @ small, full_matrices=False)
            return np.r_[squares[-1] ** 0.5, values], np.r_[vectors[:, -1:].T, turn @ small.T]
    _, values, vectors = np.linalg.svd(np.linalg.qr(rows, mode="r"))
    return np.pad(values, (0, count - len(values))), vectors
