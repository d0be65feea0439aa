"""Close a set of matrices under multiplication. Affine maps are matrices of size n + 1."""

from dataclasses import dataclass

import numpy as np

MAX_ORDER = 50_000
SAME = 1e-6  # in coordinates where the matrices are nearly orthogonal


class TooLarge(Exception):
    """The generators give more than the limit of elements."""


@dataclass(frozen=True)
class Group:
    """Element 0 is the identity. With (p, g) = parents[i], element i is p times generator g."""

    generators: np.ndarray
    matrices: np.ndarray
    parents: list[tuple[int, int]]
    times_generator: np.ndarray

    def __len__(self) -> int:
        return len(self.matrices)

    def __contains__(self, matrix: np.ndarray) -> bool:
        near = self.matrices[np.abs(self.matrices[:, 0, 0] - matrix[0, 0]) < 100 * SAME]
        return bool((np.abs(near - matrix).max(axis=(1, 2)) < 100 * SAME).any())

    def table(self) -> np.ndarray:
        """table[i, j] is the index of matrices[i] @ matrices[j]."""
        columns = np.empty((len(self), len(self)), np.int32)
        columns[0] = np.arange(len(self))
        for index, (parent, generator) in enumerate(self.parents[1:], 1):
            columns[index] = self.times_generator[columns[parent], generator]
        return columns.T


def close(generators: np.ndarray, limit: int = MAX_ORDER) -> Group:
    """Breadth-first products. A finite set closed under products also holds its inverses."""
    size = generators.shape[-1]
    # A random linear form sorts matrices into narrow bins, so that each lookup compares few.
    form = np.random.default_rng(0).uniform(-1, 1, size * size) / (size * size * 10 * SAME)
    matrices, parents, rows = [np.eye(size)], [(0, 0)], []
    bins = {int(np.floor(matrices[0].ravel() @ form)): [0]}
    for parent, matrix in enumerate(matrices):
        products, row = matrix @ generators, []
        keys = np.floor(products.reshape(-1, size * size) @ form).tolist()
        for generator, (product, key) in enumerate(zip(products, map(int, keys), strict=True)):
            nearby = (i for k in (key, key - 1, key + 1) for i in bins.get(k, ()))
            index = next((i for i in nearby if np.abs(matrices[i] - product).max() < SAME), None)
            if index is None:
                index = len(matrices)
                if index >= limit or abs(key) > 1e15:
                    raise TooLarge
                matrices.append(product)
                parents.append((parent, generator))
                bins.setdefault(key, []).append(index)
            row.append(index)
        rows.append(row)
    return Group(generators, np.array(matrices), parents, np.array(rows, dtype=int))


def matrix_orders(matrices: np.ndarray, limit: int) -> np.ndarray:
    """The order of each matrix, or 0 where it exceeds the limit."""
    orders, pending = np.zeros(len(matrices), int), np.arange(len(matrices))
    powers, identity = matrices, np.eye(matrices.shape[-1])
    for order in range(1, limit + 1):
        gaps = np.abs(powers - identity).max(axis=(1, 2))
        orders[pending[gaps < SAME]] = order
        going = (gaps >= SAME) & (gaps < 1e12)
        if not len(pending := pending[going]):
            break
        powers = powers[going] @ matrices[pending]
    return orders


def invert(matrices: np.ndarray) -> np.ndarray:
    """Inverses, with NaN in place of a singular matrix's."""
    determinants = np.abs(np.linalg.det(matrices))[..., None, None]
    usable = (determinants > 1e-200) & (determinants < 1e200)
    inverses = np.linalg.inv(np.where(usable, matrices, np.eye(matrices.shape[-1])))
    return np.where(usable, inverses, np.nan)


def expm(motions: np.ndarray) -> np.ndarray:
    """SciPy's, imported only when a group is continuous."""
    from scipy import linalg

    return np.asarray(linalg.expm(motions))
