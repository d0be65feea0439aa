"""What a recording says of a group: by its dynamics, its motion's distribution and its jumps."""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.details import Interval, Standing
from equiseek.search.data.distribution import Distribution
from equiseek.search.data.imposing import UNTESTED, Imposer, Prediction
from equiseek.search.data.jumps import Jumps, Leaps
from equiseek.search.data.series import Curves, Regime
from equiseek.search.data.thresholds import CONFIRMABLE, FEWEST_JUMPS, MOSTLY, NARROW, SLIGHT

MOST_MAPS = 11  # of a larger group, a sample is tested
REFUTED = (Standing.NEAR, Standing.BROKEN, Standing.MISPLACES_JUMPS, Standing.LOPSIDED_NOISE)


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

    @property
    def standing(self) -> Standing:
        standing = Standing.BROKEN if self.fails_beside_a_subgroup else self._by_both()
        if self.missed_jumps >= FEWEST_JUMPS and standing is not Standing.BROKEN:
            return Standing.MISPLACES_JUMPS
        if (self.missed_jumps or self.is_unconfirmed) and standing is Standing.SYMMETRY:
            return Standing.UNDECIDED
        fits = standing in (Standing.SYMMETRY, Standing.NEAR, Standing.UNDECIDED)
        return Standing.IS_THE_JUMPS if fits and self.is_the_jumps else standing

    @property
    def by_dynamics(self) -> Standing:
        if self.prediction is None or self.prediction.asymmetry is UNTESTED:
            return Standing.UNCOVERED
        return _standing(self.prediction.asymmetry, SLIGHT)

    @property
    def by_motion(self) -> Standing:
        return _standing(self.displacement, SLIGHT / 2) if self.displacement else Standing.UNDECIDED

    @property
    def size(self) -> Interval:
        """From the test that the standing rests on."""
        if self.prediction is None:
            return self.displacement or Interval(0.0, 0.0, 0.0)
        if self.displacement and self._by_both() is not self.by_dynamics and not self._is_confirmed:
            return self.displacement
        return self.prediction.asymmetry

    @property
    def is_open(self) -> bool:
        """Whether the group may hold, on better grounds than that it could not be tested."""
        if self.standing is Standing.UNDECIDED:
            is_no_worse = self.prediction is not None and MOSTLY * self.prediction.loss_ratio < 1
            return is_no_worse or self.size.high < 2 * SLIGHT
        return self.standing not in (*REFUTED, Standing.UNCOVERED)

    @property
    def fails_only_at_jumps(self) -> bool:
        return self.standing is Standing.MISPLACES_JUMPS and self.size.low == 0

    def is_much_less_than(self, other: "Evidence") -> bool:
        """Whether either test refutes the other, and finds this one under half as broken."""
        pairs = [(self.displacement, other.displacement)]
        if self.prediction and other.prediction:
            pairs = pairs[: self.regime is Regime.NOISE_DRIVEN]
            pairs.append((self.prediction.asymmetry, other.prediction.asymmetry))
        return any(a and b and b.low and a.estimate < b.estimate / 2 for a, b in pairs)

    @property
    def _is_confirmed(self) -> bool:
        """Whether the motion holds, and the dynamics fall only a little short of deciding."""
        if self.prediction is None or self.prediction.is_worse:
            return False
        size = self.prediction.asymmetry
        limit = min(CONFIRMABLE, self.contrast / 2)
        is_close = size.low == 0 and size.estimate < NARROW and size.high < limit
        return is_close and self.by_motion is Standing.SYMMETRY

    def _by_both(self) -> Standing:
        dynamics, motion = self.by_dynamics, self.by_motion
        if self.prediction is None:
            return motion
        if self._is_confirmed:
            return Standing.SYMMETRY
        if self.regime is Regime.CHOSEN or self.displacement is None:
            return dynamics
        # Near a Gaussian, a distribution can hide a large asymmetry. But one channel has only one
        # mirror, which shows well in it, while a model of its lags can magnify a slight break.
        if self.is_one_channel and is_slight(self.displacement):
            is_exact = motion is Standing.SYMMETRY and self.displacement.high < NARROW / 2
            if dynamics is Standing.BROKEN:
                return Standing.DISPUTED if is_exact else Standing.NEAR
            if dynamics is Standing.UNDECIDED and is_exact:
                return Standing.SYMMETRY
        # Noise is part of the dynamics, and only the motion shows whether it is fair.
        # Rare hops between wells displace it a little more than its blocks show.
        is_displaced = self.displacement.low > self.displacement.estimate / 4
        if self.regime is Regime.NOISE_DRIVEN and is_displaced and dynamics is not Standing.BROKEN:
            if motion is Standing.BROKEN:
                return Standing.LOPSIDED_NOISE
            is_close = self.is_one_channel or self.prediction.asymmetry.high < CONFIRMABLE
            return motion if is_close else Standing.UNDECIDED
        return dynamics


def is_slight(displacement: Interval) -> bool:
    return displacement.estimate <= SLIGHT / 2 and displacement.high <= SLIGHT


def _standing(size: Interval, slight: float) -> Standing:
    if size.low == 0:
        return Standing.SYMMETRY if size.high < NARROW else Standing.UNDECIDED
    if size.estimate <= slight and size.high <= 2 * SLIGHT:
        return Standing.NEAR
    is_plain = size.estimate > slight or size.low > NARROW / 5
    return Standing.BROKEN if is_plain else Standing.UNDECIDED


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

    @property
    def of_the_motion(self) -> "SymmetryTests":
        return replace(self, imposers=(), jumps=None)

    def weigh(self, maps: np.ndarray, freedom: np.ndarray) -> Evidence:
        """`maps` lack the identity. Their axes and centre were fitted along `freedom`."""
        maps = sample_of(maps)
        displacement = self.distribution.measure(maps, freedom) if self.distribution else None
        return Evidence(
            self.regime,
            self._prediction(maps, displacement) if self.imposers else None,
            displacement,
            missed_jumps=max(map(self.jumps.missed_by, maps)) if self.jumps else 0,
            is_the_jumps=any(map(self.leaps.are, maps)),
            is_one_channel=maps.shape[-1] == 2,
            contrast=self.contrast,
            is_unconfirmed=self.curves.are_few
            and (not self.imposers or self.curves.are_left_by(maps)),
        )

    def _prediction(self, maps: np.ndarray, displacement: Interval | None) -> Prediction:
        # An image that is distributed like the data lies among them, even between their turns.
        is_covered = (
            displacement is not None and displacement.low == 0 and displacement.high < NARROW
        )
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
