"""The test of the dynamics: impose a group on the model, and predict runs that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.answers.details import Interval
from equiseek.groups.closure import invert
from equiseek.oracles.features import FEATURES, Kernel
from equiseek.search.recordings.asymmetry import Comparison, margin_of
from equiseek.search.recordings.model import Model
from equiseek.search.recordings.regression import Regression
from equiseek.search.recordings.samples import Probes
from equiseek.search.recordings.series import distances
from equiseek.search.recordings.sparse_places import (
    beyond_the_attractor,
    if_worse,
    where_it_is_hardest,
)
from equiseek.search.recordings.thresholds import (
    CELL,
    FINEST,
    MIN_COVERAGE,
    MIN_COVERED_CHANGE,
    MOSTLY,
    NARROW,
    SAMPLES,
)

UNTESTED = Interval(0.0, 0.0, 2.0)


@dataclass(frozen=True)
class Prediction:
    """What the model says of a group."""

    asymmetry: Interval
    coverage: float  # the share of the samples whose images lie among the data
    loss: float = 0.0  # the typical squared error with the group imposed
    loss_ratio: float = 1.0  # that, over the free model's
    is_worse: bool = False  # with the group imposed, whether or not by more than chance
    horizon: int = 0  # the samples by which the model looks ahead
    where_dense: Interval = UNTESTED  # the asymmetry with the usual weights, before any second look
    evenly: Interval = UNTESTED  # and with all samples weighted alike

    @property
    def is_promising(self) -> bool:
        """Whether the group costs the model nothing, or fits where the model is sure."""
        return MOSTLY * self.loss_ratio < 1 or self.where_dense.high < NARROW

    def beside(self, subgroup: "Prediction") -> "Prediction":
        """With a wider interval, if the subgroup alone gives the better model."""
        if subgroup.asymmetry is UNTESTED or subgroup.horizon != self.horizon:
            return self
        # Each was fitted on its own features, so it must also gain more over its own free fit.
        rival_loss = max(subgroup.loss, subgroup.loss_ratio / self.loss_ratio * self.loss)
        return replace(self, asymmetry=if_worse(self.asymmetry, self.evenly, self.loss, rival_loss))


class Imposer:
    """Tests groups on one model. Its random numbers are fixed, so no seed changes an outcome."""

    def __init__(self, model: Model, is_transient: np.ndarray) -> None:
        self.model, self._is_transient, self._weights = model, is_transient, model.precisions
        self.some = np.random.default_rng(0).permutation(len(model.samples.x))[:SAMPLES]
        self._reach, self._probes = self._tried_reach(), Probes(model.samples, model.whitener)

    def _tried_reach(self) -> float:
        """The model was tried this far from what it had seen, and no farther."""
        samples, gaps = self.model.samples, []
        for fold in samples.folds:
            is_held_out = (fold.start <= self.some) & (self.some < fold.stop)
            gaps.append(distances(*(samples.x[self.some[k]] for k in (is_held_out, ~is_held_out))))
        tried = float(np.quantile(np.concatenate(gaps), MOSTLY))
        return float(max(1.5 * tried, CELL / 2 * samples.lags**0.5))

    def test(self, maps: np.ndarray, is_covered: bool) -> Prediction:
        """`maps` are the group's elements or a fair sample of them, without the identity."""
        if (coverage := self._coverage(maps)) < MIN_COVERAGE and not is_covered:
            return Prediction(UNTESTED, coverage)
        compared, where_dense = self._compared(maps)
        loss, free_loss = compared.imposed_loss, compared.free_loss
        asymmetry = beyond_the_attractor(where_dense, compared, self._is_transient)
        asymmetry = where_it_is_hardest(asymmetry, compared)
        asymmetry = if_worse(asymmetry, compared.evenly, loss, free_loss)
        # Beside a linear model, the least loss may be that of the term which breaks the group.
        is_worse = self.model.is_linear or free_loss < MOSTLY * loss
        is_worse &= self._weights @ compared.excesses > FINEST**2
        horizon = self.model.samples.horizon
        return Prediction(
            asymmetry,
            coverage,
            loss,
            loss / free_loss,
            is_worse,
            horizon,
            where_dense,
            compared.evenly,
        )

    def _coverage(self, maps: np.ndarray) -> float:
        """The share of the images that lie within reach of a sample, for the worst map.

        If a few runs range far beyond the rest, they hold nearly all of the change, and a map that
        is covered only in the core has hardly been tested.
        """
        samples, rows = self.model.samples, self.some[:FEATURES]
        images, recorded = samples.images(maps, rows), samples.x[self.some]
        is_covered = np.array([distances(each, recorded) < self._reach for each in images])
        changes = self.model.squares(samples.y[rows])
        of_the_change = is_covered @ changes / changes.sum() * MIN_COVERAGE / MIN_COVERED_CHANGE
        return float(min(is_covered.mean(axis=1).min(), of_the_change.min()))

    def _compared(self, maps: np.ndarray) -> tuple[Comparison, Interval]:
        """Pooled samples can fix more features, which are worth their time if the group helps."""
        samples, setting = self.model.samples, self.model.sensitive
        for most in (FEATURES, 3 * FEATURES):
            free = Regression(samples, setting.features(samples, maps, most))
            compared = Comparison.of(self.model, free, maps, self._probes)
            asymmetry = compared.interval(self._weights)
            is_cramped = isinstance(setting.family, Kernel) and free.size > most
            is_open = asymmetry.low == 0 and NARROW < asymmetry.high < 1
            if not (is_cramped and is_open and compared.imposed_loss < MOSTLY * compared.free_loss):
                break
        return compared, asymmetry

    def mismatch(self, candidate: np.ndarray) -> float:
        """The free model's typical squared asymmetry under one map. It is quick, and only ranks."""
        model, rows = self.model, self.some[:FEATURES]
        pulled = (
            model.free(model.samples.images(candidate, rows))[0] @ invert(candidate)[:-1, :-1].T
        )
        return float(np.median(model.squares(pulled - model.free(model.samples.x[rows])[0])))

    def beyond(self, group: np.ndarray, maps: np.ndarray) -> Interval:
        """The same test against the model with `group` imposed, which has less noise in it."""
        samples, setting = self.model.samples, self.model.sensitive
        products = np.array([maps[k % len(maps)] @ each for k, each in enumerate(group)])
        reference = Regression(samples, setting.features(samples, products)).with_maps(group)
        compared = Comparison.of(self.model, reference, np.r_[maps[-1:], products], self._probes)
        return compared.interval(self._weights)

    def predicts_better(self, subgroup: np.ndarray, group: np.ndarray) -> bool:
        """Whether the model does so with the first maps imposed than with the second, by more than
        chance. A true group pools more data than its subgroup, and so would win.
        """
        model, setting = self.model, self.model.sensitive
        free, y = Regression(model.samples, setting.features(model.samples, group)), model.samples.y
        few, many = (
            model.squares(y - free.with_maps(maps).held_out(y[:, None], setting.ridge)[:, 0])
            for maps in (subgroup, group)
        )
        margin = margin_of(many - few, self._weights, model.samples.blocks)
        return bool(self._weights @ (many - few) > max(margin, (FINEST / 2) ** 2))
