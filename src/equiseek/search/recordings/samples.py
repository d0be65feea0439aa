"""What a model learns from: states or windows of states, what follows each, and its block."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equiseek.dynamics.fields import Frame, apply, as_maps
from equiseek.recordings.derivatives import differentiate
from equiseek.recordings.recording import Recording
from equiseek.search.recordings.series import Series
from equiseek.search.recordings.thresholds import BLOCKS, CELL, MEMORY, NOISE_DRIVEN, SAME_PLACE

FOLDS = 6
PROBES, WAVES = 8, 6


@dataclass(frozen=True)
class Samples:
    """`x` holds `lags` whitened states side by side, the present first, and `y` what follows.

    They are sorted by fold. A fold is a set of blocks, and a block is whole runs, or a stretch of
    one run that is longer than the motion's memory.
    """

    x: np.ndarray
    y: np.ndarray
    rows: np.ndarray  # of the recording
    blocks: np.ndarray
    lag: int  # samples between lags; 0 where `y` holds rates
    horizon: int  # samples ahead, to the prediction
    window: int  # samples behind each smoothed state
    inertia: float = 0.0  # the share of the last change that was taken off the next, to give `y`

    @property
    def n(self) -> int:
        return self.y.shape[1]

    @property
    def lags(self) -> int:
        return self.x.shape[1] // self.n

    @cached_property
    def folds(self) -> list[slice]:
        edges = np.searchsorted(self.blocks % FOLDS, np.arange(FOLDS + 1))
        return [slice(*edges[k : k + 2]) for k in range(FOLDS) if edges[k] < edges[k + 1]]

    def images(self, maps: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each sample x under each map, which acts alike on all its lags."""
        return apply(on_windows(maps, self.lags), self.x[rows])

    def thinned(self, count: int) -> "Samples":
        """Crowded places lose most, so that a long stay near an attractor hides no transient."""
        if len(self.x) <= count:
            return self
        bins = np.floor(self.x[:, : 2 * self.n] / CELL)
        keys = bins @ np.random.default_rng(0).random(bins.shape[1])
        _, places, crowds = np.unique(keys, return_inverse=True, return_counts=True)
        turns = np.random.default_rng(0).random(len(keys)) * crowds[places] ** 0.5
        return self.taken(np.sort(np.argsort(turns)[:count]))

    def taken(self, chosen: np.ndarray) -> "Samples":
        arrays = {name: getattr(self, name)[chosen] for name in ("x", "y", "rows", "blocks")}
        return replace(self, **arrays)


class Probes:
    """Random sums of plane waves, which show what a break of known size looks like in the samples.

    Their affine part is taken off. Any model can see a linear break, so only the rest tells whether
    a symmetry is the system's, or just that of the model's form.
    """

    def __init__(self, samples: Samples, whitener: np.ndarray) -> None:
        rng, d = np.random.default_rng(0), samples.x.shape[1]
        numbers = rng.normal(size=(d, PROBES * WAVES))
        self._numbers = numbers / (samples.x @ numbers).std(axis=0)  # a radian for each spread
        self._phases = rng.uniform(0, 2 * np.pi, PROBES * WAVES)
        self._amplitudes = rng.normal(size=(PROBES, WAVES, samples.n)) @ np.linalg.pinv(whitener).T
        with_one = np.c_[samples.x, np.ones(len(samples.x))]
        self._affine = np.linalg.lstsq(with_one, self._waves(samples.x))[0]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Shape (points, probes, n)."""
        waves = self._waves(points) - points @ self._affine[:-1] - self._affine[-1]
        by_probe = waves.reshape(len(points), PROBES, WAVES).swapaxes(0, 1)
        return np.asarray((by_probe @ self._amplitudes).swapaxes(0, 1))

    def _waves(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(np.cos((points @ self._numbers + self._phases).astype(np.float32)))


def on_windows(maps: np.ndarray, lags: int) -> np.ndarray:
    """Maps of one state, as they act on `lags` states side by side."""
    n = maps.shape[-1] - 1
    lifted = as_maps(np.zeros((*maps.shape[:-2], n * lags, n * lags)))
    for first in range(0, n * lags, n):
        lifted[..., first : first + n, first : first + n] = maps[..., :n, :n]
        lifted[..., first : first + n, -1] = maps[..., :n, n]
    return lifted


def of_rates(recording: Recording, frame: Frame, series: Series) -> tuple[Samples, bool]:
    """Samples (x, dx/dt) from local polynomial fits, and whether the path is smooth enough.

    It is, if the fits leave little noise in both the states and the rates.
    """
    smooth = differentiate(recording)
    x, y = frame.points(smooth.states), smooth.derivatives @ frame.inverse.T
    y[:, recording.inputs] = 0
    noise = np.square(smooth.derivative_noise) / np.square(smooth.derivatives).mean(axis=0)
    scatter = np.square(frame.inverse) @ np.square(smooth.state_noise)
    is_smooth = noise[recording.responses].max() < NOISE_DRIVEN**2 and scatter.max() < SAME_PLACE**2
    blocks = _blocks(recording.pieces, series.lag)[smooth.rows]
    return _sorted(Samples(x, y, smooth.rows, blocks, 0, 0, smooth.window)), bool(is_smooth)


def of_windows(series: Series, lags: int, horizon: int | None = None) -> Samples:
    """With two lags or more, what plain inertia predicts is left out of the change.

    That part commutes with every map, and would make any break look small beside it.
    """
    horizon = horizon or series.lag
    rows = series.ends(lags, horizon)
    x, y, n = series.windows(rows, lags), series.changes(rows, horizon), series.points.shape[1]
    inertia = 0.0
    if lags > 1 and len(rows):
        last = (x[:, :n] - x[:, n : 2 * n]) * y.any(axis=0)
        inertia = float((last * y).sum() / (last * last).sum())
        y = y - inertia * last
    blocks = _blocks(series.pieces, max(series.lag, horizon // 4))[rows]
    return _sorted(
        Samples(x, y, series.rows[rows], blocks, series.lag, horizon, series.averaged, inertia)
    )


def _blocks(pieces: np.ndarray, lag: int) -> np.ndarray:
    """Each row's block. Short runs share one, and only a run that outlasts its memory is cut."""
    lengths = np.diff(pieces)
    parts = np.maximum(lengths // max(MEMORY * lag, pieces[-1] // BLOCKS), 1)
    places = (np.arange(pieces[-1]) - np.repeat(pieces[:-1], lengths)) / np.repeat(lengths, lengths)
    stretches = np.repeat(parts.cumsum() - parts, lengths) + places * np.repeat(parts, lengths)
    starts = np.searchsorted(stretches, np.floor(stretches))
    return np.unique(starts * BLOCKS // pieces[-1], return_inverse=True)[1]


def _sorted(samples: Samples) -> Samples:
    return samples.taken(np.argsort(samples.blocks % FOLDS, kind="stable"))
