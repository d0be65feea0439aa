"""Mend a movie as a camera or a solver left it. Whatever is done is said in its first line."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from equiseek.answers.notation import plural
from equiseek.errors import InputError
from equiseek.numerics.interpolation import lagrange_weights
from equiseek.recordings.movie import Movie, masked

FEWEST_SNAPSHOTS, MOST_FLAGS = 12, 4  # the second counts the levels of a flag
MOST_DEAD = 0.2  # of the points; a larger part that never changes is at rest
APART = 6  # times the usual change, from frame to frame or from point to point
ON_TIME, BRIDGED = 0.05, 1.5  # in steps: a snapshot's error; a gap that is interpolated, not masked
ROUNDING = 1e-5  # of single precision, once the files' levels have been made one
WATCHED = 1000  # points, by which frames are compared


@masked()
def mended(movie: Movie, times: np.ndarray) -> Movie:
    """`times` count steps from the start of each run. Flaws go first, or they would spread."""
    if len(movie.values) < FEWEST_SNAPSHOTS:
        count = plural(len(movie.values), "snapshot")
        raise InputError(f"The field has {count}. Record at least {FEWEST_SNAPSHOTS}.")
    movie = _without_bad_points(_without_odd_frames(_true_components(_under_its_mask(movie))))
    movie = _true_components(movie)  # a bad point can hide that a column is no field
    return _with_wrapping_axes(_cut_at_slips(_on_an_even_clock(movie, times)))


def _remarked(movie: Movie, count: int, remark: str, noun: str) -> Movie:
    """A new movie, since its values may have changed under what it had worked out."""
    return replace(
        movie, remarks=(*movie.remarks, *[remark.format(plural(count, noun))] * bool(count))
    )


def _under_its_mask(movie: Movie) -> Movie:
    """PIV software writes a masked vector as 0, beside a column that marks it. Programs differ in
    its name and sense, so it is known by all else being constant at one of its levels.
    """
    some = movie.some[:: 1 + movie.some.size // 1_000_000].swapaxes(0, 1)
    levels = [np.unique(each[np.isfinite(each)]) for each in some]
    fields = [k for k, each in enumerate(levels) if len(each) > MOST_FLAGS]
    for k in (k for k, each in enumerate(levels) if fields and len(each) == 2):
        for level in levels[k]:
            if all(len(np.unique(some[j][some[k] == level])) == 1 for j in fields):
                is_marked = movie.values[:, k] == level
                movie.values.swapaxes(0, 1)[:, is_marked] = np.nan
                remark = f"Masked what '{movie.variables[k]}' marks."
                return replace(movie, remarks=(*movie.remarks, remark))
    return movie


def _true_components(movie: Movie) -> Movie:
    some, spare = movie.some[:: 1 + movie.some.size // 1_000_000].swapaxes(0, 1), dict[int, str]()
    for k, values in enumerate(some):
        copied = [j for j in range(k) if _are_equal(some[j], values)]
        if not np.nanmax(movie.some[:, k]) > np.nanmin(movie.some[:, k]):
            spare[k] = "constant or masked"
        elif copied:
            spare[k] = f"duplicates '{movie.variables[copied[0]]}'"
    if len(spare) == len(some):
        raise InputError("The field is constant or masked. Choose another with --dataset.")
    doubtful = {k: why for k in range(len(some)) if (why := _why_no_field(some[k]))}
    spare = doubtful | spare if len(doubtful | spare) < len(some) else spare
    kept = [k for k in range(len(some)) if k not in spare]
    return replace(
        movie,
        values=movie.values[:, kept] if spare else movie.values,
        levels=movie.levels[kept],
        variables=[movie.variables[k] for k in kept],
        left_out=movie.left_out + [f"'{movie.variables[k]}' ({why})" for k, why in spare.items()],
    )


def _are_equal(first: np.ndarray, second: np.ndarray) -> bool:
    gaps = first - second
    return bool(np.nanmax(gaps) - np.nanmin(gaps) <= ROUNDING * np.nanmax(np.abs(first)))


def _why_no_field(values: np.ndarray) -> str | None:
    frames = values.reshape(len(values), -1)
    if not (np.fmax.reduce(frames, axis=1) > np.fmin.reduce(frames, axis=1)).any():
        return "the same at every point"
    return "flags" if len(np.unique(frames[np.isfinite(frames)])) <= MOST_FLAGS else None


def _watched(movie: Movie) -> np.ndarray:
    """Some points of every frame, as (snapshots, series), each component in units of its change."""
    shape = movie.values.shape[2:]
    count = min(WATCHED, 20 + 2_000_000 // len(movie.values))
    places: Any = np.unravel_index(
        np.random.default_rng(0).permutation(np.prod(shape))[:count], shape
    )
    values = movie.values[:, :, *places].astype(float)
    changes = np.nanmean(np.square(np.diff(values, axis=0)), axis=2)
    units = np.sqrt(np.nanquantile(changes, 0.9, axis=0))
    return np.asarray(values / np.where(units > 0, units, np.nan)[:, None]).reshape(len(values), -1)


def _changes(series: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.nanmean(np.square(np.diff(series, axis=0)), axis=1))


def _without_odd_frames(movie: Movie) -> Movie:
    """Those that are blank, or far from the frames on both sides."""
    series, ends = _watched(movie), np.cumsum((0, *movie.lengths))
    is_odd, space = np.zeros(len(series), bool), tuple(range(2, movie.values.ndim))
    for start, end in pairwise(ends):
        run = series[start:end]
        usual = median_filter(np.nan_to_num(run), (7, 1), mode="nearest")
        pace = median_filter(np.r_[_changes(run), 0], 15, mode="nearest").clip(1)
        is_odd[start:end] = np.nanmean(np.square(run - usual), axis=1) > APART**2 / 3 * pace
    is_blank = np.fmax.reduce(movie.values, space) == np.fmin.reduce(movie.values, space)
    is_odd |= (is_blank & (is_blank.mean(axis=0) < MOST_DEAD)).any(axis=1)
    movie.values[is_odd] = np.nan
    return _remarked(movie, int(is_odd.sum()), "Masked {} that stood apart.", "frame")


def _without_bad_points(movie: Movie) -> Movie:
    """Those that never change, or whose level or scatter is far from their neighbours'."""
    is_bad = np.zeros(movie.values.shape[2:], bool)
    for k, some in enumerate(movie.some.swapaxes(0, 1)):
        values = movie.values[:, k]
        highest = np.fmax.reduce(values)
        is_dead = highest - np.fmin.reduce(values) <= ROUNDING * np.abs(highest)
        is_dead &= is_dead.mean() < MOST_DEAD
        is_far = _stands_out(
            np.nanmean(some, axis=0, dtype=float), np.nanstd(some, axis=0, dtype=float)
        )
        is_here = (is_dead | is_far) & ~(_on_a_wall(is_dead | is_far) & ~(is_dead & is_far))
        values[:, is_here], is_bad = np.nan, is_bad | is_here
    remark = "Masked {} that never changed or lay far from those around."
    return _remarked(movie, int(is_bad.sum()), remark, "point")


def _stands_out(means: np.ndarray, scatters: np.ndarray) -> np.ndarray:
    def around(image: np.ndarray, percent: int) -> np.ndarray:
        filled = np.where(np.isfinite(image), image, np.nanmedian(image))
        return np.asarray(percentile_filter(filled, percent, 7 if image.ndim == 1 else 5))

    usual = np.fmax(around(scatters, 75), np.nanquantile(scatters, 0.75))
    slope = around(means, 75) - around(means, 25)
    is_off = np.abs(means - around(means, 50)) > APART * (usual + slope)
    return np.asarray((is_off | (scatters > APART * usual)) & (usual > 0))


def _on_a_wall(is_marked: np.ndarray) -> np.ndarray:
    """The edges that are marked all along. A boundary condition does that, and no fault."""
    found = np.zeros_like(is_marked)
    for axis in range(is_marked.ndim):
        for end in (0, -1):
            found.swapaxes(0, axis)[end] |= is_marked.swapaxes(0, axis)[end].all()
    return found


def _on_an_even_clock(movie: Movie, times: np.ndarray) -> Movie:
    runs = [slice(*ends) for ends in pairwise(np.cumsum((0, *movie.lengths)))]
    if all(np.abs(times[run] - np.arange(run.stop - run.start)).max() <= ON_TIME for run in runs):
        return movie
    frames = [[*_at_equal_steps(movie.values[run], times[run])] for run in runs]
    return replace(
        movie,
        values=np.array([*chain(*frames)]),
        lengths=tuple(map(len, frames)),
        remarks=(*movie.remarks, "The clock is uneven, so it was interpolated to equal steps."),
    )


def _at_equal_steps(run: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    """By the cubic through the four nearest snapshots. `times` count steps."""
    for time in range(int(times[-1] + ON_TIME) + 1):
        after = int(np.searchsorted(times, time - ON_TIME))
        near = np.arange(max(after - 2, 0), min(after + 2, len(times)))
        if times[after] < time + ON_TIME:
            yield run[after]
        elif times[after] - times[after - 1] > BRIDGED:
            yield np.full_like(run[0], np.nan)
        else:
            weights = lagrange_weights(times[near], time)
            yield np.tensordot(weights.astype(np.float32), run[near], 1)


def _cut_at_slips(movie: Movie) -> Movie:
    """Where a smooth movie takes a step twice as long as those beside it, or none, a frame was lost
    or repeated, and no delay holds across it.
    """
    changes = np.diff(_watched(movie), axis=0)
    steps = np.nan_to_num(changes)
    expected = (np.roll(steps, 1, axis=0) + np.roll(steps, -1, axis=0)) / 2
    paces = np.square(expected).sum(axis=1)
    ratios = (steps * expected).sum(axis=1) / paces
    low, usual, high = np.nanquantile(ratios, (0.05, 0.5, 0.95))
    if not 0.6 < low / usual < high / usual < 1.4:
        return movie
    is_step = np.isfinite(changes).any(axis=1) & (movie.to_come[:-1] > 0)
    is_slip = (np.abs(ratios / usual - 1) > 0.7) & (paces > np.median(paces) / 10)
    is_slip &= np.convolve(is_step, np.ones(3), "same") == 3
    ends = np.union1d(np.cumsum(movie.lengths), 1 + np.flatnonzero(is_slip))
    cut = replace(movie, lengths=tuple(np.diff(ends, prepend=0).tolist()))
    return _remarked(
        cut, int(is_slip.sum()), "Cut at {} where a frame was lost or repeated.", "place"
    )


def _with_wrapping_axes(movie: Movie) -> Movie:
    """An end point that only repeats the first is dropped."""
    some = (movie.some.swapaxes(1, -1) / movie.spreads).swapaxes(1, -1)
    axes, index = [], [slice(None)] * 2
    for k, axis in enumerate(movie.axes):
        period = _period(np.moveaxis(some, 2 + k, 0)) if axis.is_even else None
        axes.append(replace(axis, places=axis.places[:period], period=period))
        index.append(slice(period))
    return replace(movie, values=movie.values[*index], axes=axes)


def _period(u: np.ndarray) -> int | None:
    """The first axis wraps if its ends move together, and join as smoothly as any neighbours."""

    def size(values: np.ndarray) -> float:
        return float(np.nanmean(np.square(values)))

    beside = (size(u[1] - u[0]) + size(u[-1] - u[-2])) / 2
    if size(u[-1] - u[0]) < beside / 10:  # the first point may stand at the end again
        u = u[:-1]
    unrelated = size(u[-1] - np.random.default_rng(0).permutation(u[0]))  # at other times
    bends = [size(each) for each in np.diff(np.concatenate([u[-3:], u[:3]]), 2, axis=0)]
    are_related = size(u[-1] - u[0]) < min((beside + unrelated) / 2, 2 * beside, 0.9 * unrelated)
    return len(u) if are_related and bends[1] + bends[2] < 2 * (bends[0] + bends[3]) else None
