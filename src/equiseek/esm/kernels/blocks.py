"""The ESM's fixed block Y in TensorFlow: the base, an oracle, and its cached linearisation."""

from collections.abc import Callable
from typing import Any

import numpy as np
import tensorflow as tf

from equiseek.esm.kernels.gradients import (
    Coordinates,
    Evaluation,
    columns,
    dot,
    stored,
    transform,
    written,
)
from equiseek.esm.units import Units
from equiseek.oracles.network import Network

# From states (N, n) to Y there, and to the map s -> Jᵀs.
Oracle = Callable[[tf.Tensor], tuple[tf.Tensor, Callable[[tf.Tensor], tf.Tensor]]]
TILE = 32  # samples, which are transposed together since they fit the processor's first cache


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

    def differentiable(self, states: tf.Tensor, axis: int) -> tf.Tensor:
        """Y for automatic gradients, with the coordinates along `axis`."""

        @tf.custom_gradient
        def rates(*coordinates: tf.Tensor) -> Any:
            values, pull_back = self.at(list(coordinates))
            return values, lambda *s: pull_back(list(s))

        return tf.stack(rates(*tf.unstack(tf.cast(states, tf.float32), axis=axis)), axis)


def oracle_of(network: Network) -> Oracle:
    *hidden, last = [[tf.constant(w, tf.float32) for w in layer] for layer in network.layers]
    is_relu = network.activation == "relu"

    def evaluate(signal: tf.Tensor) -> Any:
        slopes = []
        for kernel, bias in hidden:
            signal = signal @ kernel + bias
            gate = tf.cast(signal > 0, tf.float32) if is_relu else tf.sigmoid(signal)
            signal *= gate
            slopes.append(gate if is_relu else gate + signal * (1 - gate))

        def pull_back(s: tf.Tensor) -> tf.Tensor:
            for (kernel, _), slope in zip([last, *hidden[:0:-1]], slopes[::-1], strict=True):
                s = s @ tf.transpose(kernel) * slope
            return s @ tf.transpose(hidden[0][0])

        return signal @ last[0] + last[1], pull_back

    return evaluate


def in_units(oracle: Oracle, units: Units) -> Oracle:
    """u -> A⁻¹ Y(centre + A u) / rate, for the axes A."""
    parts = (units.frame.centre, units.axes, units.frame.inverse / units.rate)
    centre, before, after = (tf.constant(each, tf.float32) for each in parts)

    def evaluate(points: tf.Tensor) -> Any:
        rates, pull_back = oracle(centre + points @ tf.transpose(before))
        return rates @ tf.transpose(after), lambda s: pull_back(s @ after) @ before

    return evaluate


def with_idle_coordinate(oracle: Oracle) -> Oracle:
    """The same on states with one more coordinate, which has no effect and never changes."""

    def padded(rows: tf.Tensor) -> tf.Tensor:
        return tf.pad(rows, [(0, 0), (0, 1)])

    def evaluate(points: tf.Tensor) -> Any:
        rates, pull_back = oracle(points[:, :-1])
        return padded(rates), lambda s: padded(pull_back(s[:, :-1]))

    return evaluate


class OracleBlock(Block):
    """The literal computation: the whole oracle at every step."""

    def __init__(self, states: np.ndarray, oracle: Oracle) -> None:
        super().__init__(states)
        self._oracle = oracle

    def at(self, images: Coordinates) -> Evaluation:
        n, shape = len(images), tf.shape(images[0])

        def pack(vector: Coordinates) -> tf.Tensor:
            return tf.reshape(tf.stack(vector, axis=-1), (-1, n))

        def unpack(samples: tf.Tensor) -> Coordinates:
            return [tf.reshape(each, shape) for each in tf.unstack(samples, n, axis=1)]

        values, pull_back = self._oracle(pack(images))
        return unpack(values), lambda s: unpack(pull_back(pack(s)))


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
            values, pull_back = self._oracle(self.states @ tf.transpose(tf.gather(anchors, branch)))
            parts = [values, *(pull_back(unit[None]) for unit in tf.unstack(tf.eye(n)))]
            return done + 1, written(cache, tf.concat(parts, axis=1), branch)

        count = tf.reduce_sum(tf.cast(stale, tf.int32))
        return tf.while_loop(lambda done, _: done < count, renew, (0, cache))[1]

    def __call__(
        self, matrices: tf.Tensor, rows: tf.Tensor, cache: Any, anchors: tf.Tensor
    ) -> Evaluation:
        n, size = self.states.shape[1], rows.shape[0]
        tile = size if size % TILE else TILE
        batch = tf.reshape(stored([tf.gather(cache, rows), rows])[0], (size // tile, tile, -1))
        # Flattening makes XLA really transpose, so that each entry is read contiguously.
        batch = stored([tf.reshape(tf.linalg.matrix_transpose(batch), [-1]), rows])[0]
        batch = tf.transpose(tf.reshape(batch, (size // tile, -1, tile)), (1, 0, 2))
        entries = tf.unstack(tf.reshape(batch, (-1, n + n * n, size)), axis=1)
        jacobian = [entries[n * (k + 1) : n * (k + 2)] for k in range(n)]
        moved = transform(matrices - anchors, columns(tf.gather(self.states, rows)))
        values = [entries[k] + dot(jacobian[k], moved) for k in range(n)]
        return values, lambda s: [dot([row[k] for row in jacobian], s) for k in range(n)]
