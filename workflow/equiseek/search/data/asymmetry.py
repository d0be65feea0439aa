"""How far a recording breaks a map, with an error bar.

With f the model's prediction, the asymmetry of x -> Wx + b is the size of W⁻¹ f(Wx + b) − f(x) over
the size of f(x). Both are root mean squares over the data, in coordinates that whiten f.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from equiseek.answers.details import NEAR_IDENTITY, Interval
from equiseek.dynamics.fields import apply, as_maps
from equiseek.groups.closure import invert
from equiseek.search.data.cloud import Cloud, shares_of_space
from equiseek.search.data.halves import HalfSamples
from equiseek.search.data.model import Model
from equiseek.search.data.selection import HALVES
from equiseek.search.data.thresholds import (
    DISTINCT,
    ERROR_RATE,
    FINEST,
    LAG_ERROR,
    MIN_COVERAGE,
    NARROW,
    SCALE_ERROR,
    SLIGHT,
)

JUDGED_SAMPLES = 2500
NEARBY = DISTINCT / 2  # how far a fitted map may be from the best one


@dataclass(frozen=True)
class Prediction:
    """What the model says of one map."""

    asymmetry: Interval
    coverage: float  # the share of the visited space whose image was visited too
    loss: float
    loss_ratio: float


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

    def __init__(self, model: Model, telling: np.ndarray) -> None:
        """Only the `telling` samples count towards coverage."""
        self.model, self.n, self.cloud = model, model.n, Cloud(model.x, model.lags)
        rows = np.random.default_rng(0).permutation(len(model.x))[:JUDGED_SAMPLES]
        self.x, self.y, self._held_out = model.x[rows], model.y[rows], model.oracle.residuals[rows]
        self._telling = telling[rows]
        self._space = shares_of_space(self.x[self._telling])
        self.predicted = model.oracle.field.value(self.x)
        moments = self.predicted.T @ self.predicted / len(rows)
        moments += 1e-9 * moments.trace() * np.eye(self.n)
        is_predicted = model.y.any(axis=0)
        self.whitener = np.linalg.inv(np.linalg.cholesky(is_predicted.sum() * moments))
        self.whitener *= np.outer(is_predicted, is_predicted)
        self._halves = HalfSamples(model, self.cloud, self.x, self.whitener)
        self._here = self._halves.predict(self.x)[0]

    @property
    def resolution(self) -> float:
        """The error of a typical sample's asymmetry, which no map's own interval need show."""
        return float(np.sqrt(2 * np.median(_doubts(self._here @ self.whitener.T))))

    def images(self, candidate: np.ndarray, count: int | None = None) -> np.ndarray:
        return apply(on_windows(candidate, self.model.lags), self.x[:count])

    def measure(self, candidate: np.ndarray, freedom: np.ndarray, among: int = 1) -> Prediction:
        """A refutation holds for the best map that small changes along `freedom` can reach.

        `among` is the number of maps whose intervals must hold together.
        """
        images, back = self.images(candidate), invert(candidate[:-1, :-1]).T
        there, near_data = self._halves.predict(images)
        gaps = np.nan_to_num((there @ back - self._here) @ self.whitener.T).clip(-1e3, 1e3)
        doubts = _doubts(gaps)
        covered = near_data & (doubts < max(NARROW**2, 10 * np.median(doubts)))
        coverage = float(self._space[covered[self._telling]].sum())
        errors = self.y - self.model.oracle.field.value(images) @ back
        rows = np.ones(len(gaps), bool)
        asymmetry = everywhere = self._interval(gaps, among)
        if coverage >= MIN_COVERAGE / 2:
            # Away from its data the model is only believed if it confirms a refutation, or if it
            # rules the map out for all its doubts.
            within = self._interval(gaps[covered], among)
            if everywhere.low <= (0 if within.low else NARROW):
                high = float(np.hypot(within.high, self._untested(errors, ~covered)))
                asymmetry, rows = replace(within, high=high), covered
        # Near the identity, the best map nearby is the identity. Far off, first order says nothing.
        is_distinct = np.abs(candidate[:-1, :-1] - np.eye(self.n)).max() > NEAR_IDENTITY
        if asymmetry.low and asymmetry.estimate < 1 and len(freedom) and is_distinct:
            gains = self._gains(candidate, freedom, gaps.mean(axis=1), rows)
            nearby = self._interval(gaps[rows] - gains[:, None], among)
            if nearby.estimate < SLIGHT:  # one that is itself far off rescues nothing
                asymmetry = replace(asymmetry, low=min(asymmetry.low, nearby.low))
        tested = covered if coverage >= MIN_COVERAGE / 2 else slice(None)
        loss = float(np.nan_to_num(np.square(errors[tested]).sum(axis=1).mean(), nan=1e100))
        plain = np.square(self._held_out[tested]).sum(axis=1).mean()
        return Prediction(asymmetry, coverage, loss, loss / (plain + 1e-100))

    def _gains(
        self, candidate: np.ndarray, freedom: np.ndarray, gaps: np.ndarray, rows: np.ndarray
    ) -> np.ndarray:
        """The part of these rows' gaps that the best map nearby does not have, to first order."""
        field, x, back = self.model.oracle.field, self.x[rows], invert(candidate[:-1, :-1])
        images = apply(on_windows(candidate, self.model.lags), x)
        moves = apply(on_windows(freedom, self.model.lags), x).transpose(1, 2, 0)
        turns = (field.value(images) @ back.T @ freedom[:, :-1, :-1].mT).transpose(1, 2, 0)
        slopes = np.nan_to_num(self.whitener @ back @ (field.jacobian(images) @ moves - turns))
        flat = slopes.clip(-1e3, 1e3).reshape(-1, len(freedom))
        amounts = np.linalg.lstsq(flat, gaps[rows].ravel(), rcond=1e-3)[0]
        amounts *= min(1, NEARBY / (np.abs(amounts).max() + 1e-100))
        return np.asarray((flat @ amounts).reshape(len(x), -1))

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
        slack = SCALE_ERROR if self.model.lags == 1 else min(LAG_ERROR * self.model.lags, 0.75)
        low = max(net(size - margin) - FINEST, 0)
        return Interval(estimate, low * (1 - slack), float(high + slack * estimate + FINEST))


def _doubts(halves: np.ndarray) -> np.ndarray:
    """The variance at each point, from values in the shape (points, halves, n)."""
    first, second = np.split(halves, 2, axis=1)
    return np.square((first - second) / 2).sum(axis=2).mean(axis=1)
