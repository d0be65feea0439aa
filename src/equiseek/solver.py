"""Levenberg-Marquardt on the equivariance residual, for many starting maps at once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equiseek.dynamics.fields import Field, apply
from equiseek.groups.closure import invert
from equiseek.numerics.least_squares import Attempt, Damping, Iterates, damped_steps, minimise

CHUNK_ENTRIES, CACHE_ENTRIES = 4_000_000, 100_000
DAMPING = Damping(least=1e-14, most_stalls=5, flat=1e-6, solved=1e-29)
LARGEST_ENTRY = 1e4
UNDEFINED = 20.0  # the squared residual charged for an image where the field has no value


def all_directions(n: int, affine: bool) -> np.ndarray:
    """A basis of the changes to a map, of shape (K, n + 1, n + 1)."""
    units = np.eye((n + 1) ** 2).reshape(n + 1, n + 1, n + 1, n + 1)
    return units[:n, : n + affine].reshape(-1, n + 1, n + 1)


@dataclass(frozen=True)
class Problem:
    """Minimise mean_i ‖weights_i (W⁻¹ Y(W x_i + b) − y_i)‖².

    Weights are matrices, in the shape (P, m, n), or numbers, in the shape (P, 1, 1).
    """

    field: Field
    points: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    directions: np.ndarray
    robust: bool = False  # so that a few images near a pole, or outside the domain, stop no start

    def residual_jacobian(self, jacobians: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The residual's derivative J E x − E y along each direction E, as (..., P, m, K)."""
        scalar = self.weights.shape[1:] == (1, 1)
        if scalar:  # then the small arrays can take the weights
            jacobians, values = self.weights * jacobians, self.weights[:, 0] * values
        slopes = jacobians @ self._moves
        slopes -= (values.reshape(-1, values.shape[-1]) @ self._turns).reshape(slopes.shape)
        return slopes if scalar else self.weights @ slopes

    @cached_property
    def _moves(self) -> np.ndarray:
        return np.ascontiguousarray(apply(self.directions, self.points).transpose(1, 2, 0))

    @cached_property
    def _turns(self) -> np.ndarray:
        n = self.points.shape[1]
        return self.directions[:, :n, :n].transpose(2, 1, 0).reshape(n, -1)

    def solve(
        self, starts: np.ndarray, iterations: int = 60, gain: float = 1e-2
    ) -> tuple[np.ndarray, np.ndarray]:
        """The maps reached and their losses. A start stops once steps gain less than `gain`."""
        size = max(1, CHUNK_ENTRIES // (self.points.size * self.points.shape[1]))
        chunks = np.array_split(starts, max(1, -(-len(starts) // size)))
        maps, losses = zip(*(self._solve(c.copy(), iterations, gain) for c in chunks), strict=True)
        return np.concatenate(maps), np.concatenate(losses)

    def _evaluate(self, maps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each map, the field pulled back, the weighted residuals and the loss."""
        predicted = self.field.value(apply(maps, self.points)) @ invert(maps[:, :-1, :-1]).mT
        weigh = np.multiply if self.weights.shape[1:] == (1, 1) else np.matmul
        residuals = weigh(self.weights, (predicted - self.targets)[..., None])[..., 0]
        squares = np.square(residuals).sum(axis=2)
        if self.robust:
            squares = np.log1p(np.minimum(np.nan_to_num(squares, nan=UNDEFINED), 1e6))
        losses = squares.mean(axis=1)
        return predicted, residuals, np.where(np.isfinite(losses), losses, np.inf)

    def _normal_equations(
        self, maps: np.ndarray, predicted: np.ndarray, errors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each map, the Gauss-Newton matrix and the gradient."""
        count, linear = len(self.directions), maps[:, None, :-1, :-1]
        jacobians, inverse = self.field.jacobian(apply(maps, self.points)), invert(linear)
        trust = np.ones((*errors.shape[:2], 1))
        if self.robust:
            trust = (1 + np.square(errors).sum(axis=2, keepdims=True)) ** -0.5
            unusable = ~np.isfinite(jacobians.sum(axis=(2, 3)) + errors.sum(axis=2))
            trust[unusable], jacobians[unusable], predicted[unusable], errors[unusable] = 0, 0, 0, 0
        normal, gradient = np.empty((len(maps), count, count)), np.empty((len(maps), count, 1))
        # The slopes are large, and are quickest in parts that stay in the processor's cache.
        size = max(1, CACHE_ENTRIES // (self.points.size * count))
        for part in (slice(first, first + size) for first in range(0, len(maps), size)):
            turned = trust[part, :, :, None] * (inverse[part] @ jacobians[part] @ linear[part])
            slopes = self.residual_jacobian(turned, trust[part] * predicted[part])
            slopes = slopes.reshape(len(turned), -1, count)
            normal[part] = slopes.mT @ slopes
            gradient[part] = slopes.mT @ (trust[part] * errors[part]).reshape(len(turned), -1, 1)
        return normal, gradient

    def _solve(
        self, maps: np.ndarray, iterations: int, gain: float
    ) -> tuple[np.ndarray, np.ndarray]:
        iterates = (maps, *self._evaluate(maps))
        rule = replace(DAMPING, gain=gain)
        return maps, minimise(iterates, self._attempt, rule, iterations, iterates[-1].copy())

    def _attempt(self, iterates: Iterates, damping: np.ndarray) -> Attempt:
        """One step from each map W, to W(1 + E) in Cayley's form."""
        maps, predicted, residuals, losses = iterates
        normal, gradient = self._normal_equations(maps, predicted, residuals)
        broken = ~np.isfinite(normal.sum(axis=(1, 2)) + gradient.sum(axis=(1, 2)))
        normal[broken], gradient[broken] = 0, 0
        scale = np.trace(normal, axis1=1, axis2=2) / len(self.directions) + 1e-100
        steps = damped_steps(normal, gradient, (damping * scale)[:, None])
        trial = after_cayley_step(maps, np.tensordot(steps, self.directions, 1))
        found = self._evaluate(trial)
        is_bounded = np.abs(trial).max(axis=(1, 2)) < LARGEST_ENTRY
        return Attempt((trial, *found), losses, np.where(is_bounded, found[-1], np.inf))


def after_cayley_step(maps: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """W (1 − E/2)⁻¹ (1 + E/2), which is W(1 + E) to first order.

    This form stays on a group of rotations, so it follows curved valleys.
    """
    identity, half = np.eye(changes.shape[-1]), changes / 2
    return maps @ invert(identity - half) @ (identity + half)


def nearest_orthogonal(matrices: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(matrices)
    return left @ right


def signed_permutations(n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random relabellings and sign changes, with the simple kinds well represented."""
    matrices = []
    for _ in range(count):
        swapped = np.arange(n)
        pair = rng.integers(n, size=2)
        swapped[pair] = swapped[pair[::-1]]
        orders = [np.arange(n), swapped, np.roll(np.arange(n), rng.integers(n)), rng.permutation(n)]
        signs = np.where(rng.random(n) < rng.choice([0, 1 / n, 0.5, 1]), -1.0, 1.0)
        matrices.append(np.diag(signs)[orders[rng.integers(4)]])
    return np.array(matrices)
