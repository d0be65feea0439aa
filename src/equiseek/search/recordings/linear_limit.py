"""The test of a group on the nonlinear terms alone.

In gentle motion every system is nearly linear, and so nearly has the large group of maps that
commute with its matrix. That says nothing of the system. Three fits are compared on held-out
samples: a linear one, a free one, and one whose nonlinear terms alone keep the group. The group is
the system's own only if the third gains about as much over the first as the second does.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from equiseek.answers.details import Interval
from equiseek.oracles.features import Polynomial
from equiseek.search.recordings.asymmetry import margin_of
from equiseek.search.recordings.model import Model, OracleChoice, model_of, suffice
from equiseek.search.recordings.regression import Regression
from equiseek.search.recordings.samples import of_windows
from equiseek.search.recordings.series import Series
from equiseek.search.recordings.thresholds import (
    DISTINCT,
    FINEST,
    LOST_SHARE,
    SAMPLES,
    SHARP,
    WEAKLY_NONLINEAR,
)


class Support(IntEnum):
    """How far the nonlinear terms bear a group out."""

    NONE = 0
    WEAK = 1  # imposing it on them costs nothing, which is enough for a finite group
    STRONG = 2  # and a slight cost would have shown


@dataclass(frozen=True)
class LinearLimit:
    """Gains are in the mean squared error, as shares of the change's mean square."""

    model: Model
    gain: float  # of the free fit over the linear one
    margin: float

    @classmethod
    def of(cls, model: Model) -> "LinearLimit":
        samples, weights = model.samples, model.precisions
        line = Regression(samples, Polynomial(1).placed_on(samples.x, samples.n, 0))
        straight = samples.y - line.held_out(samples.y[:, None], 1e-10)[:, 0]
        curved = samples.y - model.curved.predicted
        gains = model.squares(straight) - model.squares(curved)
        margin = margin_of(gains, weights, samples.blocks)
        return cls(model, float(weights @ gains), margin)

    @property
    def is_resolved(self) -> bool:
        return self.gain > max(self.margin, (FINEST / 2) ** 2)

    @property
    def bound(self) -> float:
        """The most that the nonlinear terms can be, as a share of the change."""
        hidden = self.model.resolution**2 + FINEST**2
        return float(np.sqrt(max(self.gain, 0) + self.margin + hidden))

    @property
    def sharpness(self) -> float:
        """The size of the nonlinear terms, over the model's own error."""
        return float(np.sqrt(max(self.gain, 0)) / (self.model.resolution + 1e-100))

    def judged(self, maps: np.ndarray, asymmetry: Interval) -> tuple[Interval, Support]:
        """With a lower end above 0, if the nonlinear terms break the group."""
        # The inversion commutes with any matrix, so its usual test is one of the nonlinear terms.
        # It only must not be all that they break, as in a spiral about one of two lopsided wells.
        is_inversion = np.abs(maps[:, :-1, :-1] + np.eye(maps.shape[-1] - 1)).max() < DISTINCT
        if not self.is_resolved:
            return asymmetry, Support.STRONG if is_inversion else Support.NONE
        imposed, free = self._errors_with(maps)
        if is_inversion:
            loss = self.model.precisions @ (self.model.squares(imposed) - self.model.squares(free))
            return asymmetry, Support.STRONG if loss < self.gain / 2 else Support.NONE
        losses = self._squares_about_a_trend(imposed) - self._squares_about_a_trend(free)
        loss, allowed = self.model.precisions @ losses, LOST_SHARE * self.gain
        margin = margin_of(losses, self.model.precisions, self.model.samples.blocks)
        is_narrow = asymmetry.high < np.sqrt(self.gain) / 3  # even by the usual test
        if loss < allowed and (is_narrow or (loss + margin < allowed and self.sharpness > SHARP)):
            return asymmetry, Support.STRONG
        if loss < max(margin, allowed):
            # A poor fit gains from any group, true or not.
            is_free = loss < allowed and self.sharpness > SHARP / 2
            return asymmetry, Support.WEAK if is_free or is_narrow else Support.NONE
        # What a group averages away is about half of the squared asymmetry.
        ends = np.sqrt(2 * (loss + np.array([0, -margin, margin])))
        return asymmetry.raised_to(Interval(*ends.tolist())), Support.NONE

    def _errors_with(self, maps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With the maps imposed and without, on the same features.

        A fit is linear in its targets. So any affine part can be freed afterwards, by fitting what
        is left of y to what is left of each affine target.
        """
        model, samples, setting = self.model, self.model.samples, self.model.curved
        with_one = np.c_[samples.x, np.ones(len(samples.x))]
        affine = with_one[:, :, None, None] * np.eye(samples.n)
        targets = np.concatenate(
            [samples.y[:, None], affine.reshape(len(affine), -1, samples.n)], 1
        )
        free = Regression(samples, setting.features(samples, maps))
        unbound = samples.y - free.held_out(targets[:, :1], setting.ridge)[:, 0]
        left = targets - free.with_maps(maps).held_out(targets, setting.ridge)
        rows = (left @ model.whitener.T).mT.reshape(-1, left.shape[1])
        amounts = np.linalg.lstsq(rows[:, 1:].T @ rows[:, 1:], rows[:, 1:].T @ rows[:, 0], 1e-8)[0]
        return np.r_[1, -amounts] @ left, unbound

    def _squares_about_a_trend(self, errors: np.ndarray) -> np.ndarray:
        """A map's own error leaves an affine one where the weights are, as at a point of rest."""
        with_one = np.c_[self.model.samples.x, np.ones(len(errors))]
        roots = np.sqrt(self.model.precisions)[:, None]
        trend = with_one @ np.linalg.lstsq(roots * with_one, roots * errors)[0]
        return self.model.squares(errors - trend)


def linear_limit_of(model: Model, series: Series, choice: OracleChoice) -> LinearLimit | None:
    """None if the nonlinear terms are strong, so that the usual test sees them.

    Over a quarter of a swing their effect builds up, and a sensor's noise does not.
    """
    if (limit := LinearLimit.of(model)).gain > WEAKLY_NONLINEAR**2:
        return None
    farther = of_windows(series, model.samples.lags, 2 * series.lag)
    if series.inputs or callable(choice) or not suffice(farther, series):
        return limit
    other = LinearLimit.of(model_of(farther.thinned(SAMPLES), choice))
    return max(limit, other, key=lambda each: (each.is_resolved, each.sharpness))
