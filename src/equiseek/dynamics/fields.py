"""Vector fields as the search sees them: values and Jacobians, in any affine coordinates."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from equiseek.errors import InputError
from equiseek.runtime.progress import Pulse


class Reversal(Enum):
    FLOW = auto()  # y(Wx + b) = -W y(x)
    MAP = auto()  # the same for a step y, with the next state x + y(x) in place of the first x


class Field(Protocol):
    def value(self, states: np.ndarray) -> np.ndarray: ...

    def jacobian(self, states: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Frame:
    """Coordinates u with x = centre + axes @ u."""

    centre: np.ndarray
    axes: np.ndarray

    @cached_property
    def inverse(self) -> np.ndarray:
        if np.count_nonzero(self.axes) == np.count_nonzero(scales := self.axes.diagonal()):
            return np.diag(1 / scales)
        return np.linalg.inv(self.axes)

    @property
    def skew(self) -> float:
        """The condition number apart from units: how far these coordinates amplify rounding."""
        return float(np.linalg.cond(self.axes / np.linalg.norm(self.axes, axis=1, keepdims=True)))

    @cached_property
    def homogeneous(self) -> tuple[np.ndarray, np.ndarray]:
        """The maps from u to x, and from x to u."""
        return as_maps(self.axes, self.centre), as_maps(self.inverse, -self.inverse @ self.centre)

    def states(self, points: np.ndarray) -> np.ndarray:
        return self.centre + points @ self.axes.T

    def points(self, states: np.ndarray) -> np.ndarray:
        return (states - self.centre) @ self.inverse.T

    def axes_of(self, other: "Frame", origin: np.ndarray) -> np.ndarray:
        """Another frame's axes and a point, as the columns of a map. Symmetries tend to move the
        user's own to few places.
        """
        return as_maps(self.inverse @ other.axes, self.points(origin))

    def export(self, maps: np.ndarray) -> np.ndarray:
        """Maps of u, rewritten as maps of x."""
        return self.homogeneous[0] @ maps @ self.homogeneous[1]

    def adopt(self, maps: np.ndarray) -> np.ndarray:
        """Maps of x, rewritten as maps of u."""
        return self.homogeneous[1] @ maps @ self.homogeneous[0]


@dataclass(frozen=True)
class Framed:
    """A field in a frame's coordinates."""

    field: Field
    frame: Frame

    def value(self, points: np.ndarray) -> np.ndarray:
        return self.field.value(self.frame.states(points)) @ self.frame.inverse.T

    def jacobian(self, points: np.ndarray) -> np.ndarray:
        jacobians, frame = self.field.jacobian(self.frame.states(points)), self.frame
        if np.count_nonzero(frame.axes) == np.count_nonzero(scales := frame.axes.diagonal()):
            return jacobians * (scales / scales[:, None])
        return frame.inverse @ jacobians @ frame.axes


def as_maps(matrices: np.ndarray, offsets: np.ndarray | float = 0.0) -> np.ndarray:
    """x -> Wx + b as the matrix [[W, b], [0, 1]], for one map or a stack of either part."""
    n = matrices.shape[-1]
    stack = np.broadcast_shapes(matrices.shape[:-2], np.shape(offsets)[:-1])
    maps = np.zeros((*stack, n + 1, n + 1))
    maps[..., :n, :n], maps[..., :n, n], maps[..., n, n] = matrices, offsets, 1
    return maps


def apply(maps: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The images of points (P, n) under one map, or under a stack of them."""
    return points @ maps[..., :-1, :-1].mT + maps[..., None, :-1, -1]


class BatchFunction:
    """A function from states (N, n) to derivatives (N, n), differentiated numerically."""

    step = 5e-6  # of a central difference, as a share of the state

    def __init__(self, function: Callable[[np.ndarray], Any], is_called_once: bool = True) -> None:
        """Unless `is_called_once`, each state costs a call of the user's own function."""
        self._function, self._is_called_once, self.calls = function, is_called_once, 0
        self._pulse = Pulse()

    def value(self, states: np.ndarray) -> np.ndarray:
        rows = states.reshape(-1, states.shape[-1])
        finite, values = np.isfinite(rows).all(axis=1), np.full(rows.shape, np.nan)
        if finite.any():
            self.calls += 1 if self._is_called_once else int(finite.sum())
            if not self._is_called_once:
                self._pulse.tell("Called the function %d times, one state at a time.", self.calls)
            found = np.asarray(self._function(rows[finite]))
            if found.shape != rows[finite].shape:
                raise InputError(
                    f"The function gave shape {found.shape} for states of shape "
                    f"{rows[finite].shape}. It must give one derivative for each variable."
                )
            values[finite] = np.where(np.isreal(found), found.real, np.nan)
        return values.reshape(states.shape)

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        n, sizes = states.shape[-1], np.abs(states)
        typical = np.median(np.nan_to_num(sizes.reshape(-1, n)), axis=0) if sizes.size else 0
        steps = self.step * (sizes + typical)
        steps[steps == 0] = 1e-8
        shifts, states = steps[..., None] * np.eye(n), states[..., None, :]
        return (self.value(states + shifts) - self.value(states - shifts)).mT / (
            2 * steps[..., None, :]
        )

    def less_the_state(self) -> "BatchFunction":
        """F(x) − x."""
        return BatchFunction(lambda states: self.value(states) - states, self._is_called_once)

    def rounds_to_single_precision(self, probes: np.ndarray) -> bool:
        """If so, a value follows a large step of the state, and none of a tiny one."""
        values, tiny, large = (self.value(probes * (1 + step)) for step in (0, 1e-10, 1e-3))
        responds = np.abs(large - values) > 1e-6 * np.abs(values)
        return bool(responds.sum() >= 3 and (tiny == values)[responds].mean() > 0.5)
