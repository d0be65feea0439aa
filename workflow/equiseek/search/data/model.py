"""A model of how a recording changes: rates from its state, or the next step from a window."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from equiseek.dynamics.fields import Frame
from equiseek.recordings.recording import Recording
from equiseek.search.data import selection
from equiseek.search.data.derivatives import differentiate
from equiseek.search.data.selection import Oracle, unexplained
from equiseek.search.data.series import Series
from equiseek.search.data.thresholds import (
    GOOD_ENOUGH,
    NOISIEST_RATES,
    SAME_PLACE,
    SAMPLES_PER_VARIABLE,
    WORTH_A_LAG,
)

MOST_LAGS, MOST_INPUTS = 6, 12
MOSTLY_NOISE = 0.8  # of a whitened direction's variance
OracleChoice = str | Callable[[np.ndarray], Any] | None


@dataclass(frozen=True)
class Model:
    """`x` holds `lags` whitened states side by side, the present first, and `y` what follows."""

    x: np.ndarray
    y: np.ndarray
    rows: np.ndarray  # of the recording
    lags: int
    lag: int  # samples between lags, and to the prediction; 0 where `y` holds rates
    window: int  # samples behind each smoothed one
    noise: float  # of a whitened coordinate of `x`
    oracle: Oracle

    @property
    def n(self) -> int:
        return self.y.shape[1]

    @property
    def unexplained(self) -> float:
        return float(unexplained(self.oracle.residuals, self.y).mean())

    @property
    def is_noise(self) -> bool:
        """Whether some direction of the next state is hardly predicted at all."""
        residuals = self.oracle.residuals.clip(-5, 5)
        spread = np.linalg.eigvalsh(residuals.T @ residuals / len(residuals))[-1]
        return bool(self.lag and not spread < MOSTLY_NOISE)


def fit_model(
    recording: Recording, frame: Frame, series: Series, choice: OracleChoice
) -> Model | None:
    """Rates are sharper, where they can be had and explained. None if there are too few samples."""
    if recording.inputs and recording.derivatives is None:  # a step in one would be smeared out
        return from_windows(series, choice)
    rates, explained = _from_rates(recording, frame, choice)
    if rates and (explained or callable(choice) or recording.derivatives is not None):
        return rates
    return from_windows(series, choice) or rates


def _from_rates(
    recording: Recording, frame: Frame, choice: OracleChoice
) -> tuple[Model | None, bool]:
    """The model, and whether it explains the rates as far as their noise allows."""
    samples = differentiate(recording)
    x, y = frame.points(samples.states), samples.derivatives @ frame.inverse.T
    if len(x) < SAMPLES_PER_VARIABLE * x.shape[1] or not y.any(axis=0)[recording.responses].all():
        return None, False
    whiten = np.square(frame.inverse)
    state_noise = whiten @ samples.state_noise**2
    if state_noise.max() > SAME_PLACE**2 and not callable(choice):
        return None, False
    noise = (whiten @ samples.derivative_noise**2 / np.square(y).mean(axis=0))[recording.responses]
    oracle = _best_oracle(x, y, choice, noise)
    allowed = np.minimum(2 * noise + GOOD_ENOUGH, NOISIEST_RATES)
    model = Model(x, y, samples.rows, 1, 0, samples.window, state_noise.mean() ** 0.5, oracle)
    return model, bool((unexplained(oracle.residuals, y) < allowed).all())


def from_windows(series: Series, choice: OracleChoice) -> Model | None:
    if not (lags := _fewest_lags(series)):
        return None
    rows = series.ends(lags)
    x, y = series.windows(rows, lags), series.changes(rows)
    oracle = _best_oracle(x, y, choice, np.zeros(1))
    # The residual holds the noise of two samples at least. The median leaves out rough patches.
    noise = float(np.median(np.square(oracle.residuals).mean(axis=1)) / 2) ** 0.5
    return Model(x, y, series.rows[rows], lags, series.lag, series.averaged, noise, oracle)


def _fewest_lags(series: Series) -> int:
    """The shortest window that predicts nearly as well as any. 0 if the runs allow none."""
    n = series.points.shape[1]
    enough = max(SAMPLES_PER_VARIABLE * n, len(series.ends(1)) / 3)
    possible = [
        lags
        for lags in range(1, min(MOST_LAGS, max(2, MOST_INPUTS // n)) + 1)
        if len(series.ends(lags)) >= enough
    ]
    if not possible:
        return 0
    rows, errors = series.ends(possible[-1]), []
    rows = rows[:: -(-len(rows) // 5000)]
    for lags in possible:
        x, y = series.windows(rows, lags), series.changes(rows)
        trial = selection.best_of(
            selection.kernels(x, y, 200, (3,)) + selection.polynomials(x, y, 3)
        )
        errors.append(np.log(unexplained(trial.residuals, y) + GOOD_ENOUGH).mean())
        if errors[-1] < np.log(WORTH_A_LAG * GOOD_ENOUGH):
            break
    return possible[int(np.argmax(np.array(errors) <= min(errors) + np.log(WORTH_A_LAG)))]


def _best_oracle(x: np.ndarray, y: np.ndarray, choice: OracleChoice, noise: np.ndarray) -> Oracle:
    """`noise` is the share of each output that no oracle can explain."""
    if choice == "kernel":
        return selection.best_of(selection.kernels(x, y))
    best = selection.best_of(selection.polynomials(x, y))
    if choice == "polynomial" or (unexplained(best.residuals, y) < noise / 2 + 1e-7).all():
        return best
    return selection.best_of([best, *selection.kernels(x, y)])
