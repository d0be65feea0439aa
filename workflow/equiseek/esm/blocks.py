"""The ESM's fixed block Y in TensorFlow: the base, an oracle, and its cached linearisation."""

from typing import Any

import numpy as np
import tensorflow as tf
from tensorflow.compiler.tf2xla.python import xla

from equiseek.esm.losses import Coordinates, Evaluation, columns, dot, stored, transform
from equiseek.oracles.network import Network


class Block:
    """Evaluates Y(W x) for the given sample rows."""

    def __init__(self, states: np.ndarray) -> None:
        self.states = tf.constant(states, tf.float32)

    def empty_cache(self, branches: int) -> Any:
        return ()

    def refresh(self, cache: Any, anchors: tf.Tensor, stale: tf.Tensor) -> Any:
        return cache

    def __call__(
        self, matrices: tf.Tensor, rows: tf.Tensor, cache: Any, anchors: tf.Tensor
    ) -> Evaluation:
        return self.at(transform(matrices, columns(tf.gather(self.states, rows))))

    def at(self, images: Coordinates) -> Evaluation:
        raise NotImplementedError


class OracleBlock(Block):
    """The literal computation: the whole network at every step."""

    def __init__(self, states: np.ndarray, network: Network) -> None:
        super().__init__(states)
        self._layers = [[tf.constant(w, tf.float32) for w in layer] for layer in network.layers]
        self._relu = network.activation == "relu"

    def forward(self, signal: tf.Tensor) -> tuple[tf.Tensor, list[tf.Tensor]]:
        """The network's output, and each hidden layer's slopes."""
        slopes = []
        for kernel, bias in self._layers[:-1]:
            signal = signal @ kernel + bias
            gate = tf.cast(signal > 0, tf.float32) if self._relu else tf.sigmoid(signal)
            signal *= gate
            slopes.append(gate if self._relu else gate + signal * (1 - gate))
        kernel, bias = self._layers[-1]
        return signal @ kernel + bias, slopes

    def backward(self, s: tf.Tensor, slopes: list[tf.Tensor]) -> tf.Tensor:
        for (kernel, _), slope in zip(self._layers[:0:-1], slopes[::-1], strict=True):
            s = s @ tf.transpose(kernel) * slope
        return s @ tf.transpose(self._layers[0][0])

    def at(self, images: Coordinates) -> Evaluation:
        n, shape = len(images), images[0].shape

        def pack(vector: Coordinates) -> tf.Tensor:
            return tf.reshape(tf.stack(vector, axis=-1), (-1, n))

        def unpack(samples: tf.Tensor) -> Coordinates:
            return tf.unstack(tf.reshape(samples, (*shape, n)), axis=-1)

        values, slopes = self.forward(pack(images))
        return unpack(values), lambda s: unpack(self.backward(pack(s), slopes))


class LinearisedBlock(OracleBlock):
    """Y(Wx) ≈ Y(W₀x) + J(W₀x)(W − W₀)x, from values cached at each branch's anchor W₀."""

    def empty_cache(self, branches: int) -> Any:
        count, n = self.states.shape
        return tf.zeros((count, (n + n * n) * branches))

    def refresh(self, cache: Any, anchors: tf.Tensor, stale: tf.Tensor) -> Any:
        n = self.states.shape[1]
        queue = tf.argsort(-tf.cast(stale, tf.int32), stable=True)

        def renew(done: tf.Tensor, cache: Any) -> tuple[tf.Tensor, Any]:
            # Not queue[done]: XLA would recompile for every new value behind a slice index.
            branch = tf.gather(queue, done)
            values, slopes = self.forward(self.states @ tf.transpose(tf.gather(anchors, branch)))
            parts = [values, *(self.backward(unit[None], slopes) for unit in tf.unstack(tf.eye(n)))]
            fresh, corner = tf.concat(parts, axis=1), tf.stack([0, branch * (n + n * n)])
            return done + 1, xla.dynamic_update_slice(cache, fresh, corner)

        count = tf.reduce_sum(tf.cast(stale, tf.int32))
        return tf.while_loop(lambda done, _: done < count, renew, (0, cache))[1]

    def __call__(
        self, matrices: tf.Tensor, rows: tf.Tensor, cache: Any, anchors: tf.Tensor
    ) -> Evaluation:
        n = self.states.shape[1]
        batch = stored([tf.gather(cache, rows), rows])[0]
        # Flattening makes XLA really transpose, so that each entry is read contiguously.
        batch = stored([tf.reshape(tf.transpose(batch), [-1]), rows])[0]
        entries = tf.unstack(tf.reshape(batch, (-1, n + n * n, rows.shape[0])), axis=1)
        jacobian = [entries[n * (k + 1) : n * (k + 2)] for k in range(n)]
        moved = transform(matrices - anchors, columns(tf.gather(self.states, rows)))
        values = [entries[k] + dot(jacobian[k], moved) for k in range(n)]
        return values, lambda s: [dot([row[k] for row in jacobian], s) for k in range(n)]
