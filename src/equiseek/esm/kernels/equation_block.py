"""The ESM's fixed block Y from equations, with their exact Jacobian."""

import math

import numpy as np
import sympy
import tensorflow as tf

from equiseek.dynamics.program import NUMPY, Program
from equiseek.dynamics.system import System
from equiseek.esm.kernels.blocks import Block
from equiseek.esm.kernels.gradients import Coordinates, Evaluation, dot, stored
from equiseek.esm.units import Units

LARGEST = 1e12  # a rate or a slope in standard units, whose square still fits float32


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


class StandardBlock(Block):
    """The equations in standard units, with Y(u) and its Jacobian as one product C p(A u).

    The p are the distinct products in the equations and their slopes. The units and every
    coefficient lie in the matrices A and C, which leaves little to compile. The products are taken
    in float64, whose range holds any units. A state at which they have no value adds a fixed error,
    and does not end its branch.
    """

    def __init__(self, states: np.ndarray, system: System, units: Units) -> None:
        super().__init__(states)
        n, self._axes = len(units.axes), units.axes
        entries = {(0, row): side for row, side in enumerate(system.rhs)}
        entries |= {(1 + column, row): slope for (row, column), slope in system.partials.items()}
        sums = {place: entry.as_coefficients_dict() for place, entry in entries.items()}
        products = list(dict.fromkeys(product for each in sums.values() for product in each))
        table = np.zeros((n + 1, n, len(products)))
        for place, terms in sums.items():
            table[place][[*map(products.index, terms)]] = [*map(float, terms.values())]
        table[1:] = np.tensordot(units.axes.T, table[1:], 1)
        self._table = (units.frame.inverse @ table / units.rate).reshape(-1, len(products))

        factored = [_factors(product) for product in products]
        factors = list(dict.fromkeys([sympy.S.One, *(f for each in factored for f in each)]))
        self._factors = Program(factors, system.symbols, FUNCTIONS)
        self._choices = np.zeros((max(map(len, factored)), len(products)), np.int32)
        for column, each in enumerate(factored):
            self._choices[: len(each), column] = [*map(factors.index, each)]

    def at(self, images: Coordinates) -> Evaluation:
        n, shape = len(images), tf.shape(images[0])
        points = tf.cast(tf.reshape(tf.stack(images), (n, -1)), tf.float64)
        states = tf.unstack(self._axes @ points)
        factors = tf.stack([each + tf.zeros_like(states[0]) for each in self._factors(states)])
        factors = stored([factors, points])[0]
        products = math.prod(tf.gather(factors, choice) for choice in self._choices)
        found = self._table @ products
        found = tf.cast(tf.where(tf.abs(found) < LARGEST, found, 0), tf.float32)
        values, *slopes = (
            [tf.reshape(each, shape) for each in tf.unstack(rows)]
            for rows in tf.split(found, n + 1)
        )
        return values, lambda s: [dot(column, s) for column in slopes]


def _factors(product: sympy.Expr) -> list[sympy.Expr]:
    """With a low power as its base, that many times."""
    factors = []
    for factor in sympy.Mul.make_args(product):
        base, power = factor.as_base_exp()
        factors += [base] * int(power) if power in (1, 2, 3) else [factor]
    return factors
