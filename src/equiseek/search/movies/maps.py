"""The maps that a grid offers, their centres, and the images of a field under them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
from scipy.fft import irfftn, rfftn
from scipy.linalg import block_diag

from equiseek.recordings.movie import Axis, Movie
from equiseek.search.recordings.cycle import lowest_point
from equiseek.search.recordings.thresholds import FINEST, ROUGH_FIT


@dataclass(frozen=True, eq=False)
class GridMap:
    """The image of u is matrix @ u(g⁻¹ p) + offset, where g(p) = turn @ p + shift in grid steps."""

    turn: np.ndarray
    shift: np.ndarray
    matrix: np.ndarray
    offset: np.ndarray

    @property
    def linear_part(self) -> np.ndarray:
        return np.asarray(block_diag(self.turn, self.matrix))

    @property
    def moves_points(self) -> bool:
        return bool((self.turn.diagonal() != 1).any())

    @property
    def is_its_own_inverse(self) -> bool:
        square, glide = self.linear_part @ self.linear_part, self.turn @ self.shift + self.shift
        return bool(np.allclose(square, np.eye(len(square))) and np.allclose(glide, 0))

    @property
    def of_the_points_alone(self) -> "GridMap":
        return replace(self, matrix=np.eye(len(self.matrix)), offset=0 * self.offset)

    def sources(self, points: np.ndarray) -> np.ndarray:
        return np.tensordot(self.turn.T, (points.T - self.shift).T, 1)

    def coverage(self, movie: Movie) -> float:
        """The share of the field's mean square at points whose sources lie on the grid."""
        squares = np.nan_to_num(movie.moments.sum(axis=0))
        sources = zip(self.sources(np.indices(squares.shape)), movie.axes, strict=True)
        inside = [
            np.abs(at - axis.middle) <= axis.middle + 0.5 for at, axis in sources if not axis.period
        ]
        return float((squares * np.all(inside, axis=0)).sum() / squares.sum())

    def acting_on(self, values: np.ndarray) -> np.ndarray:
        turned = np.tensordot(self.matrix.astype(np.float32), values, 1)
        return np.asarray(turned + for_each_component(self.offset, values))


def for_each_component(numbers: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Shaped to broadcast against values of the shape (components, ...)."""
    return numbers.astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))


class Stencil:
    """Fixed times and points, at which a field and its images are read."""

    def __init__(self, movie: Movie, times: np.ndarray, points: np.ndarray) -> None:
        self.movie, self.times, self.points = movie, times, points
        self.values = movie.at(times, points)
        self._last_move, self._moved = b"", self.values

    def anywhere_along(self, axis: int, rng: np.random.Generator) -> "Stencil":
        """With each patch at a new place on that axis at every time. Its first point goes there."""
        along, (count, _, patches) = self.movie.axes[axis], self.values.shape[1:]
        points = np.broadcast_to(self.points, (len(self.points), *self.values.shape[1:])).copy()
        places = rng.integers(along.period or len(along.places), size=(count, 1, patches))
        points[axis] += places - points[axis, :, :1]
        return Stencil(self.movie, self.times, points)

    def image(self, by: GridMap, delay: int = 0) -> np.ndarray:
        """Of the field `delay` snapshots earlier, and NaN where that is before its run."""
        # Maps that move the points alike follow one another, and need the same values.
        if (move := np.r_[by.turn.ravel(), by.shift, delay].tobytes()) != self._last_move:
            earlier, to_come = (self.times - delay).clip(0), self.movie.to_come
            is_in_the_run = to_come[earlier] == to_come[self.times] + delay
            moved = self.movie.at(earlier, by.sources(self.points))
            self._last_move, self._moved = move, np.where(is_in_the_run, moved, np.nan)
        return by.acting_on(self._moved)


def turns_of(movie: Movie) -> Iterator[np.ndarray]:
    """An uneven axis can be flipped if it is its own mirror image, and alike ones be exchanged."""
    flips = [(1, -1) if axis.can_be_mirrored else (1,) for axis in movie.axes]
    same = np.eye(len(movie.axes))
    orders = [same, same[::-1]] if has_alike_axes(movie) else [same]
    return (order * signs for order, signs in product(orders, product(*flips)))


def has_alike_axes(movie: Movie) -> bool:
    first, last = movie.axes[0], movie.axes[-1]
    are_alike = first is not last and first.is_even and last.is_even and first.period == last.period
    return are_alike and bool(np.isclose(abs(first.step), abs(last.step), rtol=0.01))


def component_maps(spreads: np.ndarray) -> list[np.ndarray]:
    """Changes of sign, and exchanges of components that are about as large."""
    n = len(spreads)
    orders = [list(order) for order in permutations(range(n))]
    orders = [order for order in orders if (spreads[order] < 2 * spreads).all()]
    if n > 3:  # only pairs, or there would be thousands
        orders = [order for order in orders if (np.take(order, order) == range(n)).all()][:10]
    return [np.eye(n)[order] * signs for order in orders for signs in product((1, -1), repeat=n)]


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
