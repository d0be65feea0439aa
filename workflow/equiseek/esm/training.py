"""Train the ESM's branches, with many epochs in each compiled call."""

import logging
import time
from typing import TYPE_CHECKING, Any

import numpy as np
import tensorflow as tf

from equiseek.dynamics.fields import as_maps
from equiseek.esm.blocks import Block, LinearisedBlock, OracleBlock
from equiseek.esm.losses import equivariance_loss, repetition_loss
from equiseek.esm.schedules import hyperparameters
from equiseek.oracles.network import Network
from equiseek.runtime.checkpoint import Checkpoint, State
from equiseek.runtime.progress import Progress

if TYPE_CHECKING:
    from equiseek.dynamics.system import System

log = logging.getLogger("equiseek")

RMSPROP_DECAY, RMSPROP_EPSILON = 0.9, 1e-7  # Keras's defaults
LONGEST_STRETCH = 100  # epochs
STRETCH_SECONDS = 2.0  # short enough to answer SIGTERM before a scheduler's SIGKILL
CARRIED = ("weights", "velocity", "alive", "anchors")
OFFSETS = {"weights": "offsets", "velocity": "offset_velocity", "anchors": "offset_anchors"}
CURVES = ("equivariance_loss", "repetition_loss", "matrices", "active")


def initial_state(protocol: dict[str, Any], branches: int, n: int, seed: int) -> State:
    shape, epochs = (branches, n, n), protocol["epochs"]
    weights = np.random.default_rng(seed).normal(0, protocol["initial_spread"], shape)
    return {
        "epoch": np.array(0),
        "weights": weights.astype(np.float32),
        "anchors": weights.astype(np.float32),
        "velocity": np.zeros(shape, np.float32),
        "alive": np.ones(branches, bool),
        "singular": np.zeros(branches, bool),
        "equivariance_loss": np.full(epochs, np.nan, np.float32),
        "repetition_loss": np.full(epochs, np.nan, np.float32),
        "matrices": np.zeros((epochs, *shape), np.float32),
        "active": np.zeros((epochs, branches), bool),
    }


class Trainer:
    """Compiles once, and then trains any number of states. Removed branches are masked.

    With `offsets`, each branch is x -> Wx + b. It is trained as [[W, b], [0, 1]] on states (x, 1).
    """

    def __init__(
        self,
        protocol: dict[str, Any],
        field: "System | Network",
        x: np.ndarray,
        y: np.ndarray,
        offsets: bool = False,
    ) -> None:
        self.protocol, self.field, self.x, self.y = protocol, field, x, y
        self._has_offsets = offsets
        if offsets:
            assert isinstance(field, Network)
            field = field.with_idle_coordinate()
            x, y = np.c_[x, np.ones(len(x))], np.c_[y, np.zeros(len(y))]
        self._block: Block
        if not isinstance(field, Network):
            from equiseek.esm.equation_block import EquationBlock  # only this needs SymPy

            self._block = EquationBlock(x, field)
        elif any(radius for _, radius in protocol["linearisation"]):
            self._block = LinearisedBlock(x, field)
        else:
            self._block = OracleBlock(x, field)
        self._targets = tf.constant(y, tf.float32)
        batch = min(protocol["batch_size"], len(x))
        # The last batch is padded with weightless rows, so that every step has one shape.
        real = (np.arange(-(-len(x) // batch) * batch) < len(x)).reshape(-1, batch)
        self._row_weights = tf.constant(real / real.sum(axis=1, keepdims=True), tf.float32)
        self._batch_shares = tf.constant(real.sum(axis=1) / len(x), tf.float32)
        self._stretch = tf.function(self._run_stretch, jit_compile=True, autograph=False)

    def train(self, state: State, until: int, seed: int, checkpoint: Checkpoint) -> None:
        """Advance `state` to epoch `until`. The numbers do not depend on where calls begin."""
        progress = Progress("epoch", until, int(state["epoch"]))
        cache, length = self._block.empty_cache(len(state["alive"])), 1
        uncached = state["alive"].copy()
        with checkpoint.deferring_signals():
            while (first := int(state["epoch"])) < until and state["alive"].any():
                started, last = time.monotonic(), min(first + length, until)
                rows = np.zeros((LONGEST_STRETCH, *self._row_weights.shape), np.int32)
                for epoch in range(first, last):
                    order = shuffled(len(self.x), seed, epoch)
                    rows[epoch - first] = np.resize(order, rows.shape[1:])
                values = hyperparameters(self.protocol, first + np.arange(LONGEST_STRETCH))
                carried, cache, curves = self._stretch(
                    tuple(self._packed(state, name) for name in CARRIED),
                    cache,
                    uncached,
                    rows,
                    values.astype(np.float32),
                    np.array(last - first, np.int32),
                )
                self._record(state, carried, curves, last)
                uncached = np.zeros_like(uncached)
                checkpoint.offer(state)
                progress.update(last)
                fitting = STRETCH_SECONDS * length / (time.monotonic() - started)
                length = int(np.clip(fitting, 1, LONGEST_STRETCH))

    def _packed(self, state: State, name: str) -> np.ndarray:
        if not (self._has_offsets and name in OFFSETS):
            return state[name]
        # Offsets start at 0, and so do those of a run that was stored without them.
        return as_maps(state[name], state.get(OFFSETS[name], 0.0)).astype(np.float32)

    def _record(self, state: State, carried: Any, curves: Any, last: int) -> None:
        first, before, n = int(state["epoch"]), state["alive"], self.x.shape[1]
        state.update(zip(CARRIED, map(np.array, carried), strict=True), epoch=np.array(last))
        for name, offsets in OFFSETS.items() if self._has_offsets else ():
            state[name], state[offsets] = (
                state[name][:, :n, :n].copy(),
                state[name][:, :n, n].copy(),
            )
        for name, curve in zip(CURVES, curves, strict=True):
            values = curve.numpy()[: last - first]
            state[name][first:last] = values[..., :n, :n] if name == "matrices" else values
        for branch in np.flatnonzero(before & ~state["alive"]):
            state["singular"][branch] = True
            log.warning(
                "Branch %d became singular or left the field's domain in epoch %d, and is removed.",
                branch + 1,
                state["active"][:, branch].sum(),
            )

    def _run_stretch(
        self, carried: Any, cache: Any, uncached: Any, rows: Any, values: Any, count: Any
    ) -> Any:
        def run_epoch(epoch: Any, carried: Any, cache: Any, curves: Any) -> Any:
            weights, velocity, alive, anchors = carried
            sigma, amplitude, rate, radius = tf.unstack(values[epoch])
            moved = alive & (tf.reduce_max(tf.abs(weights - anchors), axis=(1, 2)) > radius)
            anchors = tf.where(moved[:, None, None], weights, anchors)
            cache = self._block.refresh(cache, anchors, moved | (uncached & tf.equal(epoch, 0)))

            def run_step(step: Any, weights: Any, velocity: Any, alive: Any, losses: Any) -> Any:
                both, gradient, alive = self.losses(
                    weights, alive, rows[epoch, step], step, sigma, amplitude, cache, anchors
                )
                if self.protocol["optimiser"] == "rmsprop":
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
            return epoch + 1, (weights, velocity, alive, anchors), cache, curves

        curves = tuple(
            tf.TensorArray(like.dtype, LONGEST_STRETCH, element_shape=like.shape)
            for like in (tf.zeros(()), tf.zeros(()), carried[0], carried[2])
        )
        _, carried, cache, curves = tf.while_loop(
            lambda epoch, *_: epoch < count, run_epoch, (0, carried, cache, curves)
        )
        return carried, cache, tuple(curve.stack() for curve in curves)

    def losses(
        self,
        weights: Any,
        alive: Any,
        rows: Any,
        step: Any,
        sigma: Any,
        amplitude: Any,
        cache: Any = (),
        anchors: Any = None,
    ) -> tuple[tf.Tensor, tf.Tensor, tf.Tensor]:
        """(L_equiv, L_rep) on one batch, the gradient of their sum, and the surviving branches."""
        x, y = tf.gather(self._block.states, rows), tf.gather(self._targets, rows)
        evaluation = self._block(weights, rows, cache, anchors)
        each, gradient = equivariance_loss(weights, x, y, self._row_weights[step], evaluation)
        alive &= tf.math.is_finite(each + tf.reduce_sum(gradient**2, axis=(1, 2)))
        living = tf.cast(alive, tf.float32)
        share = 1 / tf.maximum(tf.reduce_sum(living), 1)
        n = self.x.shape[1]
        repetition, repulsion = repetition_loss(weights[:, :n, :n], living, sigma, amplitude)
        if self._has_offsets:  # only the matrices repel, and the last row stays (0, ..., 0, 1)
            repulsion = tf.pad(repulsion, [(0, 0), (0, 1), (0, 1)])
            gradient = tf.pad(gradient[:, :n], [(0, 0), (0, 1), (0, 0)])
        equivariance = share * tf.reduce_sum(tf.where(alive, each, 0))
        gradient = tf.where(alive[:, None, None], share * gradient + repulsion, 0)
        return tf.stack([equivariance, repetition]), gradient, alive


def shuffled(count: int, seed: int, epoch: int) -> np.ndarray:
    """Each epoch has its own random stream, so resuming needs no generator state."""
    return np.random.default_rng([seed, 1, epoch]).permutation(count)
