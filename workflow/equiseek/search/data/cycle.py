"""A periodic orbit in a recording. It can be symmetric when the system is not."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, rfft
from scipy.spatial import KDTree

from equiseek.dynamics.fields import as_maps
from equiseek.groups.projection import of_finite_order
from equiseek.search.data.model import Model
from equiseek.search.data.series import Series
from equiseek.search.data.thresholds import SAME_PLACE

MOST_STEPS = 12  # of a turn, in an orbit's own symmetry


@dataclass(frozen=True)
class Cycle:
    """If `map` is set, it takes the orbit to itself, 1/`steps` of a period later."""

    period: float  # in samples
    away: np.ndarray  # which of the model's samples are off the orbit
    map: np.ndarray | None
    steps: int
    error: float


def find_cycle(series: Series, model: Model) -> Cycle | None:
    """The orbit on which the longest run ends, if that repeats itself."""
    run = series.longest_run
    late = series.points[run][(run.stop - run.start) // 2 :]
    tolerance = SAME_PLACE + 2 * model.noise
    if not (period := _period(late, tolerance)):
        return None
    rows = series.rows[run]
    inside = np.flatnonzero((model.rows >= rows[-len(late)]) & (model.rows <= rows[-1]))
    if len(inside) < 4:
        return None
    recent = (model.rows[inside] > rows[-1] - 2 * period).sum()
    template = model.x[inside[-max(recent, 600) :]]
    scatter = KDTree(template[::2]).query(template[1::2])[0]
    reach = 1.5 * np.quantile(scatter, 0.99) + SAME_PLACE
    away = KDTree(template).query(model.x)[0] > reach
    return Cycle(period, away, *_own_symmetry(late, period, tolerance))


def _period(points: np.ndarray, tolerance: float) -> float | None:
    """The first return of the mean squared change to nearly zero."""
    count, centred = len(points), points - points.mean(axis=0)
    lags = np.arange(count * 2 // 3)
    if len(lags) < 4:
        return None
    products = irfft(np.square(np.abs(rfft(centred, 2 * count, axis=0))).mean(axis=1))[lags]
    energy = np.r_[0, np.square(centred).mean(axis=1).cumsum()]
    change = (energy[count - lags] + energy[-1] - energy[lags] - 2 * products) / (count - lags)
    before, here, after = change[:-2], change[1:-1], change[2:]
    far = np.maximum.accumulate(here) > max(0.5, 10 * tolerance**2)
    returns = np.flatnonzero(far & (here <= before) & (here < after) & (here < tolerance**2))
    if not len(returns):
        return None
    k = returns[0]  # a parabola places the minimum between samples
    return float(k + 1 + (before[k] - after[k]) / (2 * (before[k] - 2 * here[k] + after[k])))


def _own_symmetry(
    points: np.ndarray, period: float, tolerance: float
) -> tuple[np.ndarray | None, int, float]:
    """The affine map that moves the orbit along itself by the smallest fraction of a period."""
    clock = np.arange(len(points))
    early = clock[: -int(period / 2) - 1][-20_000:]
    design, fits = np.c_[points[early], np.ones(len(early))], []
    for steps in range(2, MOST_STEPS + 1):
        later = np.transpose([np.interp(early + period / steps, clock, x) for x in points.T])
        rows = np.linalg.lstsq(design, later)[0].T
        if (exact := of_finite_order(as_maps(rows[:, :-1], rows[:, -1]))) is not None:
            error = float(np.sqrt(np.square(design @ exact[:-1].T - later).mean()))
            if error < tolerance / 2**0.5:
                fits.append((exact, steps, error))
    # An ellipse fits every fraction, and then only its half turn is worth naming.
    distinct = [fit for fit in fits if all(fit[1] % other[1] == 0 for other in fits)]
    return (distinct or fits)[0] if fits else (None, 1, 0.0)
