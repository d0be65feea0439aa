"""The asymmetry and its interval, from how well two models predict runs that they have not seen.

The asymmetry is the size of W⁻¹ f(Wx + b) − f(x) over the size of f(x), as a root mean square over
the samples and the group's maps. With f the free model and f_G the one with the group imposed, two
means over held-out samples grow with its square:

    the excess error   |y − f_G|² − |y − f|²    too low, since a true group improves the model
    the pull           (y − f_G)·(f − f_G)      about right, or too high where the model is poor

So the first gives the interval's lower end, and the second the estimate and the upper end. Probes,
which are random fields of known asymmetry, show how large each mean is for an asymmetry of 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from equiseek.answers.details import Interval
from equiseek.search.recordings.model import Model
from equiseek.search.recordings.regression import Regression
from equiseek.search.recordings.samples import Probes
from equiseek.search.recordings.thresholds import ERROR_RATE, FINEST, MOSTLY, SCALE_ERROR, SLIGHT


@dataclass(frozen=True)
class Comparison:
    """Each array has a row for each sample. Those of the probes have a column for each."""

    model: Model
    errors: np.ndarray  # squared, of the free model
    excesses: np.ndarray
    pulls: np.ndarray
    probe_excesses: np.ndarray
    probe_pulls: np.ndarray
    probe_asymmetries: np.ndarray  # squared
    perfect_pulls: np.ndarray  # that the probes would have, were the model perfect

    @classmethod
    def of(cls, model: Model, free: Regression, maps: np.ndarray, probes: Probes) -> "Comparison":
        """Both fits are linear in y, so the probes can go through them beside the data."""
        samples, squares, ridge = model.samples, model.squares, model.sensitive.ridge
        probed = probes(samples.x)
        y = np.concatenate([samples.y[:, None], probed], axis=1)
        f, f_g = free.held_out(y, ridge), free.with_maps(maps).held_out(y, ridge)
        errors = squares(y - f)
        excesses = squares(y - f_g) - errors
        pulls = (excesses + squares(f - f_g)) / 2
        inverses = np.linalg.inv(maps[:, :-1, :-1])
        gaps = [
            probed - probes(samples.images(each)) @ inverse.T
            for each, inverse in zip(maps, inverses, strict=True)
        ]
        return cls(
            model,
            errors=errors[:, 0],
            excesses=excesses[:, 0],
            pulls=pulls[:, 0],
            probe_excesses=excesses[:, 1:],
            probe_pulls=pulls[:, 1:],
            probe_asymmetries=np.mean([*map(squares, gaps)], axis=0),
            perfect_pulls=squares(sum(gaps) / (len(maps) + 1)),
        )

    @property
    def free_loss(self) -> float:
        return float(np.median(self.errors)) + 1e-100

    @property
    def imposed_loss(self) -> float:
        return float(np.median(self.errors + self.excesses))

    @cached_property
    def evenly(self) -> Interval:
        """The interval with all samples weighted alike."""
        return self.interval(np.full(len(self.errors), 1 / len(self.errors)))

    def interval(self, weights: np.ndarray) -> Interval:
        """The 95% interval of the asymmetry, from means over the samples with these weights.

        Its ends are widened for the probes' own error, and a lower end within the model's
        resolution counts as 0.
        """
        means, model = _Means(self, weights), self.model
        least, most = means.least(), means.most()
        # Mapped windows lie beside the recorded ones, where the data leave the model some freedom.
        trust = (1 - SCALE_ERROR) ** min(3 * model.samples.lags - 2, 7)
        floor = min(FINEST + model.resolution, 3 * FINEST)  # maps inherit the model's error
        low = _asymmetry((trust * least) ** 2 - floor**2, 1)
        estimate = max(min(means.likeliest(), most), low)
        return Interval(estimate, low, max(most, low) + (1 / trust - 1) * estimate + FINEST)


class _Means:
    """Over the samples, with weights that add up to 1."""

    def __init__(self, terms: Comparison, weights: np.ndarray) -> None:
        self._terms, self._weights, self._blocks = terms, weights, terms.model.samples.blocks
        self._excess, self._pull = weights @ terms.excesses, weights @ terms.pulls
        self._pull_margin = margin_of(terms.pulls, weights, self._blocks)
        self._probe_sizes = weights @ terms.probe_asymmetries
        self._pull_scales = weights @ terms.probe_pulls / self._probe_sizes

    @cached_property
    def _perfect_scale(self) -> float:
        return float(np.median(self._weights @ self._terms.perfect_pulls / self._probe_sizes))

    def likeliest(self) -> float:
        """√(pull / the pull of a probe whose asymmetry is 1)."""
        return _asymmetry(self._pull, max(np.median(self._pull_scales), self._perfect_scale / 2))

    def least(self) -> float:
        """The pull counts too where it is plain, or where only noise limits the model."""
        by_pull = self._least_by_pull()
        counts = by_pull > SLIGHT or self._terms.model.noise_share > MOSTLY
        return max(self._least_by_excess(), by_pull * counts)

    def most(self) -> float:
        """A break may be weakest where the weights are greatest, as near a fixed point."""
        unweighted = self._terms.probe_asymmetries[self._weights > 0].mean(axis=0)
        seen_share = np.minimum(self._probe_sizes / unweighted, 1)
        scale = np.median(np.minimum(self._pull_scales, self._perfect_scale) * seen_share)
        return _asymmetry(max(self._pull, 0) + self._pull_margin, scale)

    def _least_by_excess(self) -> float:
        """Each block votes with its relative excess, so that a break need not be alike in all."""
        terms, weights, blocks = self._terms, self._weights, self._blocks
        errors = np.bincount(blocks, weights * terms.errors)
        excesses = np.bincount(blocks, weights * terms.excesses)
        votes = (excesses / (2 * errors + excesses + 1e-100))[blocks]
        certain_share = 1 - margin_of(votes, weights, blocks) / max(weights @ votes, 1e-100)
        scale = np.median(weights @ terms.probe_excesses / self._probe_sizes)
        return _asymmetry(max(self._excess, 0) * certain_share, max(scale, self._perfect_scale))

    def _least_by_pull(self) -> float:
        """It is too high by no more than imposing the group gained."""
        certain = self._pull - self._pull_margin - 2 * max(-self._excess, 0)
        return _asymmetry(certain, max(np.median(self._pull_scales), self._perfect_scale))


def margin_of(terms: np.ndarray, weights: np.ndarray, blocks: np.ndarray) -> float:
    """The half-width of a weighted mean's 95% interval: Student's t on the sums over blocks.

    Each block also trains the model for the others, which doubles the variance.
    """
    count = max(1 / np.square(np.bincount(blocks, weights)).sum(), 2)  # if all weighed alike
    scatter = np.linalg.norm(np.bincount(blocks, weights * (terms - weights @ terms)))
    quantile = stdtrit(count - 1, 1 - ERROR_RATE / 2)
    return float(quantile * scatter * np.sqrt(2 * count / (count - 1)))


def _asymmetry(mean: float, scale: float) -> float:
    """No map is broken by more than 2, which is that of a field taken to its negative."""
    return float(min(np.sqrt(max(mean, 0) / scale), 2)) if scale > 0 else 2.0
