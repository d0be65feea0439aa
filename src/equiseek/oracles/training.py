"""Train a feed-forward oracle, with each epoch compiled as a whole.

It is Keras's Dense network with Keras's Adam, and a test holds it to those. Keras itself is not
used, since its backend and precision belong to the whole process, and so to the user.
"""

import math
from itertools import pairwise

import numpy as np
import tensorflow as tf

from equiseek.errors import InputError
from equiseek.oracles.network import Network
from equiseek.oracles.settings import Oracle
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.progress import Progress
from equiseek.runtime.tensorflow import in_full_precision
from equiseek.storage import Record

Samples = tuple[np.ndarray, np.ndarray]
Layer = tuple[tf.Variable, tf.Variable]  # its kernel and its bias


def train_oracle(
    settings: Oracle, train: Samples, validation: Samples, checkpoint: Checkpoint
) -> Record:
    """Adam on the squared error. Both loss curves sum over coordinates, like the ESM's loss."""
    states, derivatives = train
    count, n = states.shape
    shifts, scales = np.zeros((2, n)), np.ones((2, n))
    if settings.standardise:
        shifts, scales = np.mean(train, axis=1), np.std(train, axis=1)
        scales[scales == 0] = 1
    x = tf.constant((states - shifts[0]) / scales[0], tf.float32)
    y = tf.constant((derivatives - shifts[1]) / scales[1], tf.float32)

    epochs, batch = settings.epochs, min(settings.batch_size, count)
    steps = -(-count // batch)
    layers = _first_layers(settings, n)
    optimiser = _Adam([each for layer in layers for each in layer], settings, epochs * steps)
    variables = [*optimiser.weights, *optimiser.state]
    activation = getattr(tf.nn, settings.activation)

    def model(signal: tf.Tensor) -> tf.Tensor:
        for kernel, bias in layers[:-1]:
            signal = activation(signal @ kernel + bias)
        return signal @ layers[-1][0] + layers[-1][1]

    # The last batch is padded with weightless rows, so that every step has one shape.
    real = (np.arange(steps * batch) < count).reshape(steps, batch)
    weights = tf.constant(real / real.sum(axis=1, keepdims=True), tf.float32)

    @tf.function(jit_compile=True)
    def run_epoch(rows: tf.Tensor) -> tf.Tensor:
        errors = tf.zeros(n)
        for step in tf.range(steps):
            with tf.GradientTape() as tape:
                squares = tf.square(model(tf.gather(x, rows[step])) - tf.gather(y, rows[step]))
                per_coordinate = tf.reduce_sum(weights[step][:, None] * squares, axis=0)
                loss = tf.reduce_mean(per_coordinate)
            optimiser.apply(tape.gradient(loss, optimiser.weights))
            errors += per_coordinate / steps
        return errors

    curves, first = np.zeros((2, epochs)), 0
    if saved := checkpoint.load():
        curves, first = saved["curves"], int(saved["epoch"])
        for index, variable in enumerate(variables):
            variable.assign(saved[f"variable_{index}"])
    progress = Progress("epoch", epochs, first)
    with checkpoint.deferring_signals(), progress, in_full_precision():
        for epoch in range(first, epochs):
            order = np.random.default_rng([settings.seed, epoch]).permutation(count)
            errors = run_epoch(np.resize(order, real.shape).astype(np.int32)).numpy()
            if not np.isfinite(errors).all():
                raise InputError(f"The oracle diverged in epoch {epoch}. Lower its learning_rate.")
            network = Network(_in_raw_units(layers, shifts, scales), settings.activation)
            held_out = np.square(network.value(validation[0]) - validation[1]).sum(axis=1).mean()
            curves[:, epoch] = errors @ scales[1] ** 2, held_out
            state = {f"variable_{i}": np.asarray(v.numpy()) for i, v in enumerate(variables)}
            checkpoint.offer(state | {"curves": curves, "epoch": np.array(epoch + 1)})
            progress.update(epoch + 1)

    arrays = {"training_loss": curves[0], "validation_loss": curves[1]}
    for index, (kernel, bias) in enumerate(_in_raw_units(layers, shifts, scales)):
        arrays |= {f"kernel_{index}": kernel, f"bias_{index}": bias}
    return Record(arrays, settings.model_dump(mode="json", exclude_none=True), {})


def _first_layers(settings: Oracle, n: int) -> list[Layer]:
    """Glorot's uniform kernels, and no biases."""
    sizes, layers = [n, *settings.hidden, n], []
    seeds = np.random.default_rng(settings.seed).integers(2**31, size=len(sizes) - 1).tolist()
    for shape, seed in zip(pairwise(sizes), seeds, strict=True):
        limit = math.sqrt(6 / sum(shape))
        kernel = tf.random.stateless_uniform(shape, [seed, 0], -limit, limit)
        layers.append((tf.Variable(kernel), tf.Variable(tf.zeros(shape[1]))))
    return layers


class _Adam:
    """Kingma and Ba (2015), with Keras's constants, and any cosine decay over all the steps."""

    MOMENTUM, DECAY, EPSILON = 0.9, 0.999, 1e-7

    def __init__(self, weights: list[tf.Variable], settings: Oracle, steps: int) -> None:
        self.weights, self._settings, self._steps = weights, settings, steps
        self._done = tf.Variable(0, dtype=tf.int64)
        self._means, self._squares = (
            [tf.Variable(tf.zeros_like(w)) for w in weights] for _ in "mv"
        )
        self.state = [self._done, *self._means, *self._squares]

    def apply(self, gradients: list[tf.Tensor]) -> None:
        rate, done = tf.constant(self._settings.learning_rate), tf.cast(self._done, tf.float32)
        step = tf.cast(self._done + 1, tf.float32)
        if self._settings.cosine_decay:
            rate *= 0.5 * (1 + tf.cos(math.pi * (done / self._steps)))
        rate = rate * tf.sqrt(1 - self.DECAY**step) / (1 - self.MOMENTUM**step)
        for weight, gradient, mean, square in zip(
            self.weights, gradients, self._means, self._squares, strict=True
        ):
            mean.assign_add((gradient - mean) * (1 - self.MOMENTUM))
            square.assign_add((tf.square(gradient) - square) * (1 - self.DECAY))
            weight.assign_sub(mean * rate / (tf.sqrt(square) + self.EPSILON))
        self._done.assign_add(1)


def _in_raw_units(trained: list[Layer], shifts: np.ndarray, scales: np.ndarray) -> list[Samples]:
    """The layers as arrays, with the standardisation folded into the first and the last."""
    layers = [tuple(w.numpy().astype(float) for w in layer) for layer in trained]
    kernel, bias = layers[0]
    layers[0] = kernel / scales[0][:, None], bias - shifts[0] / scales[0] @ kernel
    kernel, bias = layers[-1]
    layers[-1] = kernel * scales[1], bias * scales[1] + shifts[1]
    return [(kernel, bias) for kernel, bias in layers]
