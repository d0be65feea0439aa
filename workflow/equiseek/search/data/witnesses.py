"""One standing for each map, from the predicted change, the motion's distribution and the jumps."""

from dataclasses import dataclass

import numpy as np

from equiseek.answers.details import Interval, Standing
from equiseek.search.data.asymmetry import Judge, Prediction
from equiseek.search.data.distribution import Distribution
from equiseek.search.data.jumps import Jumps, Leaps
from equiseek.search.data.regime import Regime
from equiseek.search.data.space import Space
from equiseek.search.data.thresholds import (
    ALIKE,
    FEWEST_JUMPS,
    MIN_COVERAGE,
    NARROW,
    NARROW_DISPLACEMENT,
    SLIGHT,
    SLIGHT_DISPLACEMENT,
)

UNTESTED = Prediction(Interval(0, 0, np.inf), coverage=1.0, loss=0.0, loss_ratio=1.0)


@dataclass(frozen=True, eq=False)
class Measurement:
    map: np.ndarray
    prediction: Prediction
    displacement: Interval | None = None
    regime: Regime = Regime.CHOSEN
    missed_jumps: int = 0
    is_the_jumps: bool = False

    @property
    def standing(self) -> Standing:
        dynamics, motion = self.by_dynamics, self.by_motion
        standing = dynamics
        if self.regime is Regime.MOTION_ALONE:
            standing = motion
        elif self.regime is Regime.NOISE_DRIVEN:
            standing = self._with_noise(dynamics, motion)
        elif self.regime is Regime.MIXING and self._is_extrapolated:
            standing = Standing.DISPUTED if self._holds_narrowly else Standing.NEAR
        elif self.regime is not Regime.SETTLING and self._is_covered_by_the_motion:
            standing = Standing.SYMMETRY
        fits = standing in (Standing.SYMMETRY, Standing.NEAR, Standing.UNDECIDED)
        return Standing.IS_THE_JUMPS if fits and self.is_the_jumps else standing

    @property
    def by_dynamics(self) -> Standing:
        asymmetry = self.prediction.asymmetry
        if self.prediction.coverage < MIN_COVERAGE:
            return Standing.UNCOVERED
        slight = asymmetry.estimate <= SLIGHT and asymmetry.high <= 2 * SLIGHT
        if asymmetry.low > 0 and not slight:
            return Standing.BROKEN
        if not self.keeps_jumps:
            return Standing.MISPLACES_JUMPS
        if asymmetry.low > 0:
            return Standing.NEAR
        is_clear = asymmetry.high < NARROW and not self.missed_jumps
        return Standing.SYMMETRY if is_clear else Standing.UNDECIDED

    @property
    def by_motion(self) -> Standing:
        if self.displacement is None:
            return Standing.UNDECIDED
        if self.displacement.low == 0:
            return Standing.SYMMETRY if self.displacement.high < NARROW else Standing.UNDECIDED
        is_slight = self.displacement.estimate <= SLIGHT_DISPLACEMENT
        return Standing.NEAR if is_slight else Standing.BROKEN

    @property
    def size(self) -> Interval:
        """From the witness that its standing rests on."""
        asymmetry, shift = self.prediction.asymmetry, self.displacement
        if shift is None:
            return asymmetry
        if self.standing is not self.by_dynamics or self.regime is Regime.MOTION_ALONE:
            return shift
        is_sharper = self._holds_narrowly and asymmetry.low == 0 and shift.high < asymmetry.high
        return shift if is_sharper and self.regime is Regime.NOISE_DRIVEN else asymmetry

    @property
    def keeps_jumps(self) -> bool:
        """Or might, for all that the recording shows."""
        return self.missed_jumps < FEWEST_JUMPS

    @property
    def fails_only_jumps(self) -> bool:
        return self.prediction.asymmetry.low == 0 and not self.keeps_jumps

    @property
    def is_open(self) -> bool:
        """Whether it may be a symmetry, on better grounds than a wild extrapolation."""
        if self.standing is not self.by_dynamics:
            return self.standing in (Standing.SYMMETRY, Standing.DISPUTED, Standing.IS_THE_JUMPS)
        asymmetry = self.prediction.asymmetry
        grounded = self.prediction.coverage >= MIN_COVERAGE / 2 or asymmetry.high < NARROW
        is_displaced = self.displacement is not None and self.displacement.low > 0
        is_unsupported = is_displaced and asymmetry.high > 2 * SLIGHT  # by either witness
        return grounded and asymmetry.low == 0 and self.keeps_jumps and not is_unsupported

    @property
    def is_hardly_displaced(self) -> bool:
        if (shift := self.displacement) is None:
            return False
        return shift.estimate <= SLIGHT_DISPLACEMENT and shift.high <= 2 * SLIGHT_DISPLACEMENT

    @property
    def _holds_narrowly(self) -> bool:
        shift = self.displacement
        return shift is not None and shift.low == 0 and shift.high < NARROW_DISPLACEMENT

    @property
    def _is_covered_by_the_motion(self) -> bool:
        """An image that is distributed like the data lies among them, even between their turns."""
        asymmetry = self.prediction.asymmetry
        is_sharp = asymmetry.low == 0 and asymmetry.high < NARROW and not self.missed_jumps
        return self.by_dynamics is Standing.UNCOVERED and is_sharp and self._holds_narrowly

    @property
    def _is_extrapolated(self) -> bool:
        """Whether the model calls the map far broken, though the motion all but keeps it."""
        if self.by_dynamics is not Standing.BROKEN or self.displacement is None:
            return False
        is_far = self.prediction.asymmetry.estimate > max(
            SLIGHT, ALIKE * self.displacement.estimate
        )
        return is_far and self.is_hardly_displaced

    def _with_noise(self, dynamics: Standing, motion: Standing) -> Standing:
        """Noise is part of the dynamics, and only the motion shows whether it is fair."""
        if dynamics in (Standing.BROKEN, Standing.MISPLACES_JUMPS):
            return Standing.DISPUTED if self._holds_narrowly else dynamics
        if motion is Standing.BROKEN:
            return Standing.LOPSIDED_NOISE
        if motion is Standing.NEAR:
            return Standing.NEAR
        is_open = dynamics in (Standing.UNDECIDED, Standing.UNCOVERED)
        return Standing.SYMMETRY if is_open and self._holds_narrowly else dynamics


@dataclass(frozen=True)
class Witnesses:
    """The first judge has the fastest time scale. A further one can only refute."""

    space: Space
    judges: tuple[Judge, ...]
    distribution: Distribution | None
    regime: Regime
    jumps: Jumps | None
    leaps: Leaps

    def measure(
        self, candidate: np.ndarray, among: int = 1, freedom: np.ndarray | None = None
    ) -> Measurement:
        """By default, the map's axes and centre count as fitted."""
        freedom = self.space.freedom(candidate) if freedom is None else freedom
        prediction = UNTESTED
        for judge in self.judges:
            found = judge.measure(candidate, freedom, among)
            refutes = (
                found.coverage >= MIN_COVERAGE and found.asymmetry.low > prediction.asymmetry.low
            )
            prediction = found if prediction is UNTESTED or refutes else prediction
            if prediction.asymmetry.low > SLIGHT:
                break
        displacement = None
        is_chosen = self.regime in (Regime.CHOSEN, Regime.SETTLING)
        is_telling = not is_chosen or prediction.asymmetry.low < SLIGHT
        if self.distribution and is_telling:
            displacement = self.distribution.measure(candidate, freedom, among)
        missed = self.jumps.missed_by(candidate) if self.jumps else 0
        is_the_jumps = self.leaps.are(candidate)
        return Measurement(candidate, prediction, displacement, self.regime, missed, is_the_jumps)
