"""The test of the dynamics: impose a group on the model, and predict runs that it has not seen.

The asymmetry is the size of W⁻¹ f(Wx + b) − f(x) over the size of f(x), as a root mean square over
the samples and the group's maps. With f the free model and f_G the one with the group imposed, two
means over held-out samples grow with its square:

    the excess error   |y − f_G|² − |y − f|²    too low, since a true group improves the model
    the pull           (y − f_G)·(f − f_G)      about right, or too high where the model is poor

So the first gives the interval's lower end, and the second the estimate and the upper end.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from equiseek.answers.details import Interval
from equiseek.search.data.features import FEATURES, Kernel
from equiseek.search.data.model import Model
from equiseek.search.data.probes import Probes
from equiseek.search.data.regression import Regression
from equiseek.search.data.thresholds import (
    CELL,
    ERROR_RATE,
    FINEST,
    MIN_COVERAGE,
    NARROW,
    SCALE_ERROR,
    SLIGHT,
)

UNTESTED = Interval(0.0, 0.0, 2.0)


@dataclass(frozen=True)
class Prediction:
    """What the model says of a group."""

    asymmetry: Interval
    coverage: float  # the share of the samples whose images lie among the data
    loss: float  # the typical squared error with the group imposed
    loss_ratio: float  # that, over the free model's
    is_worse: bool = False  # with the group imposed, whether or not by more than chance
    horizon: int = 0  # the samples by which the model looks ahead


class Imposer:
    """Tests groups on one model. Its random numbers are fixed, so no seed changes an outcome."""

    def __init__(self, model: Model, is_transient: np.ndarray) -> None:
        """A cycle can be symmetric by accident, so the transients get most of the weight."""
        self.model, samples = model, model.samples
        self.some = np.random.default_rng(0).permutation(len(samples.x))[:3000]
        gaps = []
        for fold in samples.folds:
            is_held_out = (fold.start <= self.some) & (self.some < fold.stop)
            gaps.append(distances(*(samples.x[self.some[k]] for k in (is_held_out, ~is_held_out))))
        # The model was tried this far from what it had seen, and no farther.
        tried = np.quantile(np.concatenate(gaps), 0.9)
        self._reach = max(1.5 * tried, CELL / 2 * samples.lags**0.5)
        self._weights = _balanced(_precisions(model), is_transient)
        self._even = _balanced(np.ones(len(samples.x)), is_transient)
        self._probes = Probes(samples, model.whitener)

    def coverage(self, maps: np.ndarray) -> float:
        """That of the map which has least."""
        samples = self.model.samples
        images, recorded = samples.images(maps, self.some[:300]), samples.x[self.some]
        return min(float((distances(each, recorded) < self._reach).mean()) for each in images)

    def test(self, maps: np.ndarray, is_covered: bool) -> Prediction:
        """`maps` are the group's elements or a fair sample of them, without the identity."""
        if (coverage := self.coverage(maps)) < MIN_COVERAGE and not is_covered:
            return Prediction(UNTESTED, coverage, 0.0, 1.0)
        samples, setting = self.model.samples, self.model.sensitive
        pooled = np.concatenate([samples.x, *samples.images(maps)])
        for most in (FEATURES, 3 * FEATURES):
            free = Regression(
                samples, setting.family.placed_on(pooled, samples.n, setting.ridge, most)
            )
            found = self._compared(free, maps, coverage)
            # Pooled samples can fix more features, which are worth their time if the group helps.
            is_open = found.asymmetry.low == 0 and NARROW < found.asymmetry.high < 1
            is_cramped = isinstance(setting.family, Kernel) and free.size > most
            if not (is_open and is_cramped and found.loss_ratio < 1 - NARROW):
                break
        return found

    def beyond(self, group: np.ndarray, maps: np.ndarray) -> Interval:
        """The same test against the model with `group` imposed, which has less noise in it."""
        samples, setting = self.model.samples, self.model.sensitive
        products = np.array([maps[k % len(maps)] @ each for k, each in enumerate(group)])
        pooled = np.concatenate([samples.x, *samples.images(products)])
        features = setting.family.placed_on(pooled, samples.n, setting.ridge / len(group))
        reference = Regression(samples, features).with_maps(group)
        return self._compared(reference, np.r_[maps[-1:], products], 1.0).asymmetry

    def _compared(self, free: Regression, maps: np.ndarray, coverage: float) -> Prediction:
        model, samples, setting = self.model, self.model.samples, self.model.sensitive
        # Both fits are linear in y, so breaks of known size can go through them beside the data.
        breaks, whole, overall = self._breaks(maps)
        y = np.concatenate([samples.y[:, None], breaks], axis=1)
        f, f_g = (each.held_out(y, setting.ridge) for each in (free, free.with_maps(maps)))
        errors, imposed_errors = model.squares(y - f), model.squares(y - f_g)
        pulls = (imposed_errors - errors + model.squares(f - f_g)) / 2

        pull, seen = self._weights @ pulls[:, 0], self._weights @ pulls[:, 1:]
        worse = np.median(self._weights @ (imposed_errors - errors)[:, 1:])
        least = _root(self._least_excess(errors[:, 0], imposed_errors[:, 0]), max(worse, whole))
        margin = self._margin(pulls[:, 0])
        # The pull is too high by no more than the group gained, and only where the model is poor.
        excess = self._weights @ (imposed_errors - errors)[:, 0]
        gain, is_worse = max(-excess, 0), _root(excess, whole) > 2 * FINEST
        pulled = _root(pull - margin - 2 * gain, max(np.median(seen), whole))
        if pulled > SLIGHT or model.noise_share > 1 - NARROW:
            least = max(least, pulled)
        # A break may be weakest where the model is best, as near a fixed point.
        least_seen = np.median(np.minimum(seen, whole) / np.maximum(overall, 1))
        most = _root(max(pull, 0) + margin, least_seen)
        # Mapped windows lie beside the recorded ones, where the data leave the model some freedom.
        slack = 1 - (1 - SCALE_ERROR) ** (3 * samples.lags - 2)
        low = _root((least * (1 - slack)) ** 2 - (3 * FINEST) ** 2, 1)
        estimate = np.clip(_root(pull, max(np.median(seen), whole / 2)), low, max(most, low))
        high = float(max(most, low) + slack / (1 - slack) * estimate + FINEST)
        loss, plain = np.median(imposed_errors[:, 0]), np.median(errors[:, 0]) + 1e-100
        return Prediction(
            Interval(float(estimate), low, high),
            coverage,
            float(loss),
            float(loss / plain),
            is_worse,
            samples.horizon,
        )

    def _breaks(self, maps: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """The probes, each with an asymmetry of 1 under the weights. Then the pull that a perfect
        model would give them, and their squared asymmetries where all samples count alike.
        """
        samples = self.model.samples
        here = self._probes(samples.x)
        total, squares = np.zeros_like(here), np.zeros(here.shape[:2])
        for each in maps:
            gap = here - self._probes(samples.images(each)) @ np.linalg.inv(each[:-1, :-1]).T
            total, squares = total + gap, squares + self.model.squares(gap) / len(maps)
        sizes = self._weights @ squares
        whole = np.median(self._weights @ self.model.squares(total / (len(maps) + 1)) / sizes)
        return here / np.sqrt(sizes)[:, None], whole, self._even @ squares / sizes

    def _least_excess(self, errors: np.ndarray, imposed_errors: np.ndarray) -> float:
        """Each block votes with its relative excess, so that a break need not be alike in all."""
        free, imposed = self._by_block(errors), self._by_block(imposed_errors)
        votes = ((imposed - free) / (imposed + free + 1e-100))[self.model.samples.blocks]
        if (vote := self._weights @ votes) <= 0:
            return 0.0
        return float(max((imposed - free).sum(), 0) * (1 - self._margin(votes) / vote))

    def _margin(self, terms: np.ndarray) -> float:
        """From the scatter between blocks. Each also trains the model for the others, which
        doubles the variance.
        """
        shares = self._by_block(np.ones(len(terms)))
        count = max(1 / np.square(shares).sum(), 2)  # fewer, where some outweigh the rest
        scatter = np.linalg.norm(self._by_block(terms - self._weights @ terms))
        error = scatter * np.sqrt(2 * count / (count - 1))
        return float(stdtrit(count - 1, 1 - ERROR_RATE / 2) * error)

    def _by_block(self, terms: np.ndarray) -> np.ndarray:
        return np.bincount(self.model.samples.blocks, self._weights * terms)


def distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From each point to the nearest of the others."""
    ends = np.c_[-2 * others, np.square(others).sum(axis=1)].T.astype(np.float32)
    with_one = np.c_[points, np.ones(len(points))].astype(np.float32)
    parts = np.array_split(with_one, 1 + len(points) // 256)  # each stays in the processor's cache
    nearest = np.concatenate([(part @ ends).min(axis=1, initial=1e30) for part in parts])
    return np.asarray(np.sqrt(np.maximum(nearest + np.square(points).sum(axis=1), 0)))


def _precisions(model: Model) -> np.ndarray:
    """The inverse of the noise's variance plus the prediction's."""
    samples, setting = model.samples, model.sensitive
    regression = Regression(samples, setting.family.placed_on(samples.x, samples.n, setting.ridge))
    leverages = regression.leverages(setting.ridge)
    # The more of the error is noise, the more samples count alike.
    noise = np.quantile(leverages, np.clip(model.noise_share, NARROW, 1 - NARROW))
    return np.asarray(1 / (noise + leverages))


def _balanced(weights: np.ndarray, favoured: np.ndarray) -> np.ndarray:
    if favoured.any():
        weights = weights * np.where(
            favoured, max(3 * weights[~favoured].sum() / weights[favoured].sum(), 1), 1
        )
    return np.asarray(weights / weights.sum())


def _root(statistic: float, scale: float) -> float:
    """No map is broken by more than 2, which is that of a field taken to its negative."""
    return float(min(np.sqrt(max(statistic, 0) / scale), 2)) if scale > 0 else 2.0
