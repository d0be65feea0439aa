"""A movie from its files.

The arrays of one file become a `Segment`, in one order of axes and in single precision. Segments
are then joined on a common grid and clock, and cut into runs where the clock restarts or has a gap.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from equiseek.answers.notation import plural
from equiseek.errors import InputError
from equiseek.recordings.axes import (
    FEWEST_POINTS,
    MOST_COMPONENTS,
    Dimension,
    Role,
    evened,
    is_in_order,
    plain_name,
)
from equiseek.recordings.epochs import Epoch
from equiseek.recordings.movie import Axis, Movie
from equiseek.recordings.tree import printable

MOST_VALUES, SLAB = 300_000_000, 2_000_000
FAR, FEWEST_LEVELS = 30, 20  # fewer levels than this, so many times beyond the rest, are glitches
ROUNDING = 1e-6  # of the real part's spread: an imaginary part below this is rounding error
LONGEST_GAP = 6  # in steps: a longer one ends the run


class Stored(NamedTuple):
    array: Any
    dimensions: list[Dimension]

    def of_role(self, role: Role) -> list[Dimension]:
        return [each for each in self.dimensions if each.role is role]

    def size_of(self, role: Role) -> int:
        return math.prod(each.size for each in self.of_role(role))

    @property
    def components(self) -> int:
        return self.size_of(Role.COMPONENTS)


class _Component(NamedTuple):
    name: str
    stored: Stored
    place: int  # along the array's axis of components
    is_imaginary: bool


@dataclass(frozen=True)
class Segment:
    """Runs that share a clock: (runs, snapshots, components, *axes), less their `levels`."""

    values: np.ndarray
    levels: np.ndarray
    variables: list[str]
    axes: list[Axis]
    clock: np.ndarray
    remarks: tuple[str, ...]
    left_out: list[str]
    epoch: Epoch | None = None


def check_values(count: int, allowance: int) -> None:
    if count > allowance:
        raise InputError(
            f"The field has more than {MOST_VALUES:,} values, counting all its files. Give fewer "
            "files or snapshots, or choose with --dataset."
        )


def segment_of(arrays: dict[str, Stored], dt: float | None) -> Segment:
    """The arrays as components of one segment. A complex array gives two."""
    first = next(iter(arrays.values()))
    _check_axes(first)
    sizes = {(each.size_of(Role.RUNS), each.size_of(Role.TIME)) for each in arrays.values()}
    if len(sizes) > 1:
        raise InputError(f"{printable(', '.join(arrays))} differ in length. Choose with --dataset.")
    components = [each for item in arrays.items() for each in _components(*item)]
    if len(components) > MOST_COMPONENTS:
        raise InputError(
            f"The field has {len(components)} components. Choose up to {MOST_COMPONENTS} with "
            "--dataset."
        )
    space, [time] = first.of_role(Role.SPACE), first.of_role(Role.TIME)
    values = np.empty((*sizes.pop(), len(components), *(each.size for each in space)), np.float32)
    levels = [_copied(each, space, values[:, :, k]) for k, each in enumerate(components)]
    for k, each in [(1, time), *enumerate(space, 3)]:
        if (ranks := _ranks(each)) is not None:
            values = values.take(ranks, axis=k)
    axes = [Axis(printable(plain_name(each.name)), _places(each, 1)) for each in space]
    order = printable(",".join(each.name for each in first.dimensions))
    guess = f"Axes of one length were taken in the order {order}, which --axes overrules."
    remarks = (guess,) * any(each.is_guessed for each in first.dimensions)
    names = [each.name for each in components]
    return Segment(
        values, np.array(levels), names, axes, _places(time, dt or 1), remarks, [], time.epoch
    )


def _places(dimension: Dimension, step: float) -> np.ndarray:
    if dimension.places is None:
        return step * np.arange(dimension.size, dtype=float)
    return evened(dimension.places if _ranks(dimension) is None else np.sort(dimension.places))


def _ranks(dimension: Dimension) -> np.ndarray | None:
    """What sorts its places, unless they only rise or only fall."""
    if dimension.places is None or is_in_order(dimension.places):
        return None
    return np.argsort(dimension.places)


def _check_axes(stored: Stored) -> None:
    times, runs, components, space = (len(stored.of_role(role)) for role in Role)
    sizes = {printable(each.name): each.size for each in stored.dimensions}
    is_repeated = len(sizes) < len(stored.dimensions)
    if times == 1 and space == 3:
        raise InputError(
            f"The field has the axes {', '.join(sizes)}, and only one or two may be of space. Save "
            "a slice of it, or use --axes to call one of them run or c."
        )
    if times != 1 or space not in (1, 2) or max(runs, components) > 1 or is_repeated:
        raise InputError("--axes: name t, one or two axes of space, and any c or run, as in t,y,x.")
    if min(each.size for each in stored.of_role(Role.SPACE)) < FEWEST_POINTS:
        raise InputError(
            f"An axis of space needs {FEWEST_POINTS} points, and the axes have {sizes}. With "
            "--axes, call an axis of components c."
        )


def _components(name: str, stored: Stored) -> list[_Component]:
    parts, array, name = [""], stored.array, printable(name) or "u"
    if array.dtype.kind == "c":
        some = np.asarray(array[:: 1 + array.size // SLAB])
        is_real = np.nanstd(some.imag) <= ROUNDING * np.nanstd(some.real)
        parts = parts if is_real else ["_re", "_im"]
    return [
        _Component(
            f"{name}{k + 1 if stored.components > 1 else ''}{part}", stored, k, part == "_im"
        )
        for part in parts
        for k in range(stored.components)
    ]


def _copied(component: _Component, space: list[Dimension], target: np.ndarray) -> float:
    """Slab by slab, so that a large field is held only once more. Gives the level taken off."""
    (array, dimensions), level = component.stored, np.nan
    dimensions = [each for each in dimensions if each.size != 1]  # a single time has no axis
    index: list[int | slice] = [0] * array.ndim
    for k, each in zip(np.flatnonzero(np.array(array.shape) != 1), dimensions, strict=True):
        index[k] = component.place if each.role is Role.COMPONENTS else slice(None)
    ours = [*component.stored.of_role(Role.RUNS), *component.stored.of_role(Role.TIME), *space]
    names = [each.name for each in ours if each.size != 1]
    as_stored = [names.index(each.name) for each in dimensions if each.role is not Role.COMPONENTS]
    target, along = target.squeeze().transpose(as_stored), index.index(slice(None))
    thickness = 1 + len(target) * SLAB // target.size
    for first in range(0, len(target), thickness):
        index[along] = slice(first, first + thickness)
        slab = np.asarray(array[tuple(index)])
        slab = _without_glitches(slab.imag if component.is_imaginary else slab.real)
        if np.isnan(level) and np.isfinite(slab).any():
            level = float(np.nanmean(slab, dtype=float))
        target[index[along]] = slab - level
    return level


def _without_glitches(values: np.ndarray) -> np.ndarray:
    """A few values that lie far beyond all others, such as -9999, would hide the field itself."""
    values = np.where(np.isfinite(values), values, np.nan)
    typical = np.unique(values.ravel()[:: 1 + values.size // 20_011])
    if len(typical := typical[np.isfinite(typical)]) < FEWEST_LEVELS:
        return values
    sizes = np.abs(values - (middle := np.median(typical)))
    usual = np.quantile(np.abs(typical - middle), 0.95, method="lower")
    largest = np.unique(np.r_[usual, sizes[sizes > usual]])[-FEWEST_LEVELS:]
    before_a_gap = largest[:-1][largest[1:] > FAR * largest[:-1]]
    return np.where(sizes > before_a_gap.min(initial=np.inf), np.nan, values)


def joined(segments: list[Segment], variables: Sequence[Any] | None) -> tuple[Movie, np.ndarray]:
    """One movie, and each snapshot's time in steps from the start of its run.

    A segment that goes on where the last one ended is no new run.
    """
    first, names = segments[0], [*map(str, variables or segments[0].variables)]
    if len(names) != len(first.variables):
        raise InputError(
            f"variables: give one name for each of the {len(first.levels)} components."
        )
    segments = _in_time_order([first, *(_like(each, first) for each in segments[1:])])
    parts = [run for each in segments for run in each.values]
    values = (
        np.concatenate(parts) if segments[1:] else first.values.reshape(-1, *parts[0].shape[1:])
    )
    clock = np.concatenate([np.tile(each.clock, len(each.values)) for each in segments])
    clock *= np.sign(first.clock[-1] - first.clock[0]) or 1
    steps = np.diff(clock)
    step = float(np.quantile(steps[steps > 0], 0.75, method="lower")) if any(steps > 0) else 1.0
    ends = np.r_[0, 1 + np.flatnonzero((steps <= 0) | (steps > LONGEST_GAP * step)), len(clock)]
    remarks = [*first.remarks, *([f"Times are in {first.epoch.word}."] if first.epoch else [])]
    if gaps := int((steps > LONGEST_GAP * step).sum()):
        remarks.append(f"Cut at {plural(gaps, 'gap')} of the clock.")
    lengths = tuple(np.diff(ends).tolist())
    movie = Movie(
        values, first.levels, names, first.axes, lengths, step, first.left_out, (*remarks,)
    )
    return movie, (clock - clock[ends[:-1]].repeat(lengths)) / step


def _in_time_order(segments: list[Segment]) -> list[Segment]:
    """Whatever the files' names, if their clocks do not overlap. Snapshots without a time of their
    own are counted.
    """
    if all(len(each.clock) == 1 and each.clock == segments[0].clock for each in segments):
        return [replace(each, clock=each.clock + k) for k, each in enumerate(segments)]
    ordered = sorted(segments, key=lambda each: each.clock[0])
    are_apart = all(a.clock[0] < b.clock[0] >= a.clock[-1] for a, b in pairwise(ordered))
    return ordered if are_apart and ordered[0].clock[0] <= ordered[0].clock[-1] else segments


def _like(segment: Segment, first: Segment) -> Segment:
    """With the first one's order of components and axes, its levels, and its count of time."""
    if segment.epoch and first.epoch:
        segment = replace(segment, clock=segment.epoch.as_counted_by(first.epoch, segment.clock))
    ours, theirs = ([axis.name for axis in each.axes] for each in (segment, first))
    if sorted(segment.variables) != sorted(first.variables) or sorted(ours) != sorted(theirs):
        one, other = (
            f"{', '.join(each.variables)} on {', '.join(axis.name for axis in each.axes)}"
            for each in (first, segment)
        )
        raise InputError(
            f"One field has {one}, and another {other}. Choose alike ones with --dataset."
        )
    order = [segment.variables.index(name) for name in first.variables]
    values = segment.values if order == sorted(order) else segment.values[:, :, order]
    values = values if ours == theirs else values.swapaxes(-1, -2)
    for k, axis in enumerate(first.axes):
        places = segment.axes[ours.index(axis.name)].places
        if (places[-1] - places[0]) * axis.step < 0:
            places, values = places[::-1], np.flip(values, 3 + k)
        if (
            len(places) != len(axis.places)
            or np.abs(places - axis.places).max() > abs(axis.step) / 10
        ):
            raise InputError(f"The fields have different grids along {axis.name}. Give alike ones.")
    values.swapaxes(2, -1)[:] += segment.levels[order] - first.levels
    return replace(segment, values=values)
