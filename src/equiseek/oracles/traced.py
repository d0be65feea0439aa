"""A user's Keras model or TensorFlow function, as a field."""

from collections.abc import Callable
from typing import Any

import numpy as np
import tensorflow as tf

from equiseek.errors import InputError

Function = Callable[[tf.Tensor], Any]
TRIAL_ROWS = 17  # more than the ESM has variables, so that rows cannot pass for coordinates
UNTRACEABLE = (
    "TensorFlow cannot trace this function, or compile its gradient: {}\nThe ESM needs one that "
    "takes a tensor of states (N, {}) to their rates with TensorFlow's operations, such as tf.sin. "
    "The default search takes any Python function: use `discover` without method='esm'."
)


class TracedField:
    """From states (N, n) to their rates, in float32."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._value = tf.function(function, jit_compile=True)
        self._jacobian = tf.function(self._rows_of_jacobian, jit_compile=True)

    @classmethod
    def of(cls, function: Function, n: int) -> "TracedField":
        """In whichever precision the function's own constants have."""
        trial, faults = np.linspace(0.1, 1, TRIAL_ROWS * n).reshape(-1, n), []
        for kind in (tf.float32, tf.float64):
            field = cls(tf.function(lambda x, kind=kind: _rates(function, x, kind)))
            try:
                field.jacobian(trial)
                return field
            except Exception as error:  # the user's own code can raise anything
                faults.append(str(error).strip().splitlines()[-1].strip()[:200])
        raise InputError(UNTRACEABLE.format(faults[0], n))

    def with_pull_back(self, states: tf.Tensor) -> tuple[tf.Tensor, Function]:
        with tf.GradientTape(persistent=True) as tape:
            tape.watch(states)
            rates = self._function(states)
        return rates, lambda s: tape.gradient(rates, states, s + tf.zeros_like(rates))

    def with_idle_coordinate(self) -> "TracedField":
        return TracedField(lambda x: tf.pad(self._function(x[:, :-1]), [(0, 0), (0, 1)]))

    def between(self, centre: np.ndarray, before: np.ndarray, after: np.ndarray) -> "TracedField":
        """u -> after Y(centre + before u)."""
        c, a, b = (each.astype(np.float32) for each in (centre, before.T, after.T))
        return TracedField(lambda u: self._function(c + u @ a) @ b)

    def value(self, states: np.ndarray) -> np.ndarray:
        return np.asarray(self._value(states.astype(np.float32)), float)

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        return np.asarray(self._jacobian(states.astype(np.float32)), float)

    def _rows_of_jacobian(self, states: tf.Tensor) -> tf.Tensor:
        pull_back = self.with_pull_back(states)[1]
        return tf.stack([pull_back(unit) for unit in tf.unstack(tf.eye(states.shape[1]))], axis=1)


def _rates(function: Function, states: tf.Tensor, kind: tf.DType) -> tf.Tensor:
    rates = function(tf.cast(states, kind))
    if not tf.is_tensor(rates) or not rates.shape.is_compatible_with(states.shape):
        raise ValueError("it must give one tensor, of the same shape as the states.")
    return tf.cast(rates, tf.float32)
