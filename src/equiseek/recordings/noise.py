"""Columns by what they do: those that are only noise, and those that look like a drive."""

from dataclasses import dataclass

import numpy as np

MOST_ROWS, FEWEST_ROWS, MOST_OTHERS = 10_000, 300, 12
WHITE = 0.2  # the correlation of neighbouring samples
UNRELATED = 0.02  # the share of the variance that others explain, beyond chance


@dataclass(frozen=True)
class Samples:
    """Standardised rows at four successive times, each of the shape (rows, n)."""

    before: np.ndarray
    now: np.ndarray
    after: np.ndarray
    after_next: np.ndarray

    @classmethod
    def of(cls, states: np.ndarray, pieces: np.ndarray) -> "Samples":
        inside = np.ones(len(states), bool)
        inside[np.r_[pieces[:-1], pieces[1:] - 1, (pieces[1:] - 2).clip(min=0)]] = False
        rows = np.flatnonzero(inside)[:: 1 + len(states) // MOST_ROWS]
        centre, spreads = states.mean(axis=0), states.std(axis=0) + 1e-300
        return cls(*((states[rows + shift] - centre) / spreads for shift in (-1, 0, 1, 2)))

    @property
    def is_white(self) -> np.ndarray:
        """For each column, whether one sample says next to nothing of the next, linearly."""
        if len(self.now) < FEWEST_ROWS:
            return np.zeros(self.now.shape[1], bool)
        return np.asarray(np.abs((self.before * self.now).mean(axis=0)) < WHITE)


def is_only_noise(samples: Samples, column: int, others: np.ndarray) -> bool:
    """Whether nothing predicts the column, and it predicts nothing. A chaotic map is white too."""
    others = others[others != column][:MOST_OTHERS]
    if not samples.is_white[column] or drives(samples, column, others):
        return False
    known = np.c_[samples.before[:, [column, *others]], samples.now[:, others]].clip(-4, 4)
    features = np.c_[known, known**2, known**3, np.abs(known)]
    return _explained(features, samples.now[:, [column]].clip(-4, 4)) < UNRELATED


def drives(samples: Samples, column: int, others: np.ndarray) -> bool:
    """Whether the way in which the others go on tells what the column was.

    This is Granger's test turned round: the others' future, beyond their present, explains the
    column.
    """
    path = [each[:, others] for each in (samples.before, samples.now, samples.after)]
    present = np.c_[path[0], path[1]]
    both = np.c_[present, path[2], samples.after_next[:, others]]
    target = samples.now[:, [column]]
    return _explained(both, target) - _explained(present, target) > UNRELATED


def noise_columns(states: np.ndarray, pieces: np.ndarray) -> list[int]:
    """Those that are only noise, as long as another column is not."""
    samples, columns = Samples.of(states, pieces), np.arange(states.shape[1])
    by_smoothness = np.argsort(samples.is_white, kind="stable")
    found = [int(k) for k in columns[samples.is_white] if is_only_noise(samples, k, by_smoothness)]
    return found if len(found) < len(columns) else []


def likely_drives(states: np.ndarray, pieces: np.ndarray) -> list[int]:
    """Columns that move in steps while others move on, or that are white and act on the others."""
    samples, columns = Samples.of(states, pieces), np.arange(states.shape[1])
    if len(samples.now) < FEWEST_ROWS or len(columns) > MOST_OTHERS:
        return []
    is_held = (samples.now == samples.after).mean(axis=0) > 0.9
    moving = columns[~is_held & ~samples.is_white]
    is_drive = [
        is_held[k] or (samples.is_white[k] and drives(samples, k, moving))
        for k in range(len(columns))
    ]
    return columns[is_drive].tolist() if len(moving) else []


def _explained(features: np.ndarray, target: np.ndarray) -> float:
    """The share of the target's variance that a linear fit gives, less what chance would."""
    design = np.c_[features, np.ones(len(features))]
    errors = target - design @ np.linalg.lstsq(design, target)[0]
    return float(1 - errors.var() / (target.var() + 1e-300) - 2 * design.shape[1] / len(design))
