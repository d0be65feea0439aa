"""Test every map that a grid offers, and gather those that hold into a group."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from scipy.linalg import block_diag

from equiseek.answers.check import Outcome
from equiseek.answers.details import Interval
from equiseek.groups.closure import close
from equiseek.recordings.movie import Movie, masked
from equiseek.search.data.distribution import interval_of
from equiseek.search.data.evidence import is_slight
from equiseek.search.data.thresholds import NARROW
from equiseek.search.fields.centres import centres_of
from equiseek.search.fields.patches import MOMENTS, PLAINLY, GridMap, Patches, Tested


@dataclass(frozen=True)
class PointGroup:
    """Maps about one centre. `elements` lack the identity, which comes first in the table."""

    elements: list[Tested]
    table: np.ndarray


@dataclass(frozen=True)
class FieldGroups:
    patches: Patches
    shifts: dict[int, Interval]  # for each axis that could be tested
    exact: PointGroup
    near: PointGroup  # includes `exact`, and may be no larger
    rejected: list[Tested]  # the best first
    steps: list[Tested]  # shifts by a fraction of an axis that wraps around


def holds(size: Interval) -> bool:
    return size.low == 0 and size.high < NARROW


def outcome_of(size: Interval) -> Outcome:
    if size.low == 0:
        return Outcome.HOLDS if holds(size) else Outcome.UNDECIDED
    return Outcome.NEARLY if is_slight(size) else Outcome.BROKEN


def _is_a_close_miss(size: Interval) -> bool:
    """Beside an exact group, no other is worth a headline."""
    return is_slight(size) and size.estimate < NARROW / 2


def with_shifts(movie: Movie) -> tuple[Patches, dict[int, Interval]]:
    """What the shifts along each axis do, and patches that are pooled along those that hold."""
    patches = Patches(movie)
    sizes = {k: patches.test_shifts(k) for k, axis in enumerate(movie.axes) if axis.is_even}
    shifts = {k: size for k, size in sizes.items() if size}
    pooled = tuple(k for k, size in shifts.items() if holds(size))
    return Patches(movie, pooled) if pooled else patches, shifts


@masked()
def find_groups(movie: Movie, affine: bool) -> FieldGroups:
    patches, shifts = with_shifts(movie)
    matrices = _component_maps(patches.spreads)
    tried, quick = dict[bytes, list[Tested]](), Patches(movie, patches.pooled, MOMENTS // 10)

    def test(candidate: GridMap) -> Tested | None:
        rough = quick.test(candidate)
        is_broken = rough and rough.displacement.low > NARROW
        return rough if is_broken else patches.test(candidate, affine)

    def tested(turn: np.ndarray, shift: np.ndarray) -> list[Tested]:
        if (key := (np.r_[turn.ravel(), shift] + 0.0).tobytes()) not in tried:
            offsets = [
                (patches.means - w @ patches.means if affine else w @ movie.levels - movie.levels)
                for w in matrices
            ]
            found = (
                test(GridMap(turn, shift, *pair)) for pair in zip(matrices, offsets, strict=True)
            )
            tried[key] = sorted(filter(None, found), key=lambda each: each.displacement.high)
        return tried[key]

    options = []
    for centre in centres_of(patches):
        maps = [each for turn in _turns(movie) for each in tested(turn, centre - turn @ centre)]
        maps = sorted(
            filter(lambda each: not _is_identity(each.map), maps),
            key=lambda each: each.displacement.high,
        )
        exact = _grown(PointGroup([], np.zeros((1, 1), int)), maps, holds)
        near = _grown(exact, maps, _is_a_close_miss if exact.elements else is_slight)
        options.append((exact, near, [each for each in maps if each not in near.elements]))
    exact, near, rejected = max(
        options, key=lambda each: (len(each[0].elements), len(each[1].elements))
    )
    steps, still = [], np.eye(len(movie.axes))
    for k, axis in enumerate(movie.axes):
        # Where every shift nearly holds, some step would hold by chance.
        if axis.period and k in shifts and not is_slight(shifts[k]):
            lengths = axis.period / np.arange(8, 1, -1)
            found = (each for length in lengths for each in tested(still, length * still[k]))
            steps += [each for each in found if holds(each.displacement)][:1]
    return FieldGroups(patches, shifts, exact, near, rejected, steps)


def _turns(movie: Movie) -> Iterator[np.ndarray]:
    """An uneven axis can be flipped if it is its own mirror image, and alike ones be exchanged."""
    first, last, n = movie.axes[0], movie.axes[-1], len(movie.axes)
    flips = [
        (1, -1) if np.allclose(steps, steps[::-1], rtol=0.05, atol=0) else (1,)
        for steps in (np.diff(axis.places) for axis in movie.axes)
    ]
    are_alike = first.is_even and last.is_even and first.period == last.period
    may_turn = n == 2 and are_alike and np.isclose(abs(first.step), abs(last.step), rtol=0.01)
    for order, signs in product([np.eye(n), np.eye(n)[::-1]][: 1 + int(may_turn)], product(*flips)):
        yield order * signs


def _component_maps(spreads: np.ndarray) -> list[np.ndarray]:
    """Changes of sign, and exchanges of components that are about as large."""
    n = len(spreads)
    orders = [list(order) for order in permutations(range(n))]
    orders = [order for order in orders if (spreads[order] < 2 * spreads).all()]
    if n > 3:  # only pairs, or there would be thousands
        orders = [order for order in orders if (np.take(order, order) == range(n)).all()][:10]
    return [np.eye(n)[order] * signs for order in orders for signs in product((1, -1), repeat=n)]


def _as_matrix(candidate: GridMap) -> np.ndarray:
    return np.asarray(block_diag(candidate.turn, candidate.matrix))


def _is_identity(candidate: GridMap) -> bool:
    return bool((np.diag(_as_matrix(candidate)) == 1).all())


def _grown(group: PointGroup, maps: list[Tested], keeps: Callable[[Interval], bool]) -> PointGroup:
    """Add each map with which the group, tested as a whole, is kept."""
    by_matrix = {_as_matrix(each.map).astype(int).tobytes(): each for each in maps}
    for candidate in maps:
        if candidate in group.elements or not keeps(candidate.displacement):
            continue
        larger = close(np.array([_as_matrix(each.map) for each in [*group.elements, candidate]]))
        found = [by_matrix.get(each.astype(int).tobytes()) for each in larger.matrices[1:]]
        elements = [
            each
            for each in found
            if each and each.displacement.estimate < NARROW and each.displacement.low < PLAINLY
        ]
        if len(elements) == len(found) and keeps(
            interval_of(np.hstack([each.gaps for each in elements]) / len(found) ** 0.5)
        ):
            group = PointGroup(elements, larger.table())
    return group
