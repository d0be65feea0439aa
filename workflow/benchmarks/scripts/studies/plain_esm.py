"""The ESM as the paper states it: a Keras model, automatic gradients and one call for each step.

The tuned path is tested and benchmarked against this. It shares no loss or optimiser code with it.
"""

from typing import Any

import keras
import numpy as np
import sympy
import tensorflow as tf

from equiseek.dynamics.system import System
from equiseek.esm.kernels.training import shuffled
from equiseek.esm.protocol import Protocol


def block_of(field: Any) -> Any:
    if isinstance(field, System):
        rhs = sympy.lambdify(field.symbols, field.rhs, "tensorflow", dummify=True)
        return lambda x: tf.stack(rhs(*tf.unstack(x, axis=-1)), axis=-1)
    activations = [field.activation] * (len(field.layers) - 1) + [None]
    layers = [
        keras.layers.Dense(len(bias), name)
        for (_, bias), name in zip(field.layers, activations, strict=True)
    ]
    model = keras.Sequential([keras.Input((None, len(field.layers[0][0]))), *layers])
    model.set_weights([weight for layer in field.layers for weight in layer])
    model.trainable = False
    return model


class PlainEsm(keras.Model):
    def __init__(
        self, protocol: Protocol, field: Any, x: np.ndarray, y: np.ndarray, start: np.ndarray
    ) -> None:
        super().__init__()
        self.protocol, self.block = protocol, block_of(field)
        self.x, self.y = x.astype(np.float32), y.astype(np.float32)
        self.matrices = self.add_weight(shape=start.shape, initializer="zeros")
        self.matrices.assign(start)
        self.descent = keras.optimizers.get(protocol.optimiser)
        self.descent.build([self.matrices])

    def call(self, x: Any) -> Any:
        images = tf.einsum("aij,bj->abi", self.matrices, x)
        return tf.einsum("aij,abj->abi", tf.linalg.inv(self.matrices), self.block(images))

    def losses_and_gradient(self, x: Any, y: Any, sigma: Any, amplitude: Any) -> Any:
        with tf.GradientTape() as tape:
            equivariance = tf.reduce_mean(tf.reduce_sum((y - self(x)) ** 2, axis=-1))
            distances = tf.reduce_sum(
                (self.matrices[:, None] - self.matrices[None]) ** 2, axis=(2, 3)
            )
            below = np.tri(self.matrices.shape[0], k=-1, dtype=np.float32)
            repetition = amplitude * tf.reduce_sum(below * tf.exp(-distances / sigma))
            total = equivariance + repetition
        return tf.stack([equivariance, repetition]), tape.gradient(total, self.matrices)

    @tf.function(autograph=False)
    def step(self, x: Any, y: Any, sigma: Any, amplitude: Any) -> Any:
        losses, gradient = self.losses_and_gradient(x, y, sigma, amplitude)
        self.descent.apply([gradient], [self.matrices])
        return losses

    def train(self, first: int, last: int, seed: int) -> np.ndarray:
        """Each epoch's mean losses."""
        curves, size = np.zeros((last - first, 2)), self.protocol.batch_size
        for epoch in range(first, last):
            sigma, amplitude, rate, _ = self.protocol.at(np.array([epoch]))[0]
            self.descent.learning_rate = rate
            sigma, amplitude = tf.constant(sigma, tf.float32), tf.constant(amplitude, tf.float32)
            order = shuffled(len(self.x), seed, epoch)
            for rows in np.split(order, range(size, len(order), size)):
                losses = self.step(self.x[rows], self.y[rows], sigma, amplitude)
                curves[epoch - first] += losses.numpy() * len(rows) / len(order)
        return curves
