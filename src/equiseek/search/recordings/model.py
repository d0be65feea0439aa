"""A model of how a recording changes, chosen by how well it predicts runs that it has not seen."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from equiseek.dynamics.fields import Frame
from equiseek.oracles.features import FEATURES, Family, Features, Kernel, Polynomial
from equiseek.recordings.recording import Recording
from equiseek.search.recordings.regression import Fitted, Regression
from equiseek.search.recordings.samples import FOLDS, Probes, Samples, of_rates, of_windows
from equiseek.search.recordings.series import Series, as_series, mixes
from equiseek.search.recordings.thresholds import (
    EXPLAINED,
    MOST_ROWS,
    MOST_STATES,
    MOSTLY,
    NEARLY_LINEAR,
    NOISE_DRIVEN,
    SAMPLES,
    SAMPLES_PER_VARIABLE,
    SLIGHT,
    WORTH_A_LAG,
)

KINDS = ("polynomial", "kernel", "network")
OracleChoice = str | Callable[[np.ndarray], Any] | None
FAMILIES: list[Family] = [*map(Polynomial, (1, 2, 3, 5, 7)), *map(Kernel, (2, 1, 0.7, 0.5, 0.3))]
RIDGES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10, 1e-13)


@dataclass(frozen=True, eq=False)
class Setting:
    family: Family
    ridge: float
    predicted: np.ndarray  # for each sample, by the other folds
    error: float  # the typical one, as a share of the change

    def features(self, samples: Samples, maps: np.ndarray, most: int = FEATURES) -> Features:
        """They reach the samples' images under the maps too."""
        pooled = np.concatenate([samples.x, *samples.images(maps)])
        return self.family.placed_on(pooled, samples.n, self.ridge, most)


@dataclass(frozen=True, eq=False)
class Model:
    samples: Samples
    best: Setting  # maps are fitted to this
    sensitive: Setting  # and tested with this: the best, had a slight break been added
    curved: Setting  # the best that is not linear
    whitener: np.ndarray  # gives the prediction unit size, in equal parts for each direction
    looks_linear: bool  # further terms gain next to nothing
    is_linear: bool  # and the data would have shown one

    @cached_property
    def free(self) -> Fitted:
        return self.fitted(_no_maps(self.samples.n))

    @cached_property
    def noise_share(self) -> float:
        """The share of the error on held-out samples that the fitted ones have too."""
        fitted, held_out = (
            np.median(self.squares(self.samples.y - each))
            for each in (self.free(self.samples.x)[0], self.best.predicted)
        )
        return float(fitted / (held_out + 1e-100))

    @cached_property
    def resolution(self) -> float:
        """The model's own typical error, from how much leaving out a fold changes it."""
        changes = self.free(self.samples.x)[0] - self.best.predicted
        return float(np.sqrt(np.quantile(self.squares(changes), MOSTLY)))

    @property
    def unexplained(self) -> float:
        """The share of the change's mean square."""
        return _spread(self.samples, self.best) ** 2

    @property
    def is_noise(self) -> bool:
        """Whether some direction of the next state is hardly predicted at all."""
        residuals = (self.samples.y - self.best.predicted).clip(-3, 3)  # some are wild
        spread = np.linalg.eigvalsh(residuals.T @ residuals / len(residuals))[-1]
        return bool(self.samples.lag and spread > MOSTLY**2)

    def squares(self, changes: np.ndarray) -> np.ndarray:
        return np.asarray(np.square(changes @ self.whitener.T).sum(axis=-1))

    def fitted(self, imposed: np.ndarray) -> Fitted:
        # Under heavy noise the best model is nearly linear, and would leave a map's axes open.
        setting = self.sensitive if self.best.error > NOISE_DRIVEN else self.best
        regression = Regression(self.samples, setting.features(self.samples, imposed))
        return regression.with_maps(imposed).fitted(setting.ridge)

    @cached_property
    def precisions(self) -> np.ndarray:
        """Weights that sum to 1: the inverse of the noise's variance plus the prediction's."""
        features = self.sensitive.features(self.samples, _no_maps(self.samples.n))
        leverages = Regression(self.samples, features).leverages(self.sensitive.ridge)
        # The more of the error is noise, the more samples count alike.
        noise = np.quantile(leverages, np.clip(self.noise_share, 1 - MOSTLY, MOSTLY))
        return np.asarray(1 / (noise + leverages) / (1 / (noise + leverages)).sum())


def fit_model(
    recording: Recording, frame: Frame, series: Series, choice: OracleChoice
) -> Model | None:
    """The simplest form that predicts about as well as any. None if there are too few samples."""
    is_given, forms = callable(choice) or recording.derivatives is not None, _windows(series)
    if is_given or not recording.inputs:  # differencing would smear out a step in an input
        rates, is_smooth = of_rates(recording, frame, series)
        if is_given:
            return model_of(rates.thinned(SAMPLES), choice) if suffice(rates) else None
        forms = chain([rates] if is_smooth and suffice(rates) else [], forms)
    samples, error = _simplest(forms)
    if samples is None or not (samples.lag and error > NOISE_DRIVEN and mixes(series)):
        return model_of(samples.thinned(SAMPLES), choice) if samples else None
    # Under noise every sample counts, and a long step would blur the quick part of the drift.
    shorter = max(2, series.lag // 3, len(series.points) // MOST_ROWS)
    if samples.lags == 1 and shorter < series.lag:
        samples = of_windows(as_series(recording, frame, shorter), 1)
    return model_of(samples, choice)


def _simplest(candidates: Iterable[Samples]) -> tuple[Samples | None, float]:
    """The first form whose error is within `WORTH_A_LAG` of the least, and that error."""
    forms, errors = list[Samples](), list[float]()
    for samples in candidates:
        forms.append(samples)
        errors.append(np.hypot(_quick_error(samples), EXPLAINED))
        has_stalled = len(errors) > 3 and min(errors[-2:]) > min(errors[:-2])
        if errors[-1] < WORTH_A_LAG * EXPLAINED or has_stalled:
            break
    good = (
        pair for pair in zip(forms, errors, strict=True) if pair[1] <= WORTH_A_LAG * min(errors)
    )
    return next(good, (None, np.inf))


def farther_model(
    model: Model, recording: Recording, frame: Frame, series: Series, choice: OracleChoice
) -> Model | None:
    """One that looks further ahead, for a slow motion beneath a ripple, or for a weak effect that
    builds up: as far as makes the nonlinear terms count most.
    """
    if series.slow_lag:
        slow = _simplest(_windows(as_series(recording, frame, series.slow_lag)))[0]
        return model_of(slow.thinned(SAMPLES), choice) if slow else None
    lags, horizon, best = model.samples.lags, series.lag, None
    if series.inputs or not (strongest := _nonlinearity(model.samples)) < NEARLY_LINEAR:
        return None
    while suffice(farther := of_windows(series, lags, horizon := 4 * horizon), series):
        if (effect := _nonlinearity(farther)) > max(2 * strongest, NEARLY_LINEAR):
            best, strongest = farther, effect
    return model_of(best.thinned(SAMPLES), choice) if best else None


def model_of(samples: Samples, choice: OracleChoice) -> Model:
    """The family and ridge that predict held-out samples best, chosen twice.

    The second choice is for y plus a smooth nonlinear bump of size `SLIGHT`. That model could see a
    break, where the best one for y alone might be linear, and lend the system its own symmetries.
    """
    excluded = {"polynomial": Kernel, "kernel": Polynomial}.get(str(choice))
    families = [each for each in FAMILIES if type(each) is not excluded and each.fits(samples.x)]
    rough = Regression(samples, Kernel(1).placed_on(samples.x, samples.n, 1e-5)).fitted(1e-5)
    whitener = _whitener(rough(samples.x)[0] if samples.lag else samples.y)
    bump = Probes(samples, whitener)(samples.x)[:, 0]
    bump *= SLIGHT / np.sqrt(np.square(bump @ whitener.T).sum(axis=1).mean())
    targets = np.stack([samples.y, samples.y + bump], axis=1)
    plain, bumped = list[Setting](), list[Setting]()
    for family in families:
        found = _settings(samples, family, targets)
        plain.append(_best(found[0]))
        bumped.append(_best(found[1]))
    # What the best model gains over the linear one, which comes first.
    gain, possible = (each[0].error ** 2 - _best(each).error ** 2 for each in (plain, bumped))
    looks_linear = families[0] == Polynomial(1) and gain < (NEARLY_LINEAR / 4) ** 2
    is_linear = looks_linear and possible > NEARLY_LINEAR**2
    # A polynomial is blind to all higher terms, so it has to be plainly better than a kernel.
    sensitive = min(bumped, key=lambda s: s.error / MOSTLY ** isinstance(s.family, Polynomial))
    curved = _best([each for each in plain if each.family != Polynomial(1)] or plain)
    return Model(samples, _best(plain), sensitive, curved, whitener, looks_linear, is_linear)


def _windows(series: Series) -> Iterator[Samples]:
    """Delay embeddings of 1, 2, ... lags (Takens, 1981), while there are samples enough."""
    n = series.points.shape[1]
    for lags in range(1, max(2, MOST_STATES // max(n, 2)) + 1):
        if suffice(samples := of_windows(series, lags), series):
            yield samples


def suffice(samples: Samples, series: Series | None = None) -> bool:
    possible = len(series.ends(1, 1)) if series else 0
    enough = max(SAMPLES_PER_VARIABLE * samples.n, possible / 3)
    return len(samples.x) >= enough and len(samples.folds) > FOLDS / 2


def _quick_error(samples: Samples) -> float:
    some = samples.thinned(SAMPLES // 2)
    families = [each for each in (Polynomial(3), Kernel(0.8), Kernel(0.4)) if each.fits(some.x)]
    best = _best([_best(_settings(some, each, some.y[:, None])[0]) for each in families])
    return float(np.sqrt(best.error * _spread(some, best)))


def _spread(samples: Samples, setting: Setting) -> float:
    """The root mean square error over the change's, with a few wild extrapolations capped."""
    squares = np.square((samples.y - setting.predicted) @ _whitener(samples.y).T).sum(axis=1)
    return float(np.sqrt(np.minimum(squares, np.quantile(squares, 0.95)).mean()))


def _nonlinearity(samples: Samples) -> float:
    """The share of the change that only a nonlinear model explains."""
    some = samples.thinned(SAMPLES // 2)
    linear, curved = (
        _spread(some, _best(_settings(some, Polynomial(degree), some.y[:, None])[0]))
        for degree in (1, 3 if Polynomial(3).fits(some.x) else 2)
    )
    return float(np.sqrt(max(linear**2 - curved**2, 0)))


def _settings(samples: Samples, family: Family, targets: np.ndarray) -> list[list[Setting]]:
    """For each set of targets, the ridges from the strongest down, until none gains any more.

    The error is a geometric mean, which a few lone transients cannot dominate.
    """
    finest = 1e-4 if len(samples.x) > SAMPLES else 0.0
    regression = Regression(samples, family.placed_on(samples.x, samples.n, finest))
    whitener = _whitener(samples.y)
    found: list[list[Setting]] = [[] for _ in range(targets.shape[1])]
    for ridge in RIDGES:
        predicted = regression.held_out(targets, ridge)
        squares = np.square((targets - predicted) @ whitener.T).sum(axis=2)
        errors = np.exp(np.log(squares + np.median(squares, axis=0) + 1e-16).mean(axis=0) / 2)
        for settings, each, error in zip(found, predicted.swapaxes(0, 1), errors, strict=True):
            settings.append(Setting(family, ridge, each, float(error / 2**0.5)))
        if all(each[-1].error > min(setting.error for setting in each) for each in found):
            break
    return found


def _best(settings: list[Setting]) -> Setting:
    """Near ties go to the earlier, which is the simpler."""
    least = min(each.error for each in settings)
    return next(each for each in settings if each.error <= 1.002 * least)


def _no_maps(n: int) -> np.ndarray:
    return np.empty((0, n + 1, n + 1))


def _whitener(values: np.ndarray) -> np.ndarray:
    """The T for which T y has uncorrelated parts, and a mean square of 1 in all.

    Inputs are not predicted, and count for nothing.
    """
    is_predicted = values.any(axis=0)
    moments = values.T @ values / len(values)
    moments += 1e-9 * moments.trace() * np.eye(len(moments))
    whitener = np.linalg.inv(np.linalg.cholesky(is_predicted.sum() * moments))
    return np.asarray(whitener * np.outer(is_predicted, is_predicted))
