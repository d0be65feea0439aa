"""What a recording says of a group: by its dynamics, its motion's distribution and its jumps."""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.details import Interval, TestOutcome
from equiseek.search.recordings.distribution import Distribution
from equiseek.search.recordings.drift import asymmetry_of_the_drift
from equiseek.search.recordings.imposing import UNTESTED, Imposer, Prediction
from equiseek.search.recordings.jumps import Jumps, Leaps
from equiseek.search.recordings.linear_limit import LinearLimit, Support
from equiseek.search.recordings.samples import Samples
from equiseek.search.recordings.series import Curves, Regime
from equiseek.search.recordings.thresholds import (
    CLEARER,
    CONFIRMABLE,
    DRIFT_BOUND,
    FEWEST_JUMPS,
    NARROW,
    SLIGHT,
    TIGHT,
)

MOST_MAPS = 11  # of a larger group, a sample is tested
FITTING = (TestOutcome.SYMMETRY, TestOutcome.NEAR, TestOutcome.UNDECIDED)
REFUTED = (
    TestOutcome.NEAR,
    TestOutcome.BROKEN,
    TestOutcome.MISPLACES_JUMPS,
    TestOutcome.LOPSIDED_NOISE,
)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What each test says of a group. With no `prediction`, it is the motion that is tested."""

    regime: Regime
    prediction: Prediction | None = None
    displacement: Interval | None = None
    missed_jumps: int = 0
    is_the_jumps: bool = False
    is_one_channel: bool = False
    fails_beside_a_subgroup: bool = False
    contrast: float = np.inf  # as in `SymmetryTests`
    is_unconfirmed: bool = False  # it may fit, but for a reason that tells nothing
    drift: Interval | None = None  # the asymmetry again, by the sharper test for kicked motion
    support: Support = Support.STRONG

    @property
    def outcome(self) -> TestOutcome:
        """That of the two tests, unless the jumps or the want of data take something from it."""
        outcome = self._by_both()
        if self.fails_beside_a_subgroup:  # which can be chance, if the sharper test bears it out
            outcome = (
                TestOutcome.DISPUTED if self.drift and self._is_confirmed else TestOutcome.BROKEN
            )
        if outcome is TestOutcome.BROKEN:
            return outcome
        if self.missed_jumps >= FEWEST_JUMPS:
            return TestOutcome.MISPLACES_JUMPS
        if outcome is TestOutcome.SYMMETRY and (
            self.missed_jumps or self.is_unconfirmed or not self.support
        ):
            return TestOutcome.UNDECIDED
        return TestOutcome.IS_THE_JUMPS if self.is_the_jumps and outcome in FITTING else outcome

    @property
    def by_dynamics(self) -> TestOutcome:
        if self.prediction is None or self.prediction.asymmetry is UNTESTED:
            return TestOutcome.UNCOVERED
        return _outcome(self.prediction.asymmetry, SLIGHT)

    @property
    def by_motion(self) -> TestOutcome:
        return (
            _outcome(self.displacement, SLIGHT / 2) if self.displacement else TestOutcome.UNDECIDED
        )

    @property
    def size(self) -> Interval:
        """From the test that the outcome rests on."""
        if self.prediction is None:
            return self.displacement or Interval(0.0, 0.0, 0.0)
        is_overruled = self._by_both() is not self.by_dynamics and not self._is_confirmed
        return (is_overruled and self.displacement) or self.prediction.asymmetry

    @property
    def is_open(self) -> bool:
        """Whether the group may hold, on better grounds than that it could not be tested."""
        if self.outcome is TestOutcome.UNDECIDED:
            is_promising = self.prediction is not None and self.prediction.is_promising
            return is_promising or self.size.high < 2 * SLIGHT
        return self.outcome not in (*REFUTED, TestOutcome.UNCOVERED)

    @property
    def fails_only_at_jumps(self) -> bool:
        return self.outcome is TestOutcome.MISPLACES_JUMPS and self.size.low == 0

    def beside(self, subgroup: "Evidence") -> "Evidence":
        if self.prediction is None or subgroup.prediction is None:
            return self
        return replace(self, prediction=self.prediction.beside(subgroup.prediction))

    def is_much_less_than(self, other: "Evidence") -> bool:
        """Whether either test refutes the other, and finds this one under half as broken."""
        by_motion = _is_under_half(self.displacement, other.displacement)
        if not (self.prediction and other.prediction):
            return by_motion
        by_dynamics = _is_under_half(self.prediction.asymmetry, other.prediction.asymmetry)
        return by_dynamics or (by_motion and self.regime is Regime.NOISE_DRIVEN)

    @property
    def _is_confirmed(self) -> bool:
        """Whether the motion holds, and the dynamics fall only a little short of deciding."""
        if self.prediction is None or self.prediction.is_worse:
            return False
        size = self.prediction.asymmetry
        if self.drift:
            is_close = self.drift.high < min(DRIFT_BOUND, self.contrast / CLEARER)
            is_fair = self.displacement is not None and self.displacement.low == 0
            return is_close and is_fair and size.low == 0 and size.high < CONFIRMABLE
        limit = min(CONFIRMABLE, self.contrast / 2)
        is_close = size.low == 0 and size.estimate < NARROW and size.high < limit
        return is_close and self.by_motion is TestOutcome.SYMMETRY

    def _by_both(self) -> TestOutcome:
        """The dynamics decide, unless the motion has something to add."""
        if self.prediction is None:
            return self.by_motion
        if self._is_confirmed:
            return TestOutcome.SYMMETRY
        if self.regime is Regime.CHOSEN or self.displacement is None:
            return self.by_dynamics
        return (
            self._in_one_channel(self.displacement)
            or self._under_noise(self.displacement, self.prediction.asymmetry)
            or self.by_dynamics
        )

    def _in_one_channel(self, displacement: Interval) -> TestOutcome | None:
        """It has only one mirror, which shows well in its distribution, while a model of its lags
        can magnify a slight break.
        """
        if not (self.is_one_channel and is_slight(displacement)):
            return None
        is_exact = self.by_motion is TestOutcome.SYMMETRY and displacement.high < TIGHT
        if self.by_dynamics is TestOutcome.BROKEN:
            return TestOutcome.DISPUTED if is_exact else TestOutcome.NEAR
        return (
            TestOutcome.SYMMETRY if is_exact and self.by_dynamics is TestOutcome.UNDECIDED else None
        )

    def _under_noise(self, displacement: Interval, asymmetry: Interval) -> TestOutcome | None:
        """Noise is part of the dynamics, and only the motion shows whether it is fair."""
        # Rare hops between wells displace the motion a little more than its blocks show.
        is_displaced = displacement.low > displacement.estimate / 4
        is_decided = self.by_dynamics is TestOutcome.BROKEN
        if self.regime is not Regime.NOISE_DRIVEN or not is_displaced or is_decided:
            return None
        if self.by_motion is TestOutcome.BROKEN:
            return TestOutcome.LOPSIDED_NOISE
        is_close = self.is_one_channel or asymmetry.high < CONFIRMABLE
        return self.by_motion if is_close else TestOutcome.UNDECIDED


def is_slight(displacement: Interval) -> bool:
    return displacement.estimate <= SLIGHT / 2 and displacement.high <= SLIGHT


def _is_under_half(size: Interval | None, refuted: Interval | None) -> bool:
    return bool(size and refuted and refuted.low and size.estimate < refuted.estimate / 2)


def _outcome(size: Interval, slight: float) -> TestOutcome:
    """What an interval says: that the map holds, nearly holds, is broken, or cannot be told."""
    if size.low == 0:
        return TestOutcome.SYMMETRY if size.high < NARROW else TestOutcome.UNDECIDED
    if size.estimate <= slight and size.high <= 2 * SLIGHT:
        return TestOutcome.NEAR
    is_plain = size.estimate > slight or size.low > NARROW / 5
    return TestOutcome.BROKEN if is_plain else TestOutcome.UNDECIDED


@dataclass(frozen=True)
class SymmetryTests:
    """The first imposer has the shortest horizon. A further one can only refute."""

    imposers: tuple[Imposer, ...]
    distribution: Distribution | None
    regime: Regime
    jumps: Jumps | None
    leaps: Leaps
    curves: Curves
    # The asymmetry of arbitrary turns and mirrors of a noisy cloud. Near a Gaussian, all of them
    # fit its distribution, so the drift has to tell a group from them.
    contrast: float = np.inf
    kicked: Samples | None = None  # single steps, if each has a kick of its own
    linear_limit: LinearLimit | None = None

    @property
    def of_the_motion(self) -> "SymmetryTests":
        return replace(self, imposers=(), jumps=None, kicked=None, linear_limit=None)

    def weigh(self, maps: np.ndarray, freedom: np.ndarray) -> Evidence:
        """`maps` lack the identity. Their axes and centre were fitted along `freedom`."""
        maps = sample_of(maps)
        displacement = self.distribution.measure(maps, freedom) if self.distribution else None
        prediction = self._prediction(maps, displacement) if self.imposers else None
        support = Support.STRONG
        if prediction and self._needs_nonlinear_terms(prediction, displacement):
            assert self.linear_limit
            asymmetry, support = self.linear_limit.judged(maps, prediction.asymmetry)
            prediction = replace(prediction, asymmetry=asymmetry)
        may_hold = prediction is not None and prediction.asymmetry.low == 0
        return Evidence(
            self.regime,
            prediction,
            displacement,
            missed_jumps=max(map(self.jumps.missed_by, maps)) if self.jumps else 0,
            is_the_jumps=any(map(self.leaps.are, maps)),
            is_one_channel=maps.shape[-1] == 2,
            contrast=self.contrast,
            is_unconfirmed=self.curves.are_few
            and (not self.imposers or self.curves.are_left_by(maps)),
            drift=asymmetry_of_the_drift(self.kicked, maps) if self.kicked and may_hold else None,
            support=support,
        )

    def _needs_nonlinear_terms(self, prediction: Prediction, displacement: Interval | None) -> bool:
        """Whether the group may fit only as far as the motion is linear. Noise is part of the
        system, so what the distribution of a noisy motion shows is its own.
        """
        is_shown = self.regime is Regime.NOISE_DRIVEN and displacement and not displacement.low
        may_hold = prediction.asymmetry.low == 0 and prediction.asymmetry is not UNTESTED
        return bool(self.linear_limit) and may_hold and not is_shown

    def _prediction(self, maps: np.ndarray, displacement: Interval | None) -> Prediction:
        # An image that is distributed like the data lies among them, even between their turns.
        is_covered = bool(displacement and _outcome(displacement, SLIGHT) is TestOutcome.SYMMETRY)
        first = self.imposers[0].test(maps, is_covered)
        if len(self.imposers) == 1 or first.asymmetry.low or first.asymmetry.high > CONFIRMABLE:
            return first
        # The maps' own small errors build up too, so only a plain break counts.
        farther = self.imposers[1].test(maps, is_covered)
        return farther if farther.asymmetry.low and farther.asymmetry.estimate > NARROW else first

    def further_break(self, group: np.ndarray, maps: np.ndarray) -> float:
        """The least that the maps add to the asymmetry of a group, whose identity comes first."""
        if not self.imposers or len(group) == 1:
            return 0.0
        return self.imposers[0].beyond(sample_of(group[1:], MOST_MAPS // 2), maps).low


def sample_of(maps: np.ndarray, count: int = MOST_MAPS) -> np.ndarray:
    return maps[np.sort(np.random.default_rng(0).permutation(len(maps))[:count])]
