"""A finite group of matrices held by generators, as permutations of the vectors that they move."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from equiseek.groups.closure import TooLarge
from equiseek.groups.permutations import LONGEST_CHAIN, PermutationGroup

MOST_VECTORS, MOST_STEPS = 200_000, 2500
LARGEST_ADAPTED = 60  # variables; a larger group is made of relabellings, which suit the axes
SAME = 1e-4  # in coordinates where the matrices are nearly orthogonal
EXACT = 1e-8
PARALLEL = 1e-7  # an angle


class MatrixGroup:
    """The vectors are the images of the columns of `basis`. The fewer, the faster."""

    def __init__(
        self, generators: np.ndarray, basis: np.ndarray | None = None, order: int | None = None
    ) -> None:
        size = generators.shape[-1]
        self.generators = generators
        self._form = np.random.default_rng(0).normal(size=size) / size**0.5
        # A vector that an element very nearly fixes has images too close to be told apart, and one
        # that is a little off a short orbit has too many. So other bases are tried in turn.
        for each in _bases(generators, basis):
            with suppress(TooLarge):
                if self._permute(each, LONGEST_CHAIN) < EXACT:
                    break
        else:
            self._permute(next(_bases(generators, basis)), MOST_VECTORS)
        self.permutations = PermutationGroup(self._moves, self._base.astype(np.int32), order)
        self.order = self.permutations.order

    def _permute(self, basis: np.ndarray, most: int) -> float:
        """Number the basis and each vector's images. Gives how far those images are off."""
        self._store(np.empty((0, len(basis))))
        axes = (basis / np.linalg.norm(basis, axis=0)).T
        self._base = np.array([self._place(axis, most) for axis in axes])
        self._basis = self._vectors[self._base].T
        images = self._vectors @ self.generators.mT
        self._moves = self._find(images.reshape(-1, len(basis))).reshape(images.shape[:2])
        if not (np.sort(self._moves) == np.arange(len(self._vectors))).all():
            raise TooLarge
        return float(np.abs(self._vectors[self._moves] - images).max(initial=0))

    def _place(self, axis: np.ndarray, most: int) -> int:
        """The number of a vector along the axis. If there is none yet, its orbit is added.

        A second vector along one axis, nearly as long as the first, could be mistaken for it.
        """
        shadows = self._vectors @ axis
        off_axis = np.linalg.norm(self._vectors - shadows[:, None] * axis, axis=1)
        if (parallel := np.flatnonzero(off_axis < PARALLEL * shadows)).size:
            return int(parallel[0])
        first, frontier = len(self._vectors), axis[None]
        for _ in range(MOST_STEPS):
            self._store(np.r_[self._vectors, frontier])
            images = (frontier @ self.generators.mT).reshape(-1, len(axis))
            if not len(frontier := self._distinct(images[self._find(images) < 0])):
                return first
            if len(self._vectors) > most or np.abs(frontier).max() > 1e8:
                break
        raise TooLarge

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


def _bases(generators: np.ndarray, given: np.ndarray | None) -> Iterator[np.ndarray]:
    """Those with short orbits first. No element comes near to fixing a random vector."""
    size = generators.shape[-1]
    if given is not None:
        yield given
    yield short_orbit_basis(generators) if size <= LARGEST_ADAPTED else np.eye(size)
    if size <= LARGEST_ADAPTED:
        yield np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0]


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
