"""A subclass's losses, with automatic gradients."""

from collections.abc import Callable
from functools import partial

import numpy as np
import tensorflow as tf

from equiseek.errors import InputError
from equiseek.esm.problem import Problem
from equiseek.esm.units import mean_square

Loss = Callable[[tf.Tensor, tf.Tensor, tf.Tensor], tf.Tensor]
WithGradient = tuple[tf.Tensor, tf.Tensor]


def _differentiated(loss: Loss, shape: tuple[int, ...], *arguments: tf.Tensor) -> WithGradient:
    """With respect to the first argument, the matrices."""
    with tf.GradientTape() as tape:
        tape.watch(arguments[0])
        value = tf.cast(loss(*arguments), tf.float32)
    if not value.shape.is_compatible_with(shape):
        wanted = f"one value for each branch, of shape {shape}" if shape else "a scalar"
        raise InputError(f"{loss.__name__} must give {wanted}, and gave the shape {value.shape}.")
    return value, tape.gradient(value, arguments[0], unconnected_gradients="zero")


def on_batch(
    loss: Loss, matrices: tf.Tensor, x: tf.Tensor, y: tf.Tensor, step: tf.Tensor, count: int
) -> WithGradient:
    """The equivariance loss on one batch of `count` samples, without the last one's padding."""
    evaluate = partial(_differentiated, loss, matrices.shape[:1], matrices)
    whole, rest = divmod(count, x.shape[0])
    if not rest:
        return evaluate(x, y)
    return tuple(
        tf.cond(step < whole, lambda: evaluate(x, y), lambda: evaluate(x[:rest], y[:rest]))
    )


def among(
    loss: Loss, matrices: tf.Tensor, living: tf.Tensor, *schedules: tf.Tensor
) -> WithGradient:
    """The repetition loss of the living branches."""
    value, gradient = _differentiated(loss, (), tf.gather(matrices, living), *schedules)
    return value, tf.scatter_nd(living[:, None], gradient, matrices.shape)


class OwnObjective:
    """What the removals use when a subclass has changed the equivariance loss."""

    def __init__(self, loss: Loss, problem: Problem) -> None:
        x, y = tf.constant(problem.x, tf.float32), tf.constant(problem.y, tf.float32)
        self._size = min(mean_square(problem.y), 1)
        self._compiled = tf.function(
            lambda w: _differentiated(loss, (1,), w[None], x, y), jit_compile=True, autograph=False
        )

    def _at(self, entries: np.ndarray) -> tuple[float, np.ndarray]:
        n = round(entries.size**0.5)
        value, gradient = self._compiled(entries.reshape(n, n).astype(np.float32))
        return float(np.nan_to_num(value[0], nan=np.inf)), np.asarray(gradient, float).ravel()

    def losses(self, maps: np.ndarray) -> np.ndarray:
        return np.array([self._at(matrix)[0] for matrix in maps])

    def refined(self, maps: np.ndarray) -> np.ndarray:
        return np.array([*map(self._refined, maps)]).reshape(maps.shape)

    @np.errstate(all="ignore")
    def _refined(self, matrix: np.ndarray) -> np.ndarray:
        """BFGS, since Gauss-Newton needs a sum of squares."""
        from scipy.optimize import minimize

        start, finest = matrix.ravel().astype(float), 1e-7 * self._size
        found = minimize(self._at, start, method="BFGS", jac=True, tol=finest)
        return np.asarray(found.x.reshape(matrix.shape))
