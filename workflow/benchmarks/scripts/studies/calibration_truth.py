"""The true values of what `discover` estimates from a simulated recording."""

from dataclasses import replace

import numpy as np

from equiseek.dynamics.fields import apply
from equiseek.dynamics.simulate import runge_kutta
from equiseek.recordings.options import RecordingOptions
from equiseek.recordings.recording import read_recording
from equiseek.search.recordings.distribution import Distribution
from equiseek.search.recordings.measurements import Measurements
from equiseek.search.recordings.samples import Samples
from equiseek.search.recordings.series import as_series
from studies.calibration_cases import Case

TRUTH_SAMPLES = 1500
TRUTH_RUNS = 40  # each as long as the recording


def true_displacement(
    case: Case, found: Measurements, candidate: np.ndarray, rng: np.random.Generator
) -> float:
    """The displacement in far more data, which the recording has no part in."""
    if not case.breaking:
        return 0.0
    assert found.series is not None
    more = case.observe(case.simulate(rng, TRUTH_RUNS), rng)
    frame = found.space.frame
    series = as_series(read_recording(more, RecordingOptions(dt=1.0)), frame, found.series.lag)
    distribution = Distribution(replace(series, slow_lag=found.series.slow_lag), frame)
    return distribution.measure(candidate[None], found.space.directions).estimate


def true_asymmetry(
    case: Case, states: np.ndarray, samples: Samples, candidate: np.ndarray
) -> float:
    """What the model estimates, from the equations and the clean states in place of the data.

    What follows a mapped window is what follows the true state whose window comes closest to it.
    """
    rows, lags, lag = (
        samples.rows[:: -(-len(samples.rows) // TRUTH_SAMPLES)],
        samples.lags,
        samples.lag,
    )
    starts, past = states[rows - (lags - 1) * lag], (lags - 1) * lag

    def observe(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not lag:
            return points[..., None, case.observed], case.system.value(points)[..., case.observed]
        flat = points.reshape(-1, points.shape[-1])
        paths = runge_kutta(case.system.value, flat, case.dt, past + samples.horizon)
        seen = paths[..., case.observed].reshape(*points.shape[:-1], paths.shape[1], -1)
        last = seen[..., past, :] - seen[..., max(past - lag, 0), :]
        change = seen[..., -1, :] - seen[..., past, :] - samples.inertia * last
        return seen[..., : past + 1 : lag, :], change

    windows, changes = observe(starts)
    wanted, mirrored = apply(candidate, windows), starts @ case.symmetry.T
    nudges = 1e-6 * np.eye(starts.shape[1] + 1, starts.shape[1], -1)
    for _ in range(6):  # damped Gauss-Newton, from the unbroken system's image
        trials = observe(mirrored[:, None] + nudges)[0].reshape(len(starts), len(nudges), -1)
        slopes = np.nan_to_num(trials[:, 1:] - trials[:, :1]) / 1e-6
        misses = np.nan_to_num(wanted.reshape(len(starts), -1) - trials[:, 0])[..., None]
        damping = 1e-3 * np.eye(starts.shape[1])
        mirrored = mirrored + np.linalg.solve(slopes @ slopes.mT + damping, slopes @ misses)[..., 0]
    gaps = observe(mirrored)[1] @ np.linalg.inv(candidate[:-1, :-1]).T - changes
    whitened = gaps @ np.linalg.inv(np.linalg.cholesky(changes.T @ changes / len(changes))).T
    return float(np.sqrt(np.nanmean(np.square(whitened))))
