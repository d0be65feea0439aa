"""A field on a grid, recorded over time: its snapshots, its axes, and values between its points."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from equiseek.answers.notation import plural


@dataclass(frozen=True)
class Axis:
    name: str
    places: np.ndarray
    period: int | None = None  # in points, if the axis wraps around

    @property
    def step(self) -> float:
        return float(self.places[-1] - self.places[0]) / (len(self.places) - 1)

    @property
    def middle(self) -> float:
        return (len(self.places) - 1) / 2

    @property
    def is_even(self) -> bool:
        return bool(np.allclose(np.diff(self.places), self.step, rtol=0.05, atol=0))

    @property
    def can_be_mirrored(self) -> bool:
        return bool(np.allclose(steps := np.diff(self.places), steps[::-1], rtol=0.05, atol=0))


@dataclass(frozen=True)
class Movie:
    """`values` has the shape (snapshots, components, *axes), and is NaN where masked. Single
    precision would lose a small signal on a large level, so the `levels` are taken off.
    """

    values: np.ndarray
    levels: np.ndarray
    variables: list[str]
    axes: list[Axis]
    lengths: tuple[int, ...]  # of the runs
    step: float  # in time
    left_out: list[str]
    remarks: tuple[str, ...] = ()  # on what was guessed or mended

    @property
    def some(self) -> np.ndarray:
        """Snapshots from all over the recording, few enough to be copied."""
        return self.values[:: 1 + self.values.size // 8_000_000]

    @cached_property
    def spreads(self) -> np.ndarray:
        return np.array([np.nanstd(each.astype(float)) for each in self.some.swapaxes(0, 1)])

    @cached_property
    def means(self) -> np.ndarray:
        return np.array([np.nanmean(each, dtype=float) for each in self.some.swapaxes(0, 1)])

    @cached_property
    def moments(self) -> np.ndarray:
        """At each point, the squared mean and the variance in time, summed over the standardised
        components. Neither changes with their signs or their order.
        """
        some = (self.some.swapaxes(1, -1) - self.means) / self.spreads
        moments = np.array([np.square(np.nanmean(some, axis=0)), np.nanvar(some, axis=0)])
        return np.asarray(moments.swapaxes(1, -1).sum(axis=1))

    @cached_property
    def to_come(self) -> np.ndarray:
        """For each snapshot, how many follow it in its run."""
        return np.concatenate([np.arange(length)[::-1] for length in self.lengths])

    @property
    def steps_and_starts(self) -> np.ndarray:
        return np.transpose([(axis.step, axis.places[0]) for axis in self.axes])

    @property
    def summary(self) -> str:
        grid = " × ".join(
            f"{len(axis.places)} points in {axis.name}{' (wraps around)' * bool(axis.period)}"
            for axis in self.axes
        )
        hidden = np.isnan(self.some).mean()
        return (
            f"Read the field {', '.join(self.variables)}: {grid}, {len(self.values):,} snapshots, "
            f"{plural(len(self.lengths), 'run')}, step {self.step:.4g}, {hidden:.0%} masked."
            + "".join(f" {each}" for each in self.remarks)
            + (f" Left out {', '.join(self.left_out)}." if self.left_out else "")
        )

    def late_half(self) -> "Movie":
        """Of each run."""
        lengths = tuple(length // 2 for length in self.lengths)
        is_late = self.to_come < np.repeat(lengths, self.lengths)
        values = self.values[is_late] if lengths[1:] else self.values[-lengths[0] :]
        return replace(self, values=values, lengths=lengths)

    def at(self, times: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Values in the shape (components, ...), at points (axes, ...) that count the grid's steps.

        They are NaN outside the grid, and interpolated by cubics between its points.
        """
        found = np.zeros((len(self.variables), *np.broadcast(times, *points).shape), np.float32)
        for corner in product(*map(_neighbours, self.axes, points)):
            indices, weights = zip(*corner, strict=True)
            weight = math.prod(weights)
            for k, component in enumerate(found):
                component += self.values[:, k][times, *indices] * weight
        return found


@contextmanager
def masked() -> Iterator[None]:
    """A mean over points that are all masked is rightly NaN, and needs no warning."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        yield


def _neighbours(axis: Axis, places: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Indices, and their weights in Catmull and Rom's spline."""
    below = np.floor(places + 1e-6).astype(np.int32)
    s, last = (places - below).astype(np.float32), len(axis.places) - 1
    weights: dict[int, np.ndarray] = {0: np.ones_like(s)}
    if s.max() > 1e-3:
        weights = {-1: -s * (1 - s) ** 2 / 2, 0: 1 + s**2 * (1.5 * s - 2.5)}
        weights |= {1: s / 2 + s**2 * (2 - 1.5 * s), 2: s**2 * (s - 1) / 2}
    if axis.period:
        return [((below + k) % axis.period, weight) for k, weight in weights.items()]
    is_inside = (below + min(weights) >= 0) & (below + max(weights) <= last)
    return [((below + k).clip(0, last), np.where(is_inside, w, np.nan)) for k, w in weights.items()]
