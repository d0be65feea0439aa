"""A recording as evenly sampled, whitened runs: its time scales, and whether it is steady."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cache

import numpy as np

from equiseek.dynamics.fields import Frame, apply
from equiseek.recordings.derivatives import some_rows
from equiseek.recordings.recording import Recording
from equiseek.recordings.timing import evenly_sampled
from equiseek.search.recordings.thresholds import (
    ARCS_PER_VARIABLE,
    CELL,
    FORGOTTEN,
    LAG_SHARE,
    MOST_ROWS,
    SAMPLES,
    STEADY,
    STRAY,
)


@dataclass(frozen=True)
class Series:
    """Each point is the mean of `averaged` samples, with `history` earlier points in its run."""

    points: np.ndarray
    history: np.ndarray
    rows: np.ndarray  # of the recording
    lag: int  # in samples
    averaged: int
    slow_lag: int | None
    inputs: list[int]  # the coordinates that are not predicted

    @property
    def pieces(self) -> np.ndarray:
        """The first row of each run, and then the number of rows."""
        return np.r_[np.flatnonzero(self.history == 0), len(self.history)]

    def ends(self, lags: int, horizon: int) -> np.ndarray:
        """The rows that have `lags` - 1 lags of their run behind them, and `horizon` rows ahead."""
        return some_rows(np.flatnonzero(self.history >= (lags - 1) * self.lag + horizon) - horizon)

    def windows(self, rows: np.ndarray, lags: int) -> np.ndarray:
        """The present point and those before it, side by side."""
        return np.hstack([self.points[rows - self.lag * k] for k in range(lags)])

    def changes(self, rows: np.ndarray, horizon: int) -> np.ndarray:
        changes = self.points[rows + horizon] - self.points[rows]
        changes[:, self.inputs] = 0
        return changes

    @property
    def runs(self) -> list[slice]:
        """The longest first."""
        pieces = self.pieces
        return [slice(*pieces[k : k + 2]) for k in np.argsort(-np.diff(pieces), kind="stable")]


def as_series(recording: Recording, frame: Frame, lag: int | None = None) -> Series:
    """The recording on an even clock, whitened, and averaged over half a lag.

    By default, the lag is that of the fastest motion that stands out from the noise.
    """
    sources, states, pieces = evenly_sampled(recording.times, recording.states, recording.pieces)
    points, slow = frame.points(states), None
    history = np.arange(len(points)) - np.repeat(pieces[:-1], np.diff(pieces))
    if lag is None:
        lag, slow = _natural_lags(points[:, recording.responses], history)
    # One filter for all coordinates commutes with every map, and no two lags share its samples.
    width = max(1, lag // 2)
    totals = np.cumsum(np.r_[np.zeros((1, points.shape[1])), points], axis=0)
    rows = np.flatnonzero(history >= width - 1)
    means = (totals[rows + 1] - totals[rows + 1 - width]) / width
    # An input counts with its mean over the lag ahead, which is what acts on the coming change.
    ahead = np.minimum(rows + lag - width // 2, np.repeat(pieces[1:], np.diff(pieces))[rows])
    behind = np.minimum(rows - width // 2, ahead - 1)
    drives = (totals[ahead] - totals[behind])[:, recording.inputs] / (ahead - behind)[:, None]
    means[:, recording.inputs] = drives
    histories = history[rows] - (width - 1)
    return Series(means, histories, sources[rows - width // 2], lag, width, slow, recording.inputs)


def _natural_lags(points: np.ndarray, history: np.ndarray) -> tuple[int, int | None]:
    """How long the signal takes to change, and the same for any slower motion beneath it.

    Both are read off the structure function S(τ), the mean of ‖x(t + τ) − x(t)‖². The lag is where
    S reaches `LAG_SHARE` of its first peak, or stops growing as τ², if that is sooner.
    """
    rows, longest = some_rows(np.arange(len(points))), max(1, int(np.median(history)))

    @cache
    def change(lag: int) -> float:
        later = rows[history[rows] >= lag]
        return float(np.square(points[later] - points[later - lag]).sum() / max(1, len(later)))

    lags, peak = [], 0.0
    every = np.unique(np.geomspace(1, longest, 100).round().astype(int)).tolist()
    for lag in every:
        lags.append(lag)
        if change(lag) < 0.9 * (peak := max(peak, change(lag))):
            break
    slow = next(lag for lag in lags if change(lag) >= LAG_SHARE * peak)
    # While a signal runs straight, twice the time gives four times the squared change, less noise.
    noise = max(4 * change(1) - change(2), 0) / 3
    clear = [lag for lag in lags if lag < slow and change(lag) > 4 * noise]
    straight = [
        k for k in clear if change(2 * k) - noise > 4 * (1 - LAG_SHARE) * (change(k) - noise)
    ]
    fast = max(1, min(max(straight, default=slow), longest // 4))
    # A ripple has its first peak early. What lies beneath it is judged by the highest one.
    highest = max(map(change, every[::3]))
    beneath = next((lag for lag in every if change(lag) >= LAG_SHARE * highest), fast)
    return fast, beneath if 4 * fast <= beneath <= longest // 8 else None


@dataclass(frozen=True)
class Curves:
    """A few arcs in a large space say nothing of the field away from them, and have no
    distribution to speak of. Each run is an arc, and each further swing is another.
    """

    points: np.ndarray
    are_few: bool

    @classmethod
    def of(cls, series: Series) -> "Curves":
        enough = ARCS_PER_VARIABLE * series.points.shape[1]
        arcs = sum(max(1, _swings(series.points[run])) for run in series.runs[:enough])
        return cls(series.points[:: 1 + len(series.points) // SAMPLES], arcs < enough)

    def are_left_by(self, maps: np.ndarray) -> bool:
        """Whether the images lie hardly nearer to any state than to those they are images of."""
        images = apply(maps, self.points)
        strayed = sum(np.square(distances(each, self.points)).sum() for each in images)
        return bool(strayed > STRAY**2 * np.square(images - self.points).sum())


def _swings(run: np.ndarray) -> float:
    """How often a typical coordinate goes from well below its mean to well above it, and back."""
    sides = (np.sign(each[np.abs(each) > CELL]) for each in (run - run.mean(axis=0)).T)
    return float(np.median([np.count_nonzero(np.diff(each)) for each in sides]) / 2)


def distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From each point to the nearest of the others."""
    ends = np.c_[-2 * others, np.square(others).sum(axis=1)].T.astype(np.float32)
    with_one = np.c_[points, np.ones(len(points))].astype(np.float32)
    parts = np.array_split(with_one, 1 + len(points) // 256)  # each stays in the processor's cache
    nearest = np.concatenate([(part @ ends).min(axis=1, initial=1e30) for part in parts])
    return np.asarray(np.sqrt(np.maximum(nearest + np.square(points).sum(axis=1), 0)))


class Regime(Enum):
    """The kind of motion, which decides what its distribution can say of the system."""

    CHOSEN = auto()  # transients from chosen starts, or an imposed drive: it says nothing
    MIXING = auto()  # it fills an attractor, which may be one of several
    NOISE_DRIVEN = auto()  # and mixing, so that the motion has just the system's symmetry


def mixes(series: Series) -> bool:
    """Whether the runs forget where they were, and look the same late as early.

    The first is a small autocorrelation at long lags. The second compares the mean squares of the
    runs' two halves.
    """
    points, history = series.points - series.points.mean(axis=0), series.history
    lengths = np.diff(series.pieces)
    is_late = history >= np.repeat(lengths, lengths) / 2
    longest = int(min(np.median(np.repeat(lengths, lengths)) / 2, len(points) / 10))
    if longest < 4 * series.lag:
        return False
    memories = []
    for lag in np.linspace(longest / 2, longest, 12).astype(int):
        rows = np.flatnonzero(history >= lag)[:: 1 + len(history) // MOST_ROWS]
        memories.append(np.square(points[rows].T @ points[rows - lag] / len(rows)).sum())
    early, late = (np.square(points[half]).mean() for half in (~is_late, is_late))
    forgets = np.mean(memories) / points.shape[1] < FORGOTTEN**2
    return bool(forgets and max(early, late) < STEADY * min(early, late))
