"""The test of the dynamics: impose a group on the model, and predict runs that it has not seen.

The asymmetry is the size of W⁻¹ f(Wx + b) − f(x) over the size of f(x), as a root mean square over
the samples and the group's maps. With f the free model and f_G the one with the group imposed, two
means over held-out samples grow with its square:

    the excess error   |y − f_G|² − |y − f|²    too low, since a true group improves the model
    the pull           (y − f_G)·(f − f_G)      about right, or too high where the model is poor

So the first gives the interval's lower end, and the second the estimate and the upper end.
"""

from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from equiseek.answers.details import Interval
from equiseek.groups.closure import invert
from equiseek.oracles.features import FEATURES, Kernel
from equiseek.search.data.model import Model
from equiseek.search.data.regression import Regression
from equiseek.search.data.samples import Probes
from equiseek.search.data.series import distances
from equiseek.search.data.thresholds import (
    CELL,
    CONFIRMABLE,
    ERROR_RATE,
    FINEST,
    MIN_COVERAGE,
    MOSTLY,
    NARROW,
    SAMPLES,
    SCALE_ERROR,
    SLIGHT,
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


class _Terms(NamedTuple):
    """For each sample. Column 0 of the first three is the data's, and the others the probes'."""

    errors: np.ndarray  # squared, of the free model
    excesses: np.ndarray
    pulls: np.ndarray
    asymmetries: np.ndarray  # squared, of each probe
    perfect_pulls: np.ndarray  # that each probe would have, were the model perfect


class Imposer:
    """Tests groups on one model. Its random numbers are fixed, so no seed changes an outcome."""

    def __init__(self, model: Model, is_transient: np.ndarray) -> None:
        self.model, samples = model, model.samples
        self.some = np.random.default_rng(0).permutation(len(samples.x))[:SAMPLES]
        gaps = []
        for fold in samples.folds:
            is_held_out = (fold.start <= self.some) & (self.some < fold.stop)
            gaps.append(distances(*(samples.x[self.some[k]] for k in (is_held_out, ~is_held_out))))
        # The model was tried this far from what it had seen, and no farther.
        tried = np.quantile(np.concatenate(gaps), MOSTLY)
        self._reach = max(1.5 * tried, CELL / 2 * samples.lags**0.5)
        self._weights, self._is_transient = model.precisions(), is_transient
        self._probes = Probes(samples, model.whitener)

    def test(self, maps: np.ndarray, is_covered: bool) -> Prediction:
        """`maps` are the group's elements or a fair sample of them, without the identity."""
        samples, setting = self.model.samples, self.model.sensitive
        images, recorded = samples.images(maps, self.some[:FEATURES]), samples.x[self.some]
        coverage = min(float((distances(each, recorded) < self._reach).mean()) for each in images)
        if coverage < MIN_COVERAGE and not is_covered:
            return Prediction(UNTESTED, coverage)
        for most in (FEATURES, 3 * FEATURES):
            free = Regression(samples, setting.features(samples, maps, most))
            terms = self._terms(free, maps)
            asymmetry = self._interval(terms, self._weights)
            plain = np.median(terms.errors[:, 0]) + 1e-100
            loss = float(np.median(terms.errors[:, 0] + terms.excesses[:, 0]))
            # Pooled samples can fix more features, which are worth their time if the group helps.
            is_cramped = isinstance(setting.family, Kernel) and free.size > most
            is_open = asymmetry.low == 0 and NARROW < asymmetry.high < 1
            if not (is_cramped and is_open and loss < MOSTLY * plain):
                break
        if (is_spoilt := loss > 2 * plain) or 0 < self._is_transient.mean() < 0.5:
            asymmetry = self._with_the_rest(asymmetry, terms, is_spoilt)
        # Beside a linear model, the least loss may be that of the term which breaks the group.
        is_worse = self.model.is_linear or plain < MOSTLY * loss
        is_worse &= self._weights @ terms.excesses[:, 0] > FINEST**2
        return Prediction(asymmetry, coverage, loss, float(loss / plain), is_worse, samples.horizon)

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
        return self._interval(self._terms(reference, np.r_[maps[-1:], products]), self._weights)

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
        gain = self._weights @ (many - few)
        return bool(gain > max(self._margin(many - few, self._weights), (FINEST / 2) ** 2))

    def _with_the_rest(self, asymmetry: Interval, terms: _Terms, is_spoilt: bool) -> Interval:
        """The weights favour attractors, which can be symmetric by accident. So the other samples
        must agree if a cycle fills the data, or if the group plainly spoils the model.
        """
        counted = self._is_transient | ~self._is_transient.any()
        # The remotest are wild extrapolations, but among few transients may be all that shows.
        tamed = counted * self._weights.clip(max=np.quantile(self._weights[counted], 1 / 4))
        helps = tamed @ terms.excesses[:, 0] < 0
        options = [counted, tamed] if helps or counted.mean() > 0.5 else [counted]
        found = [self._interval(terms, each / each.sum()) for each in options]
        rest = min(found, key=lambda each: (each.low == 0, each.high))  # either one can refute
        limit = CONFIRMABLE if helps and not is_spoilt else NARROW
        if asymmetry.low:
            limit = max(limit, 2 * asymmetry.high)
        if rest.high > limit or (rest.low and not asymmetry.low):
            return Interval(*map(max, astuple(asymmetry), astuple(rest)))
        return asymmetry

    def _terms(self, free: Regression, maps: np.ndarray) -> _Terms:
        """Both fits are linear in y, so breaks of known size can go through beside the data."""
        samples, squares = self.model.samples, self.model.squares
        probes = self._probes(samples.x)
        y = np.concatenate([samples.y[:, None], probes], axis=1)
        ridge = self.model.sensitive.ridge
        f, f_g = free.held_out(y, ridge), free.with_maps(maps).held_out(y, ridge)
        excesses = squares(y - f_g) - squares(y - f)
        back = np.linalg.inv(maps[:, :-1, :-1])
        gaps = [
            probes - self._probes(samples.images(g)) @ w.T for g, w in zip(maps, back, strict=True)
        ]
        asymmetries, perfect_pulls = (
            np.mean([*map(squares, gaps)], 0),
            squares(sum(gaps) / (len(maps) + 1)),
        )
        return _Terms(
            squares(y - f), excesses, (excesses + squares(f - f_g)) / 2, asymmetries, perfect_pulls
        )

    def _interval(self, terms: _Terms, weights: np.ndarray) -> Interval:
        """The probes give the scales: how large each mean would be for an asymmetry of 1."""
        sizes = weights @ terms.asymmetries
        perfect, seen = (
            np.median(weights @ terms.perfect_pulls / sizes),
            weights @ terms.pulls[:, 1:] / sizes,
        )
        excess, pull = weights @ terms.excesses[:, 0], weights @ terms.pulls[:, 0]
        margin = self._margin(terms.pulls[:, 0], weights)

        # Each block votes with its relative excess, so that a break need not be alike in all.
        blocks = self.model.samples.blocks
        free, extra = (np.bincount(blocks, weights * each[:, 0]) for each in terms[:2])
        votes = (extra / (2 * free + extra + 1e-100))[blocks]
        certain = 1 - self._margin(votes, weights) / max(weights @ votes, 1e-100)
        excess_scale = np.median(weights @ terms.excesses[:, 1:] / sizes)
        least = _root(max(excess, 0) * certain, max(excess_scale, perfect))
        # The pull is too high by no more than the group gained, and only where the model is poor.
        pulled = _root(pull - margin - 2 * max(-excess, 0), max(np.median(seen), perfect))
        if pulled > SLIGHT or self.model.noise_share > MOSTLY:
            least = max(least, pulled)

        # A break may be weakest where the weights are greatest, as near a fixed point.
        share = np.minimum(sizes / terms.asymmetries[weights > 0].mean(axis=0), 1)
        most = _root(max(pull, 0) + margin, np.median(np.minimum(seen, perfect) * share))

        # Mapped windows lie beside the recorded ones, where the data leave the model some freedom.
        factor = (1 - SCALE_ERROR) ** min(3 * self.model.samples.lags - 2, 7)
        floor = min(FINEST + self.model.resolution, 3 * FINEST)  # maps inherit the model's error
        low = _root((factor * least) ** 2 - floor**2, 1)
        estimate = max(min(_root(pull, max(np.median(seen), perfect / 2)), most), low)
        return Interval(estimate, low, max(most, low) + (1 / factor - 1) * estimate + FINEST)

    def _margin(self, terms: np.ndarray, weights: np.ndarray) -> float:
        """Of a mean, from the scatter between blocks. Each block also trains the model for the
        others, which doubles the variance.
        """
        blocks = self.model.samples.blocks
        count = max(1 / np.square(np.bincount(blocks, weights)).sum(), 2)  # if all weighed alike
        scatter = np.linalg.norm(np.bincount(blocks, weights * (terms - weights @ terms)))
        return float(
            stdtrit(count - 1, 1 - ERROR_RATE / 2) * scatter * np.sqrt(2 * count / (count - 1))
        )


def _root(statistic: float, scale: float) -> float:
    """No map is broken by more than 2, which is that of a field taken to its negative."""
    return float(min(np.sqrt(max(statistic, 0) / scale), 2)) if scale > 0 else 2.0
