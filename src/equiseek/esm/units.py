"""Standard units, in which the states and their rates have size 1.

The paper's learning rate, σ and first weights assume that a symmetry's entries are of size 1. That
is so in coordinates where the symmetries are nearly orthogonal, whatever the user's own units are.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from equiseek.dynamics.fields import Field, Frame, Framed

THINNEST = 1e-6  # the variance of a direction of the scaled states, below which it is not stretched


@dataclass(frozen=True)
class Units:
    """A state is x = axes @ u, and its rate of change is y = rate · axes @ v."""

    axes: np.ndarray
    rate: float = 1.0
    centre: np.ndarray | float = 0.0  # is added to x, for a recording

    @classmethod
    def along(cls, axes: np.ndarray, y: np.ndarray) -> Self:
        """With the rate at which the mean of ‖v‖² is 1."""
        return cls(axes, float(np.sqrt(mean_square(cls(axes).rates(y)))) or 1.0)

    @classmethod
    def whitening(cls, x: np.ndarray, y: np.ndarray) -> Self:
        """Those in which the mean of u uᵀ is the identity. A map that keeps it is orthogonal."""
        sizes = np.sqrt(np.square(x).mean(axis=0))
        sizes[sizes == 0] = 1
        values, vectors = np.linalg.eigh((x / sizes).T @ (x / sizes) / len(x))
        root = (vectors * np.sqrt(np.where(values > THINNEST, values, 1))) @ vectors.T
        return cls.along(sizes[:, None] * root, y)

    @cached_property
    def frame(self) -> Frame:
        return Frame(np.zeros(len(self.axes)) + self.centre, self.axes)

    def states(self, x: np.ndarray) -> np.ndarray:
        return self.frame.points(x)

    def rates(self, y: np.ndarray) -> np.ndarray:
        return y @ self.frame.inverse.T / self.rate

    def export(self, matrices: np.ndarray) -> np.ndarray:
        """Matrices that act on u, as they act on x."""
        return self.axes @ matrices @ self.frame.inverse

    def adopt(self, matrices: np.ndarray) -> np.ndarray:
        return self.frame.inverse @ matrices @ self.axes


@dataclass(frozen=True)
class Standardised:
    """A field in those units."""

    field: Field
    units: Units

    def value(self, states: np.ndarray) -> np.ndarray:
        return Framed(self.field, self.units.frame).value(states) / self.units.rate

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        return Framed(self.field, self.units.frame).jacobian(states) / self.units.rate


def mean_square(vectors: np.ndarray) -> float:
    return float(np.square(vectors).sum(axis=-1).mean())
