"""Where to evaluate a known field, and where to draw it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equiseek.dynamics.fields import BatchFunction, Field, Frame, Framed
from equiseek.dynamics.simulate import runge_kutta
from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.models.model import Model

ENOUGH_POINTS = 32


@dataclass(frozen=True)
class Sampler:
    """Draws points inside the user's bounds, where the field is finite."""

    field: Field
    bounds: np.ndarray  # (2, n), infinite where the user gave none
    rng: np.random.Generator

    @classmethod
    def of(cls, model: Model, seed: int) -> "Sampler":
        return cls(model.field, model.bounds, np.random.default_rng(seed))

    @cached_property
    def typical(self) -> "Sampler":
        """With one value for each parameter that may have any."""
        if isinstance(self.field, System):
            return replace(self, field=self.field.specialised())
        return self

    @property
    def calls(self) -> int:
        """Of the user's function so far, if the field is one."""
        return self.field.calls if isinstance(self.field, BatchFunction) else 0

    def excludes(self, state: np.ndarray) -> np.ndarray:
        """For each variable, whether the state is outside its bounds."""
        return (state < self.bounds[0]) | (state > self.bounds[1])

    def is_finite_in(self, frame: Frame) -> bool:
        """Whether the field has values in enough of the frame's unit cloud to search there."""
        return len(self.draw(frame, ENOUGH_POINTS)) == ENOUGH_POINTS

    def draw(self, frame: Frame, count: int, radius: float | np.ndarray = 1.0) -> np.ndarray:
        """Up to `count` points in the frame's coordinates."""
        low, high = self.bounds
        for attempts in (2 * count, 40 * count):
            states = frame.states(radius * self.rng.normal(size=(attempts, len(low))))
            inside = low + (high - low) * self.rng.random(states.shape)
            states = np.where(self.excludes(states), inside, states)
            if attempts > 2 * count:  # roots and logarithms often need every variable positive
                states[::2] = np.where(np.isfinite(low), states[::2], np.abs(states[::2]))
            states = states[(np.abs(self.field.value(states)) < 1e100).all(axis=1)][:count]
            if len(states) == count:
                break
        return frame.points(states)


def local_jacobian(field: Field, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and spread of the Jacobian on a tiny cloud. The spread exposes kinks and poles."""
    cloud = 1e-5 * np.random.default_rng(0).normal(size=(8, len(point)))
    jacobians = field.jacobian(point + np.r_[cloud, -cloud])
    return jacobians.mean(axis=0), jacobians.std(axis=0)


def first_frame(sampler: Sampler, centre: np.ndarray | None, scales: np.ndarray) -> Frame:
    """The multiple of `scales` at which the field is finite. Without a centre, the bounds' own."""
    low, high = sampler.bounds
    bounded = np.isfinite(low)
    centre = np.where(bounded, (low + high) / 2, 0) if centre is None else centre
    widths = np.abs(sampler.bounds - centre).max(axis=0) / 2
    for base in (scales, np.ones(len(scales))):
        for size in (1, 0.1, 10, 1e-2, 1e2, 1e-3, 1e3, 1e-6, 1e6, 1e-9, 1e9, 1e-12):
            frame = Frame(centre, np.diag(np.where(bounded, widths, size * base)))
            if sampler.is_finite_in(frame):
                return frame
    raise InputError("The field is not finite at the states tried. Give a `domain` where it is.")


@np.errstate(all="ignore")
def long_orbit(model: Model, frame: Frame, seed: int) -> np.ndarray:
    """The one that stays longest near the frame's centre."""
    sampler = Sampler.of(model, seed).typical
    field, n = Framed(sampler.field, frame), len(frame.centre)
    # Large starts come first, and small ones serve where those escape.
    points = np.concatenate([sampler.draw(frame, 8, radius) for radius in (1, 0.3, 0.1)])
    steps = int(np.clip(80_000 / n, 100, 4000))
    if model.is_map:
        states = [points]
        for _ in range(steps):
            states.append(states[-1] + field.value(states[-1]))
        paths = np.stack(states, axis=1)
    else:
        rate = np.median(np.abs(field.jacobian(points[:4])).sum(axis=2).max(axis=1))
        paths = runge_kutta(field.value, points, 0.07 / (rate or 1), steps)
    bounded = np.logical_and.accumulate((np.abs(paths) < 50).all(axis=2), axis=1)
    longest = bounded.sum(axis=1).argmax()
    return frame.states(paths[longest, bounded[longest]])
