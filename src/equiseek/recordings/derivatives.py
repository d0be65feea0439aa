"""States and derivatives from noisy samples, by local polynomial fits.

Every coordinate gets the same linear filter. It then commutes with any affine map, so that
smoothing neither makes nor breaks a symmetry.
"""

from dataclasses import dataclass

import numpy as np

from equiseek.recordings.recording import Recording

MOST_ROWS, TRIAL_ROWS = 20_000, 1200
# Their samples, and the degree of the polynomial.
WINDOWS = [(3, 1), (5, 3), (7, 3), *((2 * round(3 * 1.45**k) + 1, 5) for k in range(15))]


@dataclass(frozen=True)
class Smoothed:
    """In recorded order. The noises are standard deviations for each coordinate."""

    rows: np.ndarray
    states: np.ndarray
    derivatives: np.ndarray
    state_noise: np.ndarray
    derivative_noise: np.ndarray
    window: int


def differentiate(recording: Recording) -> Smoothed:
    """Savitzky and Golay's filter (1964), with the window chosen by leave-one-out errors.

    A linear smoother that gives a sample the weight h misses it by (x − fit) / (1 − h) when it is
    left out. So each window needs only one fit.
    """
    states, silent = recording.states, np.zeros(recording.states.shape[1])
    if recording.derivatives is not None:
        rows = some_rows(np.arange(len(states)))
        rates = recording.derivatives[rows]
        return Smoothed(rows, states[rows], rates, silent, silent, 1)
    lengths = np.diff(recording.pieces)
    position = np.arange(len(states)) - np.repeat(recording.pieces[:-1], lengths)
    margin = np.minimum(position, np.repeat(lengths, lengths) - 1 - position)
    if (margin > 0).mean() < 0.1:
        return _from_pairs(recording, some_rows(np.flatnonzero(position) - 1))
    best, noise, lowest = WINDOWS[0], silent, np.inf
    for window, degree in WINDOWS:
        centres = np.flatnonzero(margin >= window // 2)
        if len(centres) < min(0.4 * (margin > 0).sum(), MOST_ROWS / 4):
            break
        centres = centres[
            np.linspace(0, len(centres) - 1, min(len(centres), TRIAL_ROWS)).astype(int)
        ]
        fitted, _, weights = _fit(recording, centres, window, degree)
        own = weights[:, 0, window // 2, None]
        errors = (states[centres] - fitted) / np.maximum(1 - own, 1e-12)
        sizes = np.minimum(errors**2, np.quantile(errors**2, 0.99, axis=0)).mean(axis=0)
        score = np.log(sizes + 1e-26 * states.var(axis=0)).mean()
        if score < lowest:
            best, lowest, noise = (window, degree), score, np.sqrt(sizes * (1 - own.mean()))
        elif score > lowest + 1 and window > 9:
            break
    # Transients live at the starts of runs, so the window slides off centre to reach them.
    fits = (np.repeat(lengths, lengths) >= best[0]) & (margin > best[0] // 12)
    centres = some_rows(np.flatnonzero(fits))
    smooth, rates, gains = [], [], []
    for chunk in np.array_split(centres, -(-len(centres) // TRIAL_ROWS)):
        fitted, slopes, weights = _fit(recording, chunk, *best)
        smooth.append(fitted)
        rates.append(slopes)
        gains.append(np.linalg.norm(weights, axis=2))
    state_gain, rate_gain = np.median(np.concatenate(gains), axis=0)
    return Smoothed(
        centres,
        np.concatenate(smooth),
        np.concatenate(rates),
        state_gain * noise,
        rate_gain * noise,
        best[0],
    )


def some_rows(rows: np.ndarray) -> np.ndarray:
    """A scattered choice, always the same. Even steps could fall in time with a cycle."""
    if len(rows) <= MOST_ROWS:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, MOST_ROWS, replace=False))


def _fit(
    recording: Recording, centres: np.ndarray, window: int, degree: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The value and slope at each centre, and the weights that give them.

    With V the powers of t − t_centre in a window, the weights are the first two rows of (VᵀV)⁻¹ Vᵀ.
    """
    starts, stops = recording.ends_of_pieces(centres)
    firsts = np.clip(centres - window // 2, starts, stops - window)
    rows = firsts[:, None] + np.arange(window)
    offsets = recording.times[rows] - recording.times[centres, None]
    # On an even clock, most windows have the same weights.
    shapes = np.round(offsets / recording.step, 6) @ np.random.default_rng(0).random(window)
    _, kinds, kind_of = np.unique(shapes, return_index=True, return_inverse=True)
    offsets = offsets[kinds]
    span = np.abs(offsets).max(axis=1, keepdims=True)
    powers = np.polynomial.polynomial.polyvander(offsets / span, degree)
    weights = np.linalg.solve(powers.mT @ powers + 1e-14 * np.eye(degree + 1), powers.mT)[:, :2]
    weights[:, 1] /= span
    weights = weights[kind_of]
    fits = weights @ (recording.states[rows] - recording.states[centres, None])
    return recording.states[centres] + fits[:, 0], fits[:, 1], weights


def _from_pairs(recording: Recording, rows: np.ndarray) -> Smoothed:
    """Pieces of two samples give a difference at their midpoint."""
    before, after = recording.states[rows], recording.states[rows + 1]
    steps, silent = recording.times[rows + 1] - recording.times[rows], np.zeros(before.shape[1])
    return Smoothed(
        rows, (before + after) / 2, (after - before) / steps[:, None], silent, silent, 2
    )
