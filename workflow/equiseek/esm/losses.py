"""The paper's two losses with their gradients, written for XLA.

Each coordinate is its own (branch, batch) tensor, which XLA fuses and vectorises. Sums over the
batch are matrix products, because XLA's fused reductions are far slower on CPUs.
"""

from collections.abc import Callable

import tensorflow as tf
from tensorflow.compiler.tf2xla.python import xla

Coordinates = list[tf.Tensor]
# Y at the given states, and the map s -> Jᵀs there.
Evaluation = tuple[Coordinates, Callable[[Coordinates], Coordinates]]


def transform(matrices: tf.Tensor, vector: Coordinates) -> Coordinates:
    """W_α v for every branch α."""
    rows = [tf.unstack(row) for row in tf.unstack(tf.transpose(matrices, (1, 2, 0))[..., None])]
    return [dot(row, vector) for row in rows]


def stored(tensors: Coordinates) -> Coordinates:
    """The same tensors, computed once. XLA would otherwise recompute them in every consumer."""
    return tensors if tf.executing_eagerly() else list(xla.optimization_barrier(*tensors))


def dot(first: Coordinates, second: Coordinates) -> tf.Tensor:
    return sum(a * b for a, b in zip(first, second, strict=True))


def invert(matrices: tf.Tensor) -> tf.Tensor:
    """Gauss-Jordan with pivoting. Unlike tf.linalg.inv, a singular matrix harms only itself."""
    count, n, _ = matrices.shape
    rows = tf.concat([matrices, tf.eye(n, batch_shape=[count], dtype=matrices.dtype)], axis=2)
    unused = tf.ones((count, n), matrices.dtype)
    for column in range(n):
        entries = rows[:, :, column]
        best = tf.argmax(tf.abs(entries) * unused + unused, axis=1, output_type=tf.int32)
        chosen = tf.one_hot(best, n, dtype=matrices.dtype)[:, :, None]
        pivot = tf.reduce_sum(chosen * rows, axis=1, keepdims=True)
        pivot /= pivot[:, :, column, None]
        rows = chosen * pivot + (1 - chosen) * (rows - entries[:, :, None] * pivot)
        unused -= chosen[:, :, 0]
    # The left half is now a permutation, whose transpose puts the rows in order.
    return tf.reduce_sum(rows[:, :, :n, None] * rows[:, :, None, n:], axis=1)


def equivariance_loss(
    matrices: tf.Tensor, x: tf.Tensor, y: tf.Tensor, weights: tf.Tensor, evaluation: Evaluation
) -> tuple[tf.Tensor, tf.Tensor]:
    """l(W) = Σ_i weight_i ‖y_i − W⁻¹ Y(W x_i)‖² for each branch, and its gradient.

    With u = W⁻¹ Y(Wx) and s = W⁻ᵀ(y − u), the gradient is 2 Σ_i weight_i (s uᵀ − Jᵀs xᵀ).
    """
    values, pull_back = evaluation
    inverses, *values = stored([invert(matrices), *values])
    predicted = stored(transform(inverses, values))
    residuals = [target - u for target, u in zip(columns(y), predicted, strict=True)]
    s = transform(tf.linalg.matrix_transpose(inverses), residuals)
    weighted = stored([weights * s_k for s_k in s])
    outer = tf.matmul(tf.stack(weighted, axis=1), tf.stack(predicted, axis=1), transpose_b=True)
    gradient = 2 * (outer - tf.stack([pulled @ x for pulled in pull_back(weighted)], axis=1))
    return tf.linalg.matvec(dot(residuals, residuals), weights), gradient


def repetition_loss(
    matrices: tf.Tensor, alive: tf.Tensor, sigma: tf.Tensor, amplitude: tf.Tensor
) -> tuple[tf.Tensor, tf.Tensor]:
    """L_rep = A Σ_{β<α} exp(−‖W_α − W_β‖² / σ) over living branches, and its gradient."""
    count = matrices.shape[0]
    flat = tf.transpose(tf.reshape(matrices, (count, -1)))
    differences = flat[:, :, None] - flat[:, None, :]
    pairs = alive[:, None] * alive * (1 - tf.eye(count))
    gaussians = amplitude * pairs * tf.exp(-tf.reduce_sum(differences**2, axis=0) / sigma)
    gradient = -2 / sigma * tf.reduce_sum(gaussians * differences, axis=2)
    return tf.reduce_sum(gaussians) / 2, tf.reshape(tf.transpose(gradient), matrices.shape)


def columns(samples: tf.Tensor) -> Coordinates:
    return stored(tf.unstack(tf.transpose(samples)))
