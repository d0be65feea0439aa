"""The points about which a field may have mirrors and turns."""

from itertools import product

import numpy as np
from scipy.fft import irfftn, rfftn

from equiseek.recordings.movie import Axis, Movie
from equiseek.search.fields.maps import has_alike_axes
from equiseek.search.recordings.cycle import lowest_point
from equiseek.search.recordings.thresholds import FINEST, ROUGH_FIT


def centres_of(movie: Movie, pooled: tuple[int, ...]) -> list[np.ndarray]:
    """In grid steps: the origin, the middle, and where the mean and the variance look mirrored."""
    images = movie.moments
    origin = tuple(map(_origin, movie.axes))
    free = tuple(k for k, axis in enumerate(movie.axes) if axis.is_even and k not in pooled)
    along = [
        [axis.middle, *(best[0] for best in _best(images, movie, (k,)))]
        if k in free
        else [origin[k]]
        for k, axis in enumerate(movie.axes)
    ]
    found = [origin, *product(*along)]
    if len(free) == 2:
        found += map(tuple, _best(images, movie, free)[:1])
        if has_alike_axes(movie) and (period := movie.axes[0].period):
            # Mirrors come in pairs half an axis apart, and only some of their crossings have turns.
            found += [(y, (x + period / 2) % period) for y, x in found]
    return [np.array(each) for each in dict.fromkeys(found)]


def _origin(axis: Axis) -> float:
    """Where the coordinate is 0, or the middle if a mirror there would leave the grid."""
    place = round(-2 * axis.places[0] / axis.step) / 2
    is_usable = axis.period or (axis.is_even and abs(place - axis.middle) < axis.middle / 2)
    return place if is_usable else axis.middle


def _best(images: np.ndarray, movie: Movie, flipped: tuple[int, ...]) -> list[np.ndarray]:
    """The two centres about which a flip of these axes changes the images least."""
    axes = [1 + k for k in flipped]
    sizes = [movie.axes[k].period or 2 * len(movie.axes[k].places) for k in flipped]
    others = tuple(k for k in range(images.ndim) if k not in axes)
    is_known = np.isfinite(images)
    values = np.where(
        is_known,
        images - np.nanmean(images.reshape(2, -1), axis=1).reshape(2, *[1] * len(movie.axes)),
        0,
    )

    def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For each sum of two indices, the sum of the products at those indices."""
        spectrum = rfftn(first, sizes, axes) * rfftn(second, sizes, axes)
        return np.asarray(irfftn(spectrum, sizes, axes).sum(axis=others))

    counts, squares = overlap(is_known, is_known), overlap(np.square(values), is_known)
    mismatch = 1 - overlap(values, values) / (squares + 1e-30)  # 1 by chance
    mismatch[counts < counts.max() / 2] = 1
    is_lowest = mismatch < min(2 * mismatch.min() + ROUGH_FIT**2, 0.5)
    for axis, step in product(range(len(flipped)), (1, -1)):
        is_lowest &= mismatch <= np.roll(mismatch, step, axis)
    found = []
    for index in sorted(np.argwhere(is_lowest), key=lambda index: mismatch[*index])[:2]:
        doubled = index.astype(float)
        for axis in range(len(flipped)):  # between the points, if that is plainly better
            line = np.array([np.roll(mismatch, step, axis)[*index] for step in (1, 0, -1)])
            place, height = lowest_point(line, 1)
            doubled[axis] += (place - 1) * (
                max(height, FINEST**2) < line[1] / 2 and abs(place - 1) > 0.02
            )
        found.append(doubled / 2)
    return found
