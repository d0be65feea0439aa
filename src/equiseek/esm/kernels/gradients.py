"""The two losses of `ESM` with their gradients in closed form: the fast path, written for XLA.

Each coordinate is its own (branch, batch) tensor, which XLA fuses and vectorises. Sums over the
batch are matrix products, because XLA's fused reductions are far slower on CPUs.
"""

from collections.abc import Callable

import tensorflow as tf

try:  # Two hints to the compiler, which TensorFlow does not promise to keep. They only save time.
    from tensorflow.compiler.tf2xla.python.xla import dynamic_update_slice, optimization_barrier
except ImportError:
    dynamic_update_slice = optimization_barrier = None

Coordinates = list[tf.Tensor]
# Y at the given states, and the map s -> Jᵀs there.
Evaluation = tuple[Coordinates, Callable[[Coordinates], Coordinates]]


def transform(matrices: tf.Tensor, vector: Coordinates) -> Coordinates:
    """W_α v for every branch α."""
    rows = [tf.unstack(row) for row in tf.unstack(tf.transpose(matrices, (1, 2, 0))[..., None])]
    return [dot(row, vector) for row in rows]


def transform_stacked(matrices: tf.Tensor, vector: tf.Tensor | Coordinates) -> tf.Tensor:
    """The same, as one (branch, coordinate, batch) tensor, which compiles to one loop."""
    if isinstance(vector, list):
        return dot(tf.split(matrices, len(vector), axis=2), [v[:, None] for v in vector])
    return dot(*(tf.split(t, vector.shape[1], axis) for t, axis in ((matrices, 2), (vector, 1))))


def stored(tensors: Coordinates) -> Coordinates:
    """The same tensors, computed once. XLA would otherwise recompute them in every consumer."""
    if tf.executing_eagerly() or optimization_barrier is None:
        return tensors
    return list(optimization_barrier(*tensors))


def written(table: tf.Tensor, part: tf.Tensor, place: tf.Tensor) -> tf.Tensor:
    """The table, with `part` as its block of columns number `place`."""
    width = part.shape[1]
    if dynamic_update_slice is not None:
        return dynamic_update_slice(table, part, tf.stack([0, place * width]))
    is_inside = tf.range(table.shape[1]) // width == place
    return tf.where(is_inside, tf.tile(part, (1, table.shape[1] // width)), table)


def dot(first: Coordinates, second: Coordinates) -> tf.Tensor:
    return sum(a * b for a, b in zip(first, second, strict=True))


def invert(matrices: tf.Tensor) -> tf.Tensor:
    """Gauss-Jordan with pivoting. Unlike tf.linalg.inv, a singular matrix harms only itself."""
    count, n, _ = matrices.shape

    def eliminate(column: tf.Tensor, rows: tf.Tensor, unused: tf.Tensor) -> tuple[tf.Tensor, ...]:
        entries = tf.gather(rows, column, axis=2)[:, :, None]
        best = tf.argmax(tf.abs(entries) * unused + unused, axis=1, output_type=tf.int32)
        chosen = tf.one_hot(best, n, axis=1, dtype=matrices.dtype)
        pivot = tf.reduce_sum(tf.where(chosen > 0, rows / entries, 0), axis=1, keepdims=True)
        return column + 1, tf.where(chosen > 0, pivot, rows - entries * pivot), unused - chosen

    rows = tf.concat([matrices, tf.eye(n, batch_shape=[count], dtype=matrices.dtype)], axis=2)
    start = (0, rows, tf.ones((count, n, 1), matrices.dtype))
    rows = tf.while_loop(lambda column, *_: column < n, eliminate, start)[1]
    # The left half is now a permutation, whose transpose puts the rows in order.
    return tf.reduce_sum(rows[:, :, :n, None] * rows[:, :, None, n:], axis=1)


def equivariance_loss(
    matrices: tf.Tensor, x: tf.Tensor, y: tf.Tensor, weights: tf.Tensor, evaluation: Evaluation
) -> tuple[tf.Tensor, tf.Tensor]:
    """l(W) = Σ_i weight_i ‖y_i − W⁻¹ Y(W x_i)‖² for each branch, and its gradient.

    With r = y − W⁻¹ Y(Wx), the gradient is 2 Σ_i weight_i (W⁻ᵀ r (y − r)ᵀ − Jᵀ W⁻ᵀ r xᵀ).
    """
    values, pull_back = evaluation
    inverses, *values = stored([invert(matrices), *values])
    root = tf.sqrt(weights)
    targets, x, y = stored([tf.transpose(y), tf.transpose(x) * root, tf.transpose(y) * root])
    r = stored([root * (targets - transform_stacked(inverses, values)), x])[0]
    s = stored([transform_stacked(tf.linalg.matrix_transpose(inverses), r), x])[0]
    squares = tf.matmul(r, r, transpose_b=True)
    overlap = tf.matmul(tf.reshape(r, (-1, r.shape[2])), y, transpose_b=True)
    outer = tf.reshape(overlap, matrices.shape) - squares
    outer = tf.reduce_sum(inverses[..., None] * outer[:, :, None], axis=1)
    pulled = [tf.matmul(p, x, transpose_b=True) for p in pull_back(tf.unstack(s, axis=1))]
    return tf.linalg.trace(squares), 2 * (outer - tf.stack(pulled, axis=1))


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
