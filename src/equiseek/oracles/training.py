"""Train a feed-forward oracle in Keras, with each epoch compiled as a whole."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from equiseek.errors import InputError
from equiseek.oracles.network import Network
from equiseek.oracles.settings import Oracle
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.progress import Progress
from equiseek.storage import Record

Samples = tuple[np.ndarray, np.ndarray]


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
    rate = settings.learning_rate
    if settings.cosine_decay:
        rate = keras.optimizers.schedules.CosineDecay(rate, epochs * steps)
    model, optimiser = _model(settings, n), keras.optimizers.Adam(rate)
    optimiser.build(model.trainable_variables)
    variables = [*model.trainable_variables, *optimiser.variables]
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
            optimiser.apply(tape.gradient(loss, model.trainable_variables))
            errors += per_coordinate / steps
        return errors

    curves, first = np.zeros((2, epochs)), 0
    if saved := checkpoint.load():
        curves, first = saved["curves"], int(saved["epoch"])
        for index, variable in enumerate(variables):
            variable.assign(saved[f"variable_{index}"])
    progress = Progress("epoch", epochs, first)
    with checkpoint.deferring_signals(), progress:
        for epoch in range(first, epochs):
            order = np.random.default_rng([settings.seed, epoch]).permutation(count)
            errors = run_epoch(np.resize(order, real.shape).astype(np.int32)).numpy()
            if not np.isfinite(errors).all():
                raise InputError(f"The oracle diverged in epoch {epoch}. Lower its learning_rate.")
            network = Network(_in_raw_units(model, shifts, scales), settings.activation)
            held_out = np.square(network.value(validation[0]) - validation[1]).sum(axis=1).mean()
            curves[:, epoch] = errors @ scales[1] ** 2, held_out
            state = {f"variable_{i}": np.asarray(v.numpy()) for i, v in enumerate(variables)}
            checkpoint.offer(state | {"curves": curves, "epoch": np.array(epoch + 1)})
            progress.update(epoch + 1)

    arrays = {"training_loss": curves[0], "validation_loss": curves[1]}
    for index, (kernel, bias) in enumerate(_in_raw_units(model, shifts, scales)):
        arrays |= {f"kernel_{index}": kernel, f"bias_{index}": bias}
    return Record(arrays, settings.model_dump(mode="json", exclude_none=True), {})


def _model(settings: Oracle, n: int) -> Any:
    sizes = [*settings.hidden, n]
    seeds = np.random.default_rng(settings.seed).integers(2**31, size=len(sizes)).tolist()
    layers = [
        keras.layers.Dense(
            width,
            settings.activation if index < len(settings.hidden) else None,
            kernel_initializer=keras.initializers.GlorotUniform(seeds[index]),
        )
        for index, width in enumerate(sizes)
    ]
    return keras.Sequential([keras.Input((n,)), *layers])


def _in_raw_units(model: Any, shifts: np.ndarray, scales: np.ndarray) -> list[Samples]:
    """The model's layers, with the standardisation folded into the first and the last."""
    layers = [tuple(w.astype(float) for w in layer.get_weights()) for layer in model.layers]
    kernel, bias = layers[0]
    layers[0] = kernel / scales[0][:, None], bias - shifts[0] / scales[0] @ kernel
    kernel, bias = layers[-1]
    layers[-1] = kernel * scales[1], bias * scales[1] + shifts[1]
    return [(kernel, bias) for kernel, bias in layers]
