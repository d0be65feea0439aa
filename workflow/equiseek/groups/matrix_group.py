"""A finite group of matrices held by generators, as permutations of the vectors that they move."""

from itertools import count

import numpy as np

from equiseek.groups.closure import TooLarge
from equiseek.groups.permutations import PermutationGroup

MOST_VECTORS, MOST_STEPS = 200_000, 2500
LARGEST_ADAPTED = 60  # variables; a larger group is made of relabellings, which suit the axes
SAME = 1e-4  # in coordinates where the matrices are nearly orthogonal
ROUNDING = 1e-10


class MatrixGroup:
    """The vectors are the images of the columns of `basis`. The fewer, the faster."""

    def __init__(
        self, generators: np.ndarray, basis: np.ndarray | None = None, order: int | None = None
    ) -> None:
        size = generators.shape[-1]
        if basis is None:
            basis = short_orbit_basis(generators) if size <= LARGEST_ADAPTED else np.eye(size)
        self.generators, self._basis = generators, basis
        self._basis = self._basis / np.linalg.norm(self._basis, axis=0)
        self._form = np.random.default_rng(0).normal(size=size) / size**0.5
        self._store(frontier := self._basis.T)
        for depth in count():
            if not len(frontier):
                break
            images = (frontier @ generators.mT).reshape(-1, size)
            frontier = self._distinct(images[self._find(images) < 0])
            self._store(np.r_[self._vectors, frontier])
            if (
                len(self._vectors) > MOST_VECTORS
                or depth > MOST_STEPS
                or np.abs(frontier).max(initial=0) > 1e8
            ):
                raise TooLarge
        images = self._vectors @ generators.mT
        moves = self._find(images.reshape(-1, size)).reshape(images.shape[:2])
        if not (np.sort(moves) == np.arange(len(self._vectors))).all():
            raise TooLarge
        if np.abs(images - self._vectors[moves]).max(initial=0) > ROUNDING:
            self._store(_retraced(self._vectors, generators, moves))
            self._basis = self._vectors[:size].T
        self.permutations = PermutationGroup(moves, np.arange(size, dtype=np.int32), order)

    @property
    def order(self) -> int:
        return self.permutations.order

    def __contains__(self, matrix: np.ndarray) -> bool:
        images = self._find((matrix @ self._basis).T)
        return bool((images >= 0).all()) and images in self.permutations

    def extended(self, matrix: np.ndarray) -> "MatrixGroup":
        return MatrixGroup(np.r_[self.generators, matrix[None]], self._basis)

    def matrices(self) -> np.ndarray:
        """Every element, the identity first."""
        return self._as_matrices(self.permutations.elements())

    def sample(self, rng: np.random.Generator, number: int) -> np.ndarray:
        return self._as_matrices(np.array([self.permutations.sample(rng) for _ in range(number)]))

    def _as_matrices(self, images: np.ndarray) -> np.ndarray:
        return np.asarray(self._vectors[images].mT @ np.linalg.inv(self._basis))

    def _store(self, vectors: np.ndarray) -> None:
        self._vectors, self._ranks = vectors, np.argsort(vectors @ self._form)
        self._keys = (vectors @ self._form)[self._ranks]

    def _find(self, vectors: np.ndarray) -> np.ndarray:
        """Each vector's number, or -1. Only those with nearly the same key are compared."""
        found, places = np.full(len(vectors), -1), np.searchsorted(self._keys, vectors @ self._form)
        for shift in (0, -1, 1, -2, 2, -3):
            pending = np.flatnonzero(found < 0)
            nearby = self._ranks[(places[pending] + shift).clip(0, len(self._keys) - 1)]
            same = np.abs(self._vectors[nearby] - vectors[pending]).max(axis=1) < SAME
            found[pending[same]] = nearby[same]
        return found

    def _distinct(self, vectors: np.ndarray) -> np.ndarray:
        ordered = vectors[np.argsort(vectors @ self._form)]
        return ordered[np.abs(np.diff(ordered, axis=0, prepend=np.inf)).max(axis=1) >= SAME]


def _retraced(vectors: np.ndarray, generators: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """Each vector as an exact image of the first in its orbit.

    An axis can pass for the image of another that it is parallel to, and only nearly as long as.
    """
    exact, is_placed = vectors.copy(), np.zeros(len(vectors), bool)
    for first in range(len(vectors)):
        orbit = [] if is_placed[first] else [first]
        is_placed[first] = True
        for source in orbit:
            for generator, target in zip(generators, moves[:, source], strict=True):
                if not is_placed[target]:
                    exact[target], is_placed[target] = generator @ exact[source], True
                    orbit.append(target)
    return exact


def short_orbit_basis(generators: np.ndarray) -> np.ndarray:
    """Columns that the group should take to few places, whatever the coordinates.

    A reflection's root has only as many images as there are reflections, and a fixed vector one.
    """
    size = generators.shape[-1]
    left, values, _ = np.linalg.svd(changes := generators - np.eye(size))
    roots = [left[k, :, 0] for k in np.flatnonzero((values > SAME).sum(axis=1) == 1)]
    _, heights, fixed = np.linalg.svd(
        np.r_[changes.reshape(-1, size), np.zeros((size, size))], False
    )
    pending, chosen = [*roots, *fixed[heights < SAME]], np.empty((0, size))
    for vectors in (pending, list(np.eye(size))):
        for vector in vectors:
            longer = np.r_[chosen, [vector / np.linalg.norm(vector)]]
            if len(chosen) < size and np.linalg.svd(longer, compute_uv=False)[-1] > 1e-3:
                chosen = longer
                vectors += list(generators @ vector) if vectors is pending else []
    return chosen.T
