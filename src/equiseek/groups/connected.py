"""A continuous group: the part connected to the identity, and one map from each other part."""

from copy import copy
from functools import cached_property

import numpy as np

from equiseek.groups.closure import TooLarge, expm, invert
from equiseek.numerics.least_squares import Attempt, Damping, Iterates, damped_steps, minimise

MOST_COMPONENTS, MOST_ALIKE = 256, 24
MOST_STRETCH = 1e6
BUDGET, STEP = 8e9, 6e5  # multiply-adds, and what one step costs besides: a few seconds in all
LARGEST_COMMUTING = 42  # its equations have the fourth power of this many entries
STARTS, STEPS = 24, 40
REACHED = 1e-7  # squared distance from the identity
# A map that only creeps is in another component, and is soon given up.
DAMPING = Damping(
    first=1e-3, after_gain=0.3, after_creep=100, after_failure=100, most=1e3, found=REACHED**2
)


class Components:
    """Maps are [[W, b], [0, 1]]. `algebra` is an orthonormal basis of the infinitesimal motions.

    Measured maps need a `tolerance`, within which two are the same.
    """

    def __init__(self, algebra: np.ndarray, tolerance: float = 0.0) -> None:
        self._reached = max(REACHED, 2 * tolerance**2)
        self.algebra, self._identity = algebra, np.eye(algebra.shape[-1])
        self.generators, self.cosets = algebra[:0], self._identity[None]
        self._inverses = self.cosets
        self._work = [0.0]  # shared with each extension
        self._starts = self._scattered()
        self._commuting = self._identity if tolerance else self._commuting_matrix()
        self._marks, self._parents = self._commuting[None], list[tuple[int, int]]()

    @property
    def order(self) -> int:
        """The number of components."""
        return len(self.cosets)

    @property
    def is_exhausted(self) -> bool:
        """Whether placing maps in components has had its share of work."""
        return self._work[0] > BUDGET

    def __contains__(self, candidate: np.ndarray) -> bool:
        return self.component_of(candidate) is not None

    def component_of(self, candidate: np.ndarray) -> int | None:
        rivals = zip(*self._rivals(candidate), strict=True)
        return next((int(index) for index, quotient in rivals if self.is_connected(quotient)), None)

    def extended(self, candidate: np.ndarray) -> "Components":
        """The group with one more generator. Raises TooLarge if its components do not close."""
        group = copy(self)
        group.generators = np.r_[self.generators, candidate[None]]
        done = 0
        while done < group.order:
            # The old components have met the old generators already.
            first = len(self.generators) if done < self.order else 0
            for number in range(first, len(group.generators)):
                if self.is_exhausted:
                    raise TooLarge
                product = self.tamed(group.cosets[done] @ group.generators[number])
                if product not in group:
                    if group.order == MOST_COMPONENTS or group._is_unbounded(product):
                        raise TooLarge
                    group.cosets = np.r_[group.cosets, product[None]]
                    group._inverses = np.r_[group._inverses, invert(product)[None]]
                    group._parents = [*group._parents, (done, number)]
                    group._marks = np.r_[group._marks, self._mark(product)[None]]
            done += 1
        return group

    def _is_unbounded(self, product: np.ndarray) -> bool:
        """Signs of a power that never comes back: it stretches, or many components look alike."""
        stretches = not np.linalg.cond(product) < MOST_STRETCH
        return stretches or len(self._rivals(product)[0]) > MOST_ALIKE

    def products(self, generators: np.ndarray) -> np.ndarray:
        """One map from each component, made from other choices for the generators."""
        maps = [self._identity]
        for parent, number in self._parents:
            maps.append(maps[parent] @ generators[number])
        return np.array(maps)

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.cosets[rng.integers(self.order, size=count)]

    def tamed(self, candidate: np.ndarray) -> np.ndarray:
        """The map, or one of its component that stretches less."""
        return candidate if np.linalg.cond(candidate) < 3 else self.descend(candidate[None])[0][0]

    def is_connected(self, candidate: np.ndarray) -> bool:
        """Whether motions lead to the identity, from the map or from a scatter around it."""
        tamed, distance = self.descend(candidate[None])
        if distance[0] < self._reached:
            return True
        return bool(self.descend(self._starts @ tamed)[1].min() < self._reached)

    def descend(self, maps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Move each map within its component, towards the identity. Its inverse must come too."""
        maps, (gaps, distances) = maps.copy(), self._gaps(maps)
        near = np.where(distances < 1e14, distances, np.inf)
        minimise((maps, gaps, distances), self._step, DAMPING, STEPS, near)
        return maps, distances

    def _step(self, iterates: Iterates, damping: np.ndarray) -> Attempt:
        """From W to exp(Σ s_a E_a) W, to lower ‖W − 1‖² + ‖W⁻¹ − 1‖²."""
        maps, gaps, distances = iterates
        size, count = len(self._identity), len(self.algebra)
        self._work[0] += STEP + len(maps) * (1e5 + count * size**2 * (4 * size + count))
        current, inverse = maps[:, None], invert(maps[:, None])
        slopes = np.concatenate([self.algebra @ current, -inverse @ self.algebra], axis=2)
        slopes = slopes.reshape(len(maps), count, -1)
        diagonal = (damping + 1e-14 * distances)[:, None]
        steps = damped_steps(slopes @ slopes.mT, slopes @ gaps[:, :, None], diagonal)
        steps /= np.maximum(1, np.linalg.norm(steps, axis=1, keepdims=True) / self._stride)
        trial = expm(np.tensordot(steps, self.algebra, 1)) @ maps
        new_gaps, new = self._gaps(trial)
        return Attempt((trial, new_gaps, new), distances, new)

    @cached_property
    def rotations(self) -> np.ndarray:
        """The motions that go round, each at unit speed. For them, the trace of E² is negative."""
        values, vectors = np.linalg.eigh(np.einsum("aij,bji->ab", self.algebra, self.algebra))
        turning = np.tensordot(vectors[:, values < -1e-9].T, self.algebra, 1)
        speeds = np.abs(np.linalg.eigvals(turning)).max(axis=1, initial=0)
        return np.asarray(turning / speeds[:, None, None])

    @cached_property
    def _projectors(self) -> np.ndarray:
        """Onto the whole space, and onto each real eigenspace of the commuting matrix."""
        values, vectors = np.linalg.eig(self._commuting)
        same = np.abs(values - values[np.abs(values.imag) < 1e-7, None]) < 1e-7
        found = [(vectors[:, k] @ np.linalg.pinv(vectors)[k]).real for k in np.unique(same, axis=0)]
        kept = [
            p
            for p in found
            if np.abs(p @ p - p).max() + np.abs(p @ self.algebra - self.algebra @ p).max() < 1e-6
        ]
        return np.array([self._identity, *kept])

    @cached_property
    def _stride(self) -> float:
        # A shift cannot overshoot, so a group of shifts alone may take any step.
        return 2.0 if np.abs(self.algebra[:, :-1, :-1]).max() > 1e-9 else 1e6

    def _gaps(self, maps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        both = np.concatenate([maps - self._identity, invert(maps) - self._identity], axis=1)
        distances = np.nan_to_num(np.square(both).sum(axis=(1, 2)), nan=np.inf)
        return both.reshape(len(maps), -1), distances

    def _scattered(self) -> np.ndarray:
        """Elements all round the rotations, since descent cannot undo half a turn."""
        rng, starts = np.random.default_rng(0), np.tile(self._identity, (STARTS, 1, 1))
        for turning in [*self.rotations, *self.rotations[::-1]]:
            rates = np.linalg.eigvals(turning)
            slowest = np.abs(rates.imag)[np.abs(rates.imag) > 0.02].min(initial=1)
            reach = min(np.pi / slowest, 1 / (np.abs(rates.real).max() + 1e-9))
            angles = reach * (2 * (rng.permutation(STARTS) + 0.37) / STARTS - 1)
            starts = expm(angles[:, None, None] * turning) @ starts
        return starts if len(self.rotations) else starts[:1]

    def _commuting_matrix(self) -> np.ndarray:
        """A random one that commutes with all motions, so that a whole component moves it alike."""
        size, rng = len(self._identity), np.random.default_rng(0)
        if size > LARGEST_COMMUTING:
            return self._identity
        form = np.zeros((size * size, size * size))
        for motion in np.tensordot(rng.normal(size=(3, len(self.algebra))), self.algebra, 1):
            crossed = np.kron(motion, motion) + np.kron(motion.T, motion.T)
            form += np.kron(motion.T @ motion, self._identity) - crossed
            form += np.kron(self._identity, motion @ motion.T)
        values, vectors = np.linalg.eigh(form)
        free = vectors[:, values < 1e-13 * values[-1]]
        commuting = (free @ rng.normal(size=free.shape[1])).reshape(size, size)
        commutes = np.abs(self.algebra @ commuting - commuting @ self.algebra).max() < 1e-7
        return commuting if commutes else self._identity

    def _mark(self, candidate: np.ndarray) -> np.ndarray:
        return np.asarray(candidate @ self._commuting @ invert(candidate))

    def _rivals(self, candidate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The components that two quick tests do not rule out, and the map's quotient by each."""
        self._work[0] += STEP + 10 * self.order * len(candidate) ** 3
        gaps = np.abs(self._marks - (mark := self._mark(candidate))).max(axis=(1, 2))
        alike = np.flatnonzero(gaps < 0.01 * np.abs(mark).max())
        quotients = candidate @ self._inverses[alike]
        # No motion can reverse the orientation of a subspace that all motions keep.
        for projector in self._projectors:
            possible = np.linalg.det(projector @ (quotients - self._identity) + self._identity) > 0
            alike, quotients = alike[possible], quotients[possible]
        return alike, quotients
