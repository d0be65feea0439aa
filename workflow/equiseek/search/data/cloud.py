"""Where a recording's whitened states lie: what they cover, and whether they are thin."""

import numpy as np
from scipy.linalg import eigh
from scipy.spatial import KDTree

from equiseek.oracles.regression import Monomials
from equiseek.oracles.selection import FOLDS, folds_of

SMALLEST_REACH = 0.15  # in units of the cloud's spread
THINNEST = 0.004
LONGEST_CURVE = 40  # cells of half the spread, for each dimension


class Cloud:
    def __init__(self, points: np.ndarray, noise: np.ndarray) -> None:
        """`noise` is the covariance of the error in each point."""
        self.points, self.noise, self._tree = points, noise, KDTree(points)
        folds = folds_of(len(points))
        stride = -(-len(points) // 2000)
        gaps = [
            KDTree(points[folds != fold]).query(points[folds == fold][::stride])[0]
            for fold in range(FOLDS)
        ]
        # The oracle was tested this far from its training data, and no farther.
        tested = 1.5 * np.quantile(np.concatenate(gaps), 0.9)
        n = points.shape[1]
        largest = max(0.3 * n**0.5, 0.16 * n)  # neighbours are farther apart in more dimensions
        self.reach = float(np.clip(tested, SMALLEST_REACH, largest))

    def covers(self, points: np.ndarray) -> np.ndarray:
        distances, _ = self._tree.query(
            np.nan_to_num(points, nan=1e9), distance_upper_bound=self.reach
        )
        return np.asarray(np.isfinite(distances))

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self._tree.query(points)[1])

    def is_curve(self) -> bool:
        """Whether nearly every neighbourhood is a line, as on a limit cycle or one short arc."""
        n = self.points.shape[1]
        # In many dimensions any path is locally a line, but a long one still explores the space.
        if n == 1 or len(np.unique(np.floor(self.points / 0.5), axis=0)) > LONGEST_CURVE * n:
            return False
        # One point for each cell, so that a long stay in one place does not hide the rest.
        cells = self.points[np.unique(np.floor(self.points / 0.05), axis=0, return_index=True)[1]]
        tree, flat = KDTree(cells), []
        for centre in cells[:: -(-len(cells) // 300)]:
            near = cells[tree.query_ball_point(centre, 0.5)]
            if len(near) > 3:
                values, vectors = np.linalg.eigh(np.cov(near.T))
                across = vectors[:, -2] @ self.noise @ vectors[:, -2]
                flat.append(values[-2] < 0.04 * values[-1] + 4 * across)
        return bool(flat) and float(np.mean(flat)) > 0.8

    def is_on_surface(self) -> bool:
        """Whether a polynomial of low degree vanishes on the states, to within their noise."""
        n, points = self.points.shape[1], self.points[:: -(-len(self.points) // 3000)]
        for degree in (1, 2, 3) if n <= 6 else (1, 2):
            monomials = Monomials(n, degree)
            values = monomials(points)
            slopes = monomials.slopes(points, np.eye(len(values)))[:, 1:]
            blur = slopes @ np.linalg.cholesky(self.noise + THINNEST**2 * np.eye(n))
            allowed = np.tensordot(blur, blur, ((0, 2), (0, 2))) / len(points)
            allowed += 1e-12 * np.diag(allowed.diagonal() + 1e-12)
            if eigh(np.atleast_2d(np.cov(values[1:])), allowed, eigvals_only=True)[0] < 2:
                return True
        return False
