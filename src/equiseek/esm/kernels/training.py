"""Train the ESM's branches, with many epochs in each compiled call."""

import logging
import time
from functools import partial
from typing import Any

import numpy as np
import tensorflow as tf

from equiseek.dynamics.fields import Field, as_maps
from equiseek.errors import InputError
from equiseek.esm.functions import FEWEST_PROBES, Function
from equiseek.esm.kernels import automatic, gradients
from equiseek.esm.kernels.blocks import (
    Block,
    LinearisedBlock,
    Oracle,
    OracleBlock,
    in_units,
    oracle_of,
    with_idle_coordinate,
)
from equiseek.esm.kernels.traced import traced, with_pull_back
from equiseek.esm.problem import Problem
from equiseek.esm.protocol import Experiment
from equiseek.esm.state import State
from equiseek.esm.units import Standardised
from equiseek.oracles.network import Network
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.progress import Progress
from equiseek.runtime.tensorflow import in_full_precision

log = logging.getLogger("equiseek")

RMSPROP_DECAY, RMSPROP_EPSILON = 0.9, 1e-7  # Keras's defaults
LONGEST_STRETCH = 100  # epochs
STRETCH_SECONDS = 2.0  # short enough to answer SIGTERM before a scheduler's SIGKILL
UNTRACEABLE = (
    "TensorFlow cannot compile this oracle. Leave out `oracle`, so that the ESM trains its own, or "
    "use the default method, which takes any function."
)
CURVES = ("equivariance_loss", "repetition_loss", "matrices", "active")


def block_of(field: Field, x: np.ndarray, is_linearised: bool, has_offsets: bool = False) -> Block:
    """With offsets, the states have one more coordinate, which is always 1."""
    inner, units = (field.field, field.units) if isinstance(field, Standardised) else (field, None)
    oracle: Oracle
    if isinstance(inner, Network):
        oracle = oracle_of(inner.in_units(units.axes, units.rate) if units else inner)
    elif isinstance(inner, Function):
        points = x[:FEWEST_PROBES]
        if (function := traced(inner, units.frame.states(points) if units else points)) is None:
            raise InputError(UNTRACEABLE)
        oracle = partial(with_pull_back, function)
        oracle = in_units(oracle, units) if units else oracle
    else:
        from equiseek.esm.kernels.equation_block import (
            EquationBlock,
            StandardBlock,
        )  # only this needs SymPy

        return StandardBlock(x, inner, units) if units else EquationBlock(x, inner)  # type: ignore[arg-type]
    if has_offsets:
        x, oracle = np.c_[x, np.ones(len(x))], with_idle_coordinate(oracle)
    return (LinearisedBlock if is_linearised else OracleBlock)(x, oracle)


class Trainer:
    """Compiles once, and then trains any number of states. Removed branches are masked.

    A loss that is given is differentiated automatically. The paper's have closed-form gradients.
    With offsets, a branch is trained as [[W, b], [0, 1]] on states (x, 1).
    """

    def __init__(
        self,
        run: Experiment,
        problem: Problem,
        equivariance: automatic.Loss | None = None,
        repetition: automatic.Loss | None = None,
    ) -> None:
        self._protocol, self._has_offsets = run.protocol, run.offsets
        self._equivariance, self._repetition = equivariance, repetition
        field, x, y = problem.stand_in or problem.field, problem.x, problem.y
        self._samples, self._n = x.shape
        # A user's loss may evaluate the field anywhere, so nothing can be cached for it.
        is_linearised = not equivariance and any(r for _, r in run.protocol.linearisation)
        self.block = block_of(field, x, is_linearised, run.offsets)
        self._targets = tf.constant(np.pad(y, [(0, 0), (0, int(run.offsets))]), tf.float32)
        batch, self._is_a_pass = min(run.protocol.batch_size, len(x)), run.steps is None
        self._count = run.steps * batch if run.steps else len(x)  # of the samples in an epoch
        # The last batch is padded with weightless rows, so that every step has one shape.
        real = (np.arange(-(-self._count // batch) * batch) < self._count).reshape(-1, batch)
        self._row_weights = tf.constant(real / real.sum(axis=1, keepdims=True), tf.float32)
        self._batch_shares = tf.constant(real.sum(axis=1) / self._count, tf.float32)
        self._stretch = tf.function(self._run_stretch, jit_compile=True, autograph=False)

    def train(self, state: State, until: int, run: Experiment, checkpoint: Checkpoint) -> None:
        """Advance `state` to epoch `until`. The numbers do not depend on where calls begin.

        `run` may have another seed and other schedules than the one that was compiled.
        """
        cache, length = self.block.empty_cache(len(state.alive)), 1
        uncached = state.alive.copy()
        # A user's repetition loss gets only the living branches, so a removal compiles it anew.
        living = np.flatnonzero(state.alive).astype(np.int32) if self._repetition else None
        progress = Progress("epoch", run.protocol.epochs, state.epoch)
        with checkpoint.deferring_signals(), progress, in_full_precision():
            while (first := state.epoch) < until and state.alive.any():
                started, last = time.monotonic(), min(first + length, until)
                rows = np.zeros((LONGEST_STRETCH, *self._row_weights.shape), np.int32)
                for epoch in range(first, last):
                    rows[epoch - first] = np.resize(self._rows(run.seed, epoch), rows.shape[1:])
                values = run.protocol.at(first + np.arange(LONGEST_STRETCH)).astype(np.float32)
                count = np.array(last - first, np.int32)
                carried, cache, curves = self._stretch(
                    self._carried(state), cache, uncached, living, rows, values, count
                )
                self._record(state, carried, curves, last)
                uncached = np.zeros_like(uncached)
                checkpoint.offer(state.arrays)
                progress.update(last)
                fitting = STRETCH_SECONDS * length / (time.monotonic() - started)
                length = int(np.clip(fitting, 1, LONGEST_STRETCH))

    def _rows(self, seed: int, epoch: int) -> np.ndarray:
        if self._is_a_pass:
            return shuffled(self._samples, seed, epoch)
        return np.random.default_rng([seed, 1, epoch]).integers(self._samples, size=self._count)

    def _carried(self, state: State) -> tuple[np.ndarray, ...]:
        parts = [state.weights, state.velocity, state.anchors]
        if self._has_offsets:
            offsets = state.offsets, state.offset_velocity, state.offset_anchors
            parts = [as_maps(*pair).astype(np.float32) for pair in zip(parts, offsets, strict=True)]
        return (*parts, state.alive)

    def _record(self, state: State, carried: Any, curves: Any, last: int) -> None:
        first, before, n = state.epoch, state.alive, self._n
        *parts, state.alive = map(np.array, carried)
        state.weights, state.velocity, state.anchors = (p[:, :n, :n].copy() for p in parts)
        if self._has_offsets:
            state.offsets, state.offset_velocity, state.offset_anchors = (
                p[:, :n, n] for p in parts
            )
        for name, curve in zip(CURVES, curves, strict=True):
            values = curve.numpy()[: last - first]
            getattr(state, name)[first:last] = values[..., :n, :n] if name == "matrices" else values
        state.epoch = last
        for branch in np.flatnonzero(before & ~state.alive):
            state.singular[branch] = True
            log.warning(
                "Branch %d became singular or left the field's domain in epoch %d, and is removed.",
                branch + 1,
                state.active[:, branch].sum(),
            )

    def _run_stretch(
        self,
        carried: Any,
        cache: Any,
        uncached: Any,
        living: Any,
        rows: Any,
        values: Any,
        count: Any,
    ) -> Any:
        def run_epoch(epoch: Any, carried: Any, cache: Any, curves: Any) -> Any:
            weights, velocity, anchors, alive = carried
            sigma, amplitude, rate, radius = tf.unstack(values[epoch])
            moved = alive & (tf.reduce_max(tf.abs(weights - anchors), axis=(1, 2)) > radius)
            anchors = tf.where(moved[:, None, None], weights, anchors)
            cache = self.block.refresh(cache, anchors, moved | (uncached & tf.equal(epoch, 0)))

            def run_step(step: Any, weights: Any, velocity: Any, alive: Any, losses: Any) -> Any:
                each = self._branch_losses(weights, rows[epoch, step], step, cache, anchors)
                both, gradient, alive = self._total(weights, *each, alive, living, sigma, amplitude)
                if self._protocol.optimiser == "rmsprop":
                    velocity = RMSPROP_DECAY * velocity + (1 - RMSPROP_DECAY) * gradient**2
                    gradient /= tf.sqrt(velocity + RMSPROP_EPSILON)
                losses += self._batch_shares[step] * both
                return step + 1, weights - rate * gradient, velocity, alive, losses

            _, weights, velocity, alive, losses = tf.while_loop(
                lambda step, *_: step < rows.shape[1],
                run_step,
                (0, weights, velocity, alive, tf.zeros(2)),
            )
            entries = zip(curves, (losses[0], losses[1], weights, alive), strict=True)
            curves = tuple(curve.write(epoch, entry) for curve, entry in entries)
            return epoch + 1, (weights, velocity, anchors, alive), cache, curves

        curves = tuple(
            tf.TensorArray(like.dtype, LONGEST_STRETCH, element_shape=like.shape)
            for like in (tf.zeros(()), tf.zeros(()), carried[0], carried[3])
        )
        _, carried, cache, curves = tf.while_loop(
            lambda epoch, *_: epoch < count, run_epoch, (0, carried, cache, curves)
        )
        return carried, cache, tuple(curve.stack() for curve in curves)

    def _branch_losses(self, weights: Any, rows: Any, step: Any, cache: Any, anchors: Any) -> Any:
        """l(W) for each branch on one batch, and its gradient."""
        x, y = tf.gather(self.block.states, rows), tf.gather(self._targets, rows)
        if self._equivariance:
            return automatic.on_batch(self._equivariance, weights, x, y, step, self._count)
        evaluation = self.block(weights, rows, cache, anchors)
        return gradients.equivariance_loss(weights, x, y, self._row_weights[step], evaluation)

    def _total(
        self, weights: Any, each: Any, gradient: Any, alive: Any, living: Any, *schedules: Any
    ) -> Any:
        """(L_equiv, L_rep), the gradient of their sum, Eq. (8), and the surviving branches."""
        alive &= tf.math.is_finite(each + tf.reduce_sum(gradient**2, axis=(1, 2)))
        mask, matrices = tf.cast(alive, tf.float32), weights[:, : self._n, : self._n]
        share = 1 / tf.maximum(tf.reduce_sum(mask), 1)
        if self._repetition:
            repetition, repulsion = automatic.among(self._repetition, matrices, living, *schedules)
        else:
            repetition, repulsion = gradients.repetition_loss(matrices, mask, *schedules)
        if self._has_offsets:  # only the matrices repel, and the last row stays (0, ..., 0, 1)
            repulsion = tf.pad(repulsion, [(0, 0), (0, 1), (0, 1)])
            gradient = tf.pad(gradient[:, : self._n], [(0, 0), (0, 1), (0, 0)])
        equivariance = share * tf.reduce_sum(tf.where(alive, each, 0))
        gradient = tf.where(alive[:, None, None], share * gradient + repulsion, 0)
        return tf.stack([equivariance, repetition]), gradient, alive


def shuffled(count: int, seed: int, epoch: int) -> np.ndarray:
    """Each epoch has its own random stream, so resuming needs no generator state."""
    return np.random.default_rng([seed, 1, epoch]).permutation(count)
