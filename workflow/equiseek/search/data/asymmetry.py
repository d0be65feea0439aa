"""How far a recording breaks a map, with an error bar.

With f the model's prediction, the asymmetry of x -> Wx + b is the size of W⁻¹ f(Wx + b) − f(x) over
the size of f(x). Both are root mean squares over the data, in coordinates that whiten f.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from equiseek.answers.details import Interval, Standing
from equiseek.dynamics.fields import apply, as_maps
from equiseek.groups.closure import invert
from equiseek.search.data.cloud import Cloud, shares_of_space
from equiseek.search.data.halves import HalfSamples
from equiseek.search.data.jumps import Jumps
from equiseek.search.data.model import Model
from equiseek.search.data.selection import HALVES
from equiseek.search.data.thresholds import (
    ERROR_RATE,
    FEWEST_JUMPS,
    FINEST,
    MIN_COVERAGE,
    NARROW,
    SCALE_ERROR,
    SLIGHT,
)

JUDGED_SAMPLES = 2500


@dataclass(frozen=True, eq=False)
class Measurement:
    map: np.ndarray
    asymmetry: Interval
    coverage: float  # the share of the visited space whose image was visited too
    loss: float
    loss_ratio: float
    missed_jumps: int = 0

    @property
    def standing(self) -> Standing:
        if self.coverage < MIN_COVERAGE:
            return Standing.UNCOVERED
        slight = self.asymmetry.estimate <= SLIGHT and self.asymmetry.high <= 2 * SLIGHT
        if self.asymmetry.low > 0 and not slight:
            return Standing.BROKEN
        if not self.keeps_jumps:
            return Standing.MISPLACES_JUMPS
        if self.asymmetry.low > 0:
            return Standing.NEAR
        is_clear = self.asymmetry.high < NARROW and not self.missed_jumps
        return Standing.SYMMETRY if is_clear else Standing.UNDECIDED

    @property
    def keeps_jumps(self) -> bool:
        """Or might, for all that the recording shows."""
        return self.missed_jumps < FEWEST_JUMPS

    @property
    def fails_only_jumps(self) -> bool:
        return self.asymmetry.low == 0 and not self.keeps_jumps

    @property
    def is_open(self) -> bool:
        """Whether it may be a symmetry, on better grounds than a wild extrapolation."""
        grounded = self.coverage >= MIN_COVERAGE / 2 or self.asymmetry.high < NARROW
        return grounded and self.asymmetry.low == 0 and self.keeps_jumps


def on_windows(maps: np.ndarray, lags: int) -> np.ndarray:
    """Maps of one state, as they act on `lags` states side by side."""
    n = maps.shape[-1] - 1
    lifted = as_maps(np.zeros((*maps.shape[:-2], n * lags, n * lags)))
    for first in range(0, n * lags, n):
        lifted[..., first : first + n, first : first + n] = maps[..., :n, :n]
        lifted[..., first : first + n, -1] = maps[..., :n, n]
    lifted[..., -1, -1] = maps[..., -1, -1]
    return lifted


class Judge:
    """Measures maps. It draws no random numbers, so a map's standing does not depend on a seed."""

    def __init__(self, model: Model, telling: np.ndarray, jumps: Jumps | None) -> None:
        """Only the `telling` samples count towards coverage."""
        self.model, self.n, self.cloud = model, model.n, Cloud(model.x, model.lags)
        rows = np.random.default_rng(0).permutation(len(model.x))[:JUDGED_SAMPLES]
        self.x, self.y, self._held_out = model.x[rows], model.y[rows], model.oracle.residuals[rows]
        self._telling, self._jumps = telling[rows], jumps
        self._space = shares_of_space(self.x[self._telling])
        self.predicted = model.oracle.field.value(self.x)
        moments = self.predicted.T @ self.predicted / len(rows)
        moments += 1e-9 * moments.trace() * np.eye(self.n)
        self.whitener = np.linalg.inv(np.linalg.cholesky(self.n * moments))
        self._halves = HalfSamples(model, self.cloud, self.x, self.whitener)
        self._here = self._halves.predict(self.x)[0]

    @property
    def resolution(self) -> float:
        """The error of a typical sample's asymmetry, which no map's own interval need show."""
        return float(np.sqrt(2 * np.median(_doubts(self._here @ self.whitener.T))))

    def images(self, candidate: np.ndarray, count: int | None = None) -> np.ndarray:
        return apply(on_windows(candidate, self.model.lags), self.x[:count])

    def measure(self, candidate: np.ndarray, among: int = 1) -> Measurement:
        """`among` is the number of maps whose intervals must hold together."""
        images, back = self.images(candidate), invert(candidate[:-1, :-1]).T
        there, near_data = self._halves.predict(images)
        gaps = np.nan_to_num((there @ back - self._here) @ self.whitener.T).clip(-1e3, 1e3)
        doubts = _doubts(gaps)
        covered = near_data & (doubts < max(NARROW**2, 10 * np.median(doubts)))
        coverage = float(self._space[covered[self._telling]].sum())
        errors = self.y - self.model.oracle.field.value(images) @ back
        asymmetry = everywhere = self._interval(gaps, among)
        if coverage >= MIN_COVERAGE / 2:
            # Away from its data the model is only believed if it confirms a refutation, or if it
            # rules the map out for all its doubts.
            within = self._interval(gaps[covered], among)
            if everywhere.low <= (0 if within.low else NARROW):
                high = float(np.hypot(within.high, self._untested(errors, ~covered)))
                asymmetry = replace(within, high=high)
        tested = covered if coverage >= MIN_COVERAGE / 2 else slice(None)
        loss = float(np.nan_to_num(np.square(errors[tested]).sum(axis=1).mean(), nan=1e100))
        plain = np.square(self._held_out[tested]).sum(axis=1).mean()
        missed_jumps = self._jumps.missed_by(candidate) if self._jumps else 0
        ratio = loss / (plain + 1e-100)
        return Measurement(candidate, asymmetry, coverage, loss, ratio, missed_jumps)

    def _untested(self, errors: np.ndarray, rows: np.ndarray) -> float:
        """How much asymmetry could hide in the samples whose images were not recorded.

        They are often the transients, so they cannot be dropped. If their mapped past fails to
        predict their mapped future, that is an asymmetry, or an error of the model which might
        also cancel half of one.
        """
        mapped, plain = (
            np.square(np.nan_to_num(each[rows] @ self.whitener.T, nan=1e3)).sum(axis=1).clip(max=4)
            for each in (errors, self._held_out)
        )
        return float(2 * np.sqrt(max(mapped.sum() - 2 * plain.sum(), 0) / len(errors)))

    def _interval(self, gaps: np.ndarray, among: int) -> Interval:
        """Two halves err independently, so half their difference varies like the whole's error."""
        first, second = np.split(gaps / len(gaps) ** 0.5, 2, axis=1)
        mean, errors = (first + second).mean(axis=1) / 2, (first - second) / 2
        size = float(np.linalg.norm(mean)) + 1e-100
        inflation = np.square(errors).sum(axis=(0, 2)).mean()  # what errors add to size²
        from_model = np.square(np.einsum("phn,pn->h", errors, mean / size)).mean()
        from_choice_of_rows = len(mean) * np.square(mean).sum(axis=1).var() / (2 * size) ** 2
        spread = np.sqrt(from_model + from_choice_of_rows)
        margin = stdtrit(len(HALVES), 1 - ERROR_RATE / 2 / among) * spread

        def net(value: float) -> float:
            return float(np.sqrt(max(max(value, 0) ** 2 - inflation, 0)))

        estimate = net(size)
        # An estimate that came out low by chance must not narrow the interval.
        high = np.sqrt(estimate**2 + 2 * margin * size + margin**2)
        slack = SCALE_ERROR * self.model.lags
        low = max(net(size - margin) - FINEST, 0)
        return Interval(estimate, low * (1 - slack), float(high + slack * estimate + FINEST))


def _doubts(halves: np.ndarray) -> np.ndarray:
    """The variance at each point, from values in the shape (points, halves, n)."""
    first, second = np.split(halves, 2, axis=1)
    return np.square((first - second) / 2).sum(axis=2).mean(axis=1)
