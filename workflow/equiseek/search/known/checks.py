"""What is exactly true of a known field: its symmetries, Lie algebra and linear constraints."""

import numpy as np

from equiseek.dynamics.fields import Frame, Framed, apply
from equiseek.search.known.sampler import Sampler, local_jacobian
from equiseek.search.solver import Problem, all_directions

TOLERANCE = 1e-11
GROSS = 1e-5
NEGLIGIBLE = 1e-10  # an entry this small, for its natural size, is a zero with rounding on it
# A small term of another degree dominates at some distance, however small it is.
CHECK_RADII = 10.0 ** np.arange(-6, 4.1, 0.5)
SCAN_RADII = 10.0 ** np.arange(-2, 3, 0.05)  # dense, for a term that acts in one small region
SCAN_POINTS = 60
CONSTRAINT_TOLERANCE = 1e-5  # generous: keeping a direction too many is harmless


class Examiner:
    """Polishes and judges maps, given in one frame's coordinates."""

    def __init__(self, sampler: Sampler, frame: Frame, affine: bool) -> None:
        self.sampler, self.frame, self.affine = sampler, frame, affine
        self.field, self.n = Framed(sampler.field, frame), len(frame.centre)
        self._polisher = self._row_scaled_problem((0.1, 0.3, 1, 3, 10))

    @property
    def entry_sizes(self) -> np.ndarray:
        """How large each entry of [W | b] naturally is, in the user's units."""
        columns = np.linalg.norm(self.frame.inverse, axis=0)
        columns = np.r_[columns, 1 + columns @ np.abs(self.frame.centre)]
        return np.outer(np.linalg.norm(self.frame.axes, axis=1), columns)

    def polish(self, maps: np.ndarray) -> np.ndarray:
        return self._polisher.solve(maps, 30)[0]

    def errors(
        self, maps: np.ndarray, radii: np.ndarray = CHECK_RADII, each: int = 8
    ) -> np.ndarray:
        """Each map's worst error on fresh points, beyond rounding and relative to the terms."""
        points = np.concatenate([self.sampler.draw(self.frame, each, radius) for radius in radii])
        states, field = self.frame.states(points), self.sampler.field
        values, rounding = field.value(states), self._rounding(states)
        exported, worst = self.frame.export(maps), []
        exported[:, :-1] *= np.abs(exported[:, :-1]) > NEGLIGIBLE * self.entry_sizes
        for chunk in np.array_split(
            exported, min(len(maps), 1 + len(maps) * states.size // 200_000)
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
        return passed

    def rounding_level(self) -> float:
        """The field's rounding error in this frame, relative to its values."""
        points = self.sampler.draw(self.frame, 32)
        noise = self._rounding(self.frame.states(points)) @ np.abs(self.frame.inverse).T
        return float(np.median(noise) / (np.median(np.abs(self.field.value(points)).max(1)) or 1))

    def lie_algebra(self) -> np.ndarray:
        """The null space of J(x) E x − E y(x), each vector confirmed by a finite exp(E)."""
        from scipy.linalg import expm

        problem = self._polisher
        rows = problem.slopes(self.field.jacobian(problem.points), problem.targets)
        rows = rows.reshape(-1, len(problem.directions))
        _, values, vectors = np.linalg.svd(np.linalg.qr(rows, mode="r"))
        values = np.pad(values, (0, len(vectors) - len(values)))
        basis = np.tensordot(vectors[values <= 1e-7 * max(values[0], 1)], problem.directions, 1)
        if not len(basis):
            return basis
        maps = expm(0.37 * basis)
        holds = self.holds(maps)
        if not holds.all():
            polished = self.polish(maps[~holds])
            stayed = np.abs(polished - maps[~holds]).max(axis=(1, 2)) < 1e-4
            holds[~holds] = stayed & self.holds(polished)
        return basis[holds]

    def _row_scaled_problem(self, radii: tuple[float, ...]) -> Problem:
        """Each equation at each point counts equally, so a stiff one cannot drown the rest."""
        each = max(8, self.n)
        points = np.concatenate([self.sampler.draw(self.frame, each, radius) for radius in radii])
        states, axes, targets = self.frame.states(points), self.frame.axes, self.field.value(points)
        sizes = np.linalg.norm(self.sampler.field.jacobian(states) @ axes, axis=-1)
        sizes *= np.linalg.norm(points, axis=1, keepdims=True) + self.affine
        sizes += np.linalg.norm(targets, axis=1, keepdims=True) * np.linalg.norm(axes, axis=1)
        usable = np.isfinite(sizes).all(axis=1)
        weights = axes / (sizes[usable, :, None] + 1e-150)
        directions = all_directions(self.n, self.affine)
        return Problem(self.field, points[usable], targets[usable], weights, directions)

    def _rounding(self, states: np.ndarray) -> np.ndarray:
        """The field's rounding error, measured by how far tiny steps depart from its tangent."""
        field = self.sampler.field
        nearby = states * (1 + 1e-9 * self.sampler.rng.normal(size=(4, *states.shape)))
        tangent = (field.jacobian(states) @ (nearby - states)[..., None])[..., 0]
        return np.nan_to_num(
            np.abs(field.value(nearby) - field.value(states) - tangent).max(axis=0)
        )


def admissible_directions(sampler: Sampler, frame: Frame, affine: bool) -> np.ndarray:
    """A basis of W − I for the linear maps that can be symmetries.

    A symmetry that fixes a point p also fixes y(p) and commutes with J(p), and it fixes the origin.
    """
    n, field = len(frame.centre), Framed(sampler.field, frame)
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
    _, values, vectors = np.linalg.svd(np.linalg.qr(np.concatenate(rows, axis=1).T, mode="r"))
    return np.tensordot(vectors[values < CONSTRAINT_TOLERANCE], directions, 1)
