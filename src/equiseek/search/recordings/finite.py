"""Grow a finite group from candidate maps, testing each larger group as a whole."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from equiseek.answers.details import TestOutcome
from equiseek.dynamics.fields import as_maps
from equiseek.groups.closure import invert, matrix_orders
from equiseek.groups.projection import close_roughly, of_finite_order, project
from equiseek.search.recordings.descent import Descent, distinct, gaps, is_involution
from equiseek.search.recordings.evidence import Evidence, SymmetryTests, sample_of
from equiseek.search.recordings.series import Regime
from equiseek.search.recordings.thresholds import (
    DISTINCT,
    FINEST,
    GOLDEN,
    MOST_STATES,
    NARROW,
    TIGHT,
)

MAX_ORDER, MOST_RANKED = 120, 24
PATIENCE = 2  # groups that fail the test, before the remaining candidates are given up


@dataclass(frozen=True, eq=False)
class Trial:
    """An exact group of maps, the identity first, and what the recording says of it."""

    maps: np.ndarray
    table: np.ndarray
    generators: list[int]
    evidence: Evidence
    # Steps along a rotation fit as well as the turns between them, and single out no finite group.
    is_only_steps: bool = False

    @classmethod
    def trivial(cls, n: int) -> "Trial":
        return cls(np.eye(n + 1)[None], np.zeros((1, 1), int), [], Evidence(Regime.CHOSEN))

    @property
    def order(self) -> int:
        return len(self.maps)

    @property
    def outcome(self) -> TestOutcome:
        return self.evidence.outcome

    def __contains__(self, candidate: np.ndarray) -> bool:
        return bool(gaps(self.maps, candidate).min() < DISTINCT)

    def includes(self, maps: np.ndarray) -> bool:
        return all(each in self for each in maps)


@dataclass
class GroupBuilder:
    descent: Descent
    tests: SymmetryTests
    trials: list[Trial] = field(default_factory=list)

    def plausible(self, group: Trial, candidates: Sequence[np.ndarray]) -> Trial:
        """A group that is undecided may grow into one that holds, since it pools more data."""
        return self._grown(group, candidates, lambda trial, _: trial.evidence.is_open)

    def exact(self) -> Trial:
        """The largest group tried that holds."""
        holding = [each for each in self.trials if each.outcome is TestOutcome.SYMMETRY]
        holding = [each for each in holding if not each.is_only_steps]
        return max([Trial.trivial(self.descent.space.n), *holding], key=lambda each: each.order)

    def beneath(self, near: Trial, candidates: Sequence[np.ndarray]) -> None:
        """Maps that nearly hold can crowd out one that holds exactly, as the mirrors of a weakly
        nonlinear rig's modes do their product. So all are ranked again, and the best are tried.
        """
        exact = self.exact()
        slight = [near, *(each for each in self.trials if each.outcome is TestOutcome.NEAR)]
        elements = [each for trial in slight for each in sample_of(trial.maps, MOST_RANKED)]
        pool = [of_low_order(each) for each in (self.inversion, *elements, *candidates)]
        further = np.array([each for each in pool if each is not None and each not in exact])
        if len(further):
            further = self.descent.on_best_axes(distinct(further, np.arange(len(further))))
            ranked = further[np.argsort([*map(self.tests.imposers[0].mismatch, further)])]
            self._grown(exact, [*ranked], lambda trial, _: trial.outcome is TestOutcome.SYMMETRY, 1)

    def best_mirror(self, mirrors: np.ndarray) -> Trial | None:
        """Of those that hold, the one that helps the model most."""
        tried = (self._tried(each[None]) for each in (self.inversion, *mirrors[:PATIENCE]))
        held = [k for k in tried if k and k.order == 2 and k.outcome is TestOutcome.SYMMETRY]
        return min(
            held,
            key=lambda k: k.evidence.prediction.loss if k.evidence.prediction else 0,
            default=None,
        )

    @property
    def inversion(self) -> np.ndarray:
        """It commutes with any linear part, so only the nonlinear terms can break it."""
        return self.descent.space.conform(as_maps(-np.eye(self.descent.space.n)))

    def near(self, exact: Trial, candidates: Sequence[np.ndarray]) -> Trial:
        """The next larger group: the least broken one, with those broken about as little."""

        def is_slight(trial: Trial, smaller: Trial) -> bool:
            size = trial.evidence.size
            if trial.outcome is not TestOutcome.NEAR:
                return False
            if smaller is not exact:
                return size.low < 2 * smaller.evidence.size.high
            return exact.order == 1 or size.estimate < NARROW  # else it is worth no headline

        slight = [each for each in self.trials if each.outcome is TestOutcome.NEAR]
        slight.sort(key=lambda each: each.evidence.size.estimate)
        best_first = [each.maps[each.generators[-1]] for each in slight]
        return self._grown(exact, [*best_first, *candidates], is_slight) if slight else exact

    def beside(self, group: Trial, trial: Trial) -> Trial:
        """A trial that the free model left undecided, tested again with the group's better one.

        That is so even if the motion confirmed it, as a cloud can hide what the drift shows.
        """
        further = np.array([each for each in trial.maps if each not in group])
        is_undecided = TestOutcome.UNDECIDED in (trial.outcome, trial.evidence.by_dynamics)
        if not (is_undecided and trial.evidence.is_open and len(further)):
            return trial
        if self.tests.further_break(group.maps, further) < TIGHT:
            return trial
        refuted = replace(trial, evidence=replace(trial.evidence, fails_beside_a_subgroup=True))
        self.trials[self.trials.index(trial)] = refuted
        return refuted

    def _grown(
        self,
        group: Trial,
        candidates: Sequence[np.ndarray],
        keeps: Callable[[Trial, Trial], bool],
        patience: int = PATIENCE,
    ) -> Trial:
        failures = Counter[bool]()  # of maps that are their own inverse, and of the others
        for candidate in candidates:
            if candidate in group or (exact := of_low_order(candidate)) is None:
                continue
            if failures[kind := bool(is_involution(exact))] == patience:
                continue
            larger = self._tried(np.array([*group.maps[group.generators], exact]))
            larger = larger and self.beside(group, larger)
            if larger and keeps(larger, group) and not larger.is_only_steps:
                group = larger
            elif alone := larger or self._tried(exact[None]):
                failures[kind] += alone.outcome is not TestOutcome.UNCOVERED
        return group

    def _tried(self, generators: np.ndarray) -> Trial | None:
        """The exact group near the one that they generate, if there is one."""
        space, rough = self.descent.space, close_roughly(generators, DISTINCT, MAX_ORDER)
        if rough is None or len(rough[0]) == 1 or (maps := project(*rough)) is None:
            return None
        for trial in self.trials:
            if trial.order == len(maps) and trial.includes(generators):
                return trial
        places = [int(gaps(maps, each).argmin()) for each in generators]
        basis = self.descent.best_basis(sample_of(maps[1:], 2 * len(generators)))
        conformed = np.array([space.conform(each) for each in basis @ maps @ invert(basis)])
        if (maps := project(conformed, rough[1])) is None:
            return None
        evidence = self.tests.weigh(maps[1:], space.directions)
        is_only_steps = False
        if (evidence.is_open or evidence.outcome is TestOutcome.NEAR) and rough[1].diagonal().any():
            between = np.array([space.conform(each) for each in _turns_between(maps)])
            is_only_steps = not (
                evidence.is_much_less_than(self.tests.weigh(between, space.directions))
                or (evidence.is_open and self.tests.further_break(maps, between) > 0)
            )
        trial = Trial(maps, rough[1], places, evidence, is_only_steps)
        for smaller in self.trials:
            if smaller.order < trial.order and trial.includes(smaller.maps):
                trial = replace(trial, evidence=trial.evidence.beside(smaller.evidence))
        self.trials.append(trial)
        return trial


def of_low_order(candidate: np.ndarray) -> np.ndarray | None:
    """A nearby map that returns to the identity soon. Higher orders can come from products."""
    exact = of_finite_order(candidate, DISTINCT / 3)
    return exact if exact is not None and matrix_orders(exact[None], MOST_STATES)[0] else None


def _turns_between(maps: np.ndarray) -> np.ndarray:
    """The map of highest order, turned by other angles. A mirror or a half turn is left as it is:
    it is its own inverse, and has no direction to turn in.
    """
    values, vectors = np.linalg.eig(maps[matrix_orders(maps, len(maps)).argmax()])
    is_turning = np.abs(values.imag) > FINEST
    powers = [np.where(is_turning, values**power, values) for power in (GOLDEN, 2 - GOLDEN)]
    return np.array([((vectors * each) @ np.linalg.pinv(vectors)).real for each in powers])
