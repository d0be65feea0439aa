"""Test every map that a grid offers, and gather those that hold into a group."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from equiseek.answers.check import Outcome
from equiseek.answers.details import Interval
from equiseek.groups.closure import close
from equiseek.recordings.movie import Movie, masked
from equiseek.search.movies.maps import GridMap, centres_of, component_maps, turns_of
from equiseek.search.movies.patches import MOMENTS, Patches, Tested
from equiseek.search.recordings.distribution import interval_of
from equiseek.search.recordings.evidence import is_slight
from equiseek.search.recordings.thresholds import BLOCKS, FINEST, NARROW, SLIGHT, TIGHT

MOST_STEPS = 8  # around an axis


@dataclass(frozen=True)
class PointGroup:
    """Maps about one centre. `elements` lack the identity, which comes first in the table."""

    elements: list[Tested]
    table: np.ndarray


_About = tuple[PointGroup, PointGroup, list[Tested]]  # exact, near and rejected, about one centre


@dataclass(frozen=True)
class FieldGroups:
    patches: Patches
    shifts: dict[int, Interval]  # for each axis that could be tested
    exact: PointGroup
    near: PointGroup  # includes `exact`, and may be no larger
    rejected: list[Tested]  # the best first
    steps: list[Tested]  # shifts by a fraction of an axis that wraps around
    of_fluctuations: Tested | None  # a map that only the mean breaks
    is_late: bool = False  # whether only the late half of each run has them


def holds(size: Interval) -> bool:
    return size.low == 0 and size.high < NARROW


def outcome_of(size: Interval) -> Outcome:
    if size.low == 0:
        return Outcome.HOLDS if holds(size) else Outcome.UNDECIDED
    return Outcome.NEARLY if is_slight(size) else Outcome.BROKEN


def _is_open(size: Interval) -> bool:
    return size.low == 0 and size.high <= 2 * SLIGHT


def _is_a_close_miss(size: Interval) -> bool:
    """Beside an exact group, no other is worth a headline."""
    return is_slight(size) and size.estimate < TIGHT


@masked()
def with_shifts(movie: Movie) -> tuple[Patches, dict[int, Interval]]:
    """What the shifts along each axis do, and patches that are pooled along those that hold."""
    patches = Patches(movie)
    sizes = {k: patches.test_shifts(k) for k, axis in enumerate(movie.axes) if axis.is_even}
    shifts = {k: size for k, size in sizes.items() if size}
    pooled = tuple(k for k, size in shifts.items() if holds(size))
    return Patches(movie, pooled) if pooled else patches, shifts


@masked()
def find_groups(movie: Movie, affine: bool) -> FieldGroups:
    """A field may become its own image only after a transient, so its late half is tried too."""
    whole = _Search(movie, affine).groups()
    if whole.exact.elements or whole.patches.delays.period or min(movie.lengths) < 2 * BLOCKS:
        return whole
    if not ((rest := movie.late_half()).spreads > FINEST * movie.spreads).all():
        return whole  # nothing is left of it
    late = _Search(rest, affine).groups()
    # Half the data must not hide a slight break that the whole shows.
    near = [each.displacement.low or each.displacement.high for each in whole.near.elements]
    repeated = [each.displacement.high for each in late.exact.elements if each.delay is not None]
    has_settled = min(repeated, default=1) < min(near, default=1)
    return replace(late, is_late=True) if has_settled else whole


class _Search:
    def __init__(self, movie: Movie, affine: bool) -> None:
        self._movie, self._affine = movie, affine
        self._patches, self._shifts = with_shifts(movie)
        self._quick = Patches(movie, self._patches.pooled, MOMENTS // 10)
        self._matrices = component_maps(movie.spreads)
        self._tried: dict[tuple[float, ...], list[Tested]] = {}

    def groups(self) -> FieldGroups:
        """About the first centre that has the most. Near maps count only where none is exact."""
        options = [*map(self._about, centres_of(self._movie, self._patches.pooled))]
        exact, near, rejected = max(options, key=lambda each: len(each[0].elements))
        if not exact.elements:
            exact, near, rejected = max(options, key=lambda each: len(each[1].elements))
        if not near.elements:
            exact, near, rejected = self._with_the_undecided(options)
        tried = (each for option in options for each in [*option[1].elements, *option[2]])
        fits = (each for each in tried if self._quick.delays.fits_the_fluctuations(each.map))
        unlit = None if exact.elements else next(fits, None)
        steps = [*self._steps()]
        return FieldGroups(self._patches, self._shifts, exact, near, rejected, steps, unlit)

    def _with_the_undecided(self, options: list[_About]) -> _About:
        """Where nothing holds even nearly, a map that could not be refuted must not go unsaid."""
        grown = [(none, _grown(none, maps, _is_open), maps) for none, _, maps in options]
        exact, perhaps, maps = max(grown, key=lambda each: len(each[1].elements))
        return exact, perhaps, [each for each in maps if each not in perhaps.elements]

    def _about(self, centre: np.ndarray) -> _About:
        maps = [each for w in turns_of(self._movie) for each in self._with(w, centre - w @ centre)]
        maps = [each for each in maps if (each.map.linear_part.diagonal() != 1).any()]
        maps.sort(key=lambda each: each.displacement.high)
        exact = _grown(PointGroup([], np.zeros((1, 1), int)), maps, holds)
        near = _grown(exact, maps, _is_a_close_miss if exact.elements else is_slight)
        return exact, near, [each for each in maps if each not in near.elements]

    def _steps(self) -> Iterator[Tested]:
        """The shortest shift that holds, along each axis that wraps around."""
        still = np.eye(len(self._movie.axes))
        for k, size in self._shifts.items():
            # Where every shift may nearly hold, some step would hold by chance.
            if (period := self._movie.axes[k].period) and not is_slight(size):
                steps = (period / count * still[k] for count in range(MOST_STEPS, 1, -1))
                found = (each for step in steps for each in self._with(still, step))
                yield from islice((each for each in found if holds(each.displacement)), 1)

    def _with(self, turn: np.ndarray, shift: np.ndarray) -> list[Tested]:
        """One move of the points, with each change of the components. The best comes first."""
        movie = self._movie
        wrapped = np.fmod(shift, [axis.period or np.inf for axis in movie.axes])
        if (key := (*turn.ravel(), *wrapped)) not in self._tried:
            fixed = movie.means if self._affine else -movie.levels
            maps = (GridMap(turn, shift, w, fixed - w @ fixed) for w in self._matrices)
            found = filter(None, map(self._test, maps))
            self._tried[key] = sorted(found, key=lambda each: each.displacement.high)
        return self._tried[key]

    def _test(self, candidate: GridMap) -> Tested | None:
        rough = self._quick.test(candidate)
        is_hopeless = rough and (rough.displacement.low > NARROW or rough.displacement.high > 1)
        return rough if is_hopeless else self._patches.test(candidate, self._affine)


def _grown(group: PointGroup, maps: list[Tested], keeps: Callable[[Interval], bool]) -> PointGroup:
    """Add each map with which the group, tested as a whole, is kept."""
    by_matrix = {each.map.linear_part.astype(int).tobytes(): each for each in maps}
    for candidate in maps:
        if candidate in group.elements or not keeps(candidate.displacement):
            continue
        larger = close(np.array([each.map.linear_part for each in [*group.elements, candidate]]))
        found = [by_matrix.get(each.astype(int).tobytes()) for each in larger.matrices[1:]]
        elements = [
            each
            for each in found
            if each and each.displacement.low < TIGHT
            if each.displacement.estimate < NARROW or keeps is _is_open
        ]
        if len(elements) == len(found) and keeps(_together(elements)):
            group = PointGroup(elements, larger.table())
    return group


def _together(elements: list[Tested]) -> Interval:
    """The root mean square over a group's maps, which their own bounds limit too."""
    size = interval_of(np.hstack([each.gaps for each in elements]) / len(elements) ** 0.5)
    return size.capped(float(np.mean([each.displacement.high**2 for each in elements]) ** 0.5))
