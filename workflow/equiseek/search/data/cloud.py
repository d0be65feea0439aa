"""Where a model's inputs lie: which points they cover, and who their neighbours are."""

import numpy as np
from scipy.spatial import KDTree

from equiseek.search.data.selection import HELD_OUT_GROUPS, folds_of
from equiseek.search.data.thresholds import CELL, NEIGHBOURS


class Cloud:
    def __init__(self, points: np.ndarray, lags: int) -> None:
        self.points, self._tree = points, KDTree(points)
        groups, stride = folds_of(len(points)) % HELD_OUT_GROUPS, -(-len(points) // 2000)
        gaps = [
            KDTree(points[groups != group]).query(points[groups == group][::stride])[0]
            for group in range(HELD_OUT_GROUPS)
        ]
        # The oracle was tested this far from its training data, and no farther.
        tested = 1.5 * np.quantile(np.concatenate(gaps), 0.9)
        size = points.shape[1]
        largest = max(0.3 * size**0.5, 0.16 * size)  # neighbours are farther in more dimensions
        self.reach = float(np.clip(tested, CELL / 2 * lags**0.5, largest))

    def covers(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self.neighbours(points, 1)[:, 0] < len(self.points))

    def neighbours(self, points: np.ndarray, count: int = NEIGHBOURS) -> np.ndarray:
        """The nearest rows within reach. Places left empty hold the number of rows."""
        finite = np.nan_to_num(points, nan=1e9, posinf=1e9, neginf=1e9)
        _, rows = self._tree.query(finite, count, eps=0.2, distance_upper_bound=self.reach)
        return np.asarray(rows).reshape(len(points), count)


def shares_of_space(points: np.ndarray) -> np.ndarray:
    """Weights that count each visited cell once, so that a long stay does not hide the rest."""
    _, cells, counts = np.unique(
        np.floor(points / CELL), axis=0, return_inverse=True, return_counts=True
    )
    return 1 / (counts[cells.ravel()] * len(counts))
