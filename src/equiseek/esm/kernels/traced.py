"""A user's Keras model or TensorFlow function, as compiled code with its gradient."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import tensorflow as tf

from equiseek.esm.functions import Function

OnTensors = Callable[[tf.Tensor], tf.Tensor]  # from states (N, n) to their rates, in float32
AGREEMENT = 1e-2  # with the function's own values, which allows for half precision inside it

_TRACED = WeakKeyDictionary[Function, OnTensors | None]()


def traced(field: Function, states: np.ndarray) -> OnTensors | None:
    """None if TensorFlow cannot compile it, or if the result is another function."""
    if field not in _TRACED:
        logger = logging.getLogger("tensorflow")
        level = logger.level
        logger.setLevel(logging.ERROR)  # it complains of every function that is not its own
        try:
            _TRACED[field] = _in_either_precision(field, states)
        finally:
            logger.setLevel(level)
    return _TRACED[field]


def _in_either_precision(field: Function, states: np.ndarray) -> OnTensors | None:
    expected = field.value(states)
    for precision in (tf.float32, tf.float64):  # whichever the function's own constants have
        function = tf.function(partial(_rates, field.original, precision))
        with suppress(Exception):  # the user's own code can raise anything
            trial = tf.function(partial(_with_a_gradient, function), jit_compile=True)
            found = trial(states.astype(np.float32))[0].numpy()
            if (np.abs(found - expected) <= AGREEMENT * np.abs(expected).max(axis=0)).all():
                return function
    return None


def with_pull_back(function: OnTensors, states: tf.Tensor) -> tuple[tf.Tensor, OnTensors]:
    """Y at the states, and the map s -> Jᵀs there."""
    with tf.GradientTape(persistent=True) as tape:
        tape.watch(states)
        rates = function(states)
    return rates, lambda s: tape.gradient(rates, states, s + tf.zeros_like(rates))


def _with_a_gradient(function: OnTensors, states: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    rates, pull_back = with_pull_back(function, states)
    return rates, rates + pull_back(rates)


def _rates(function: Callable[[Any], Any], precision: tf.DType, states: tf.Tensor) -> tf.Tensor:
    return tf.ensure_shape(tf.cast(function(tf.cast(states, precision)), tf.float32), states.shape)
