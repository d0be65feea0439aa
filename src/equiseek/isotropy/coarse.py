"""The patterns of a network whose group is too large to list, from the coarsest.

The coarsest balanced partition and the orbits need only generators and colour refinement. Finer
ones come from cutting a cluster in two and refining again, for as long as a budget lasts.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from equiseek.answers.result import Result
from equiseek.checks.synchrony import Synchrony
from equiseek.dynamics.fields import Field
from equiseek.dynamics.system import System
from equiseek.groups.permutations import PermutationGroup, first_points
from equiseek.groups.structure import name_group
from equiseek.isotropy.pattern import Pattern, Setting
from equiseek.isotropy.states import States
from equiseek.isotropy.synchrony import (
    Cells,
    coarsest_partition,
    cut_in_two,
    indicators_of,
    refined,
    subsets,
)
from equiseek.isotropy.wiring import Isotropy, Wiring, cell_permutations

MOST_LISTED, LARGEST_EXPLORED = 60, 400  # patterns, and variables
# The budgets count work, so that the list does not depend on a clock.
LINKS = 20_000  # between variables, times the patterns listed
RATES = 10_000_000  # that refinement may compute, at most
SPLIT_IN_FULL, MOST_CUTS = 8, 12  # cells of a cluster; sizes of the part cut from a larger one


@dataclass(frozen=True)
class LargeNetwork:
    """A partition is held as the leader of each cell. Without `wiring`, only those that the whole
    group keeps can be described.
    """

    group: Result
    setting: Setting
    field: Field
    cells: Cells
    decide: Callable[[np.ndarray], Synchrony]
    permutations: Isotropy | None
    wiring: Wiring | None

    @classmethod
    def of(
        cls, group: Result, setting: Setting, decide: Callable[[np.ndarray], Synchrony]
    ) -> "LargeNetwork | None":
        """None if the group does more than permute the cells and change signs."""
        assert setting.model and setting.cells
        field, cells, wiring = setting.model.field, setting.cells, None
        permutations = cell_permutations(group, cells)
        if not permutations or _patterns_afforded(field):
            wiring = Wiring.of(field, group, cells, permutations)
        network = cls(group, setting, field, cells, decide, permutations, wiring)
        return network if permutations or wiring else None

    def patterns(self) -> list[Pattern]:
        cells, states = self.cells, self.setting.ordinary_states
        coarsest = coarsest_partition(self.field, cells, states, self.decide)
        on_cells = cells.cell[self._isotropy_of(coarsest).moves[:, cells.variable_of.max(axis=1)]]
        orbits = _orbits(on_cells)
        partitions = [coarsest, orbits, *self._finer(coarsest, orbits), np.arange(len(orbits))]
        unique = {each.astype(int).tobytes(): each for each in partitions}
        found = filter(None, map(self._as_pattern, unique.values()))
        return sorted(found, key=lambda each: (each.dimension, not each.by_symmetry, -each.order))

    def holding(self, state: np.ndarray, tolerance: np.ndarray) -> Pattern | None:
        """The smallest pattern of synchrony with this state, whether or not it is listed."""
        if not self.wiring:
            return None
        cells, states = self.cells, self.setting.ordinary_states
        start = cells.equal_in(state / tolerance)
        return self._as_pattern(coarsest_partition(self.field, cells, states, self.decide, start))

    def _finer(self, coarsest: np.ndarray, orbits: np.ndarray) -> Iterator[np.ndarray]:
        """Fewest clusters first. Those whose clusters draw alike on the orbits count as one."""
        if not self.wiring:
            return

        def key(leaders: np.ndarray) -> tuple[bytes, ...]:
            clusters = (np.sort(orbits[leaders == k]).tobytes() for k in np.unique(leaders))
            return tuple(sorted(clusters))

        starts = {key(each): each for each in (coarsest, orbits)}
        seen = set(starts)
        waiting = sorted((len(known), each.tolist()) for known, each in starts.items())
        states, work = self.setting.ordinary_states, 0
        for _ in range(_patterns_afforded(self.field)):
            if not waiting:
                return
            yield (leaders := np.array(heapq.heappop(waiting)[1]))
            # Each round of refinement adds a cluster, so there are fewer rounds than cells.
            cuts = _cuts(leaders, orbits)[: (RATES - work) // states.size // len(leaders)]
            found = refined(self.field, self.cells, states, cuts)
            work += states.size * sum(len(set(each)) - len(set(leaders)) for each in found)
            for finer in np.unique(found, axis=0):
                if (known := key(finer)) not in seen:
                    seen.add(known)
                    heapq.heappush(waiting, (len(known), finer.tolist()))

    def _isotropy_of(self, leaders: np.ndarray) -> Isotropy:
        if self.wiring:
            return self.wiring.isotropy_of(self.cells.sources(leaders))
        assert self.permutations
        if len(set(leaders)) == len(leaders):
            return Isotropy(self.permutations.moves[:1], 1, 1)
        return self.permutations

    def _as_pattern(self, leaders: np.ndarray) -> Pattern | None:
        """None if the flow leaves it."""
        sources, group = self.cells.sources(leaders), self.group
        if (decision := self.decide(sources)).parting:
            return None
        moves, order, copies = self._isotropy_of(leaders)
        name = (
            group.name if order == group.order else name_group(PermutationGroup(moves, order=order))
        )
        indicators = indicators_of(sources)
        return Pattern(
            name or f"order {order}",
            order,
            copies,
            by_symmetry=bool((_orbits(moves) == _orbits(sources[None])).all()),
            proved=decision.is_proved,
            _subspace=indicators / np.sqrt(indicators.sum(axis=0)),  # equal cells have equal scales
            _states=States.of_equal(sources, group.variables),
            _setting=self.setting,
            _moves=moves,
        )


def _patterns_afforded(field: Field) -> int:
    if not isinstance(field, System) or len(field.rhs) > LARGEST_EXPLORED:
        return 0
    return min(MOST_LISTED, LINKS // sum(1 + len(side.free_symbols) for side in field.rhs))


def _orbits(moves: np.ndarray) -> np.ndarray:
    """The first point of each point's orbit."""
    points = np.arange(moves.shape[1])
    return first_points(len(points), [(points[k != points], k[k != points]) for k in moves])


def _cuts(leaders: np.ndarray, orbits: np.ndarray) -> np.ndarray:
    """Partitions with one cluster cut in two. A large one loses its first few cells, one orbit, or
    every k-th cell, as a ring does for a pattern that repeats.
    """
    found = [np.empty((0, len(leaders)), int)]
    for leader in np.flatnonzero(np.bincount(leaders) > 1):
        members = np.flatnonzero(leaders == leader)
        places, sizes = np.arange(len(members)), np.arange(1, MOST_CUTS + 1)[:, None]
        parts = np.r_[
            places < sizes,
            places % sizes == 0,
            orbits[members] == np.c_[np.unique(orbits[members])],
        ]
        parts = subsets(len(members)) if len(members) <= SPLIT_IN_FULL else parts ^ parts[:, :1]
        found.append(cut_in_two(leaders, members, parts))
    return np.concatenate(found)
