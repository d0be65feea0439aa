"""An infinite discrete group: a lattice of translations, and finitely many cosets of it."""

from fractions import Fraction
from itertools import permutations
from math import lcm

import numpy as np

from equiseek.groups.closure import TooLarge, close

MOST_COSETS = 5000
SAME = 1e-5


class Crystal:
    """Maps are [[W, b], [0, 1]]. Raises TooLarge if the W are too many, or the shifts are dense."""

    def __init__(self, generators: np.ndarray) -> None:
        self.generators, n = generators, generators.shape[-1] - 1
        self.turns = close(generators[:, :n, :n], MOST_COSETS)
        self.cosets = np.tile(np.eye(n + 1), (len(self.turns), 1, 1))
        for index, (parent, generator) in enumerate(self.turns.listing.parents[1:], 1):
            self.cosets[index] = self.cosets[parent] @ generators[generator]
        # Two ways to the same matrix differ by a translation, and such pairs give them all.
        products = self.cosets[:, None] @ generators
        shifts = (products - self.cosets[self.turns.listing.products])[..., :n, n].reshape(-1, n)
        self.lattice = np.empty((0, n))
        while len(shifts := shifts[~self._on_lattice(shifts)]):
            self.lattice = _joined(self.lattice, shifts[np.linalg.norm(shifts, axis=1).argmin()])

    @property
    def order(self) -> int:
        """The number of cosets."""
        return len(self.cosets)

    def __contains__(self, candidate: np.ndarray) -> bool:
        gaps = np.abs(self.turns.matrices - candidate[:-1, :-1]).max(axis=(1, 2))
        shift = (candidate - self.cosets[gaps.argmin()])[None, :-1, -1]
        return bool(gaps.min() < 10 * SAME and self._on_lattice(shift)[0])

    def extended(self, candidate: np.ndarray) -> "Crystal":
        return Crystal(np.r_[self.generators, candidate[None]])

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.cosets[rng.integers(self.order, size=count)]

    def _on_lattice(self, shifts: np.ndarray) -> np.ndarray:
        steps = np.round(shifts @ np.linalg.pinv(self.lattice))
        sizes = 1 + np.abs(shifts).max(axis=1)
        return np.asarray(np.abs(shifts - steps @ self.lattice).max(axis=1) < SAME * sizes)


def _joined(basis: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """A basis of the lattice that holds one more vector."""
    steps = shift @ np.linalg.pinv(basis)
    if np.abs(shift - steps @ basis).max() > SAME * (1 + np.abs(shift).max()):
        return shortened(np.r_[basis, shift[None]])
    from flint import fmpz_mat

    ratios = [Fraction(step).limit_denominator(1000) for step in steps]
    if np.abs(steps - np.array(ratios, float)).max() > 1e-9 * (1 + np.abs(steps).max()):
        raise TooLarge
    common = lcm(*(ratio.denominator for ratio in ratios))
    rows = [*(common * np.eye(len(basis), dtype=int)).tolist(), [int(r * common) for r in ratios]]
    combinations = np.array(fmpz_mat(rows).hnf().tolist()[:-1], float)
    return shortened(combinations @ basis / common)


def shortened(basis: np.ndarray) -> np.ndarray:
    """The same lattice, from vectors that no multiple of another makes shorter."""
    basis, changed = basis.copy(), True
    while changed:
        changed = False
        for first, second in permutations(range(len(basis)), 2):
            steps = basis[first] @ basis[second] / (basis[second] @ basis[second])
            if abs(steps) > 0.501:
                basis[first] -= round(steps) * basis[second]
                changed = True
    return basis
