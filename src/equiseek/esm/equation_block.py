"""The ESM's fixed block Y from equations, with their exact Jacobian."""

import math

import numpy as np
import tensorflow as tf

from equiseek.dynamics.program import NUMPY, Program
from equiseek.dynamics.system import System
from equiseek.esm.blocks import Block
from equiseek.esm.gradients import Coordinates, Evaluation


def _shifted_sine(x: tf.Tensor, half_turns: float) -> tf.Tensor:
    """sin(x + half_turns·π) to float32 precision. XLA's own sine is not vectorised on CPUs."""
    turns = tf.floor(x / math.pi + (half_turns + 0.5))
    shift = turns - half_turns
    # π in two parts, the first of which multiplies exactly.
    reduced = (x - shift * 3.140625) - shift * (math.pi - 3.140625)
    square, series = reduced * reduced, 1 / math.factorial(13)
    for power in range(11, 0, -2):
        series = series * square + (-1) ** (power // 2) / math.factorial(power)
    return (1 - 2 * (turns - 2 * tf.floor(turns / 2))) * reduced * series


FUNCTIONS = {name: getattr(tf.math, name) for name in NUMPY} | {
    "sin": lambda x: _shifted_sine(x, 0),
    "cos": lambda x: _shifted_sine(x, 0.5),
}


class EquationBlock(Block):
    def __init__(self, states: np.ndarray, system: System) -> None:
        super().__init__(states)
        self._places = list(system.partials)
        outputs = [*system.rhs, *system.partials.values()]
        self._program = Program(outputs, system.symbols, FUNCTIONS)

    def at(self, images: Coordinates) -> Evaluation:
        n, outputs = len(images), self._program(images)

        def pull_back(s: Coordinates) -> Coordinates:
            pulled = [tf.zeros_like(s[0])] * n
            for (row, column), partial in zip(self._places, outputs[n:], strict=True):
                pulled[column] += partial * s[row]
            return pulled

        return [value + tf.zeros_like(images[0]) for value in outputs[:n]], pull_back
