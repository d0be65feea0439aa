"""Close a set of matrices under multiplication. Affine maps are matrices of size n + 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

MAX_ORDER = 50_000
SAME = 1e-6  # in coordinates where the matrices are nearly orthogonal


class TooLarge(Exception):
    """The generators give more than the limit of elements."""


class Listing(NamedTuple):
    """A finite group, in the order in which products reach its elements from the identity."""

    elements: np.ndarray
    parents: list[tuple[int, int]]  # (p, g), if the element is p's product with generator g
    products: np.ndarray  # the number of each element's product with each generator

    def words(self) -> np.ndarray:
        """At [j, i], the element to which the generators that lead to element j take element i."""
        reached = np.empty((len(self.elements),) * 2, np.int32)
        reached[0] = np.arange(len(reached))
        for index, (parent, generator) in enumerate(self.parents[1:], 1):
            reached[index] = self.products[reached[parent], generator]
        return reached


def generate(
    identity: np.ndarray,
    products_of: Callable[[np.ndarray], np.ndarray],
    number_of: Callable[[np.ndarray, list[np.ndarray]], int],
    limit: int = MAX_ORDER,
) -> Listing:
    """Breadth-first products. A finite set closed under products also holds its inverses.

    `products_of` multiplies an element by every generator. `number_of` finds a product among the
    elements so far, or gives their count if it is new.
    """
    elements, parents, rows = [identity], [(0, 0)], []
    for parent, element in enumerate(elements):
        rows.append(row := list[int]())
        for generator, product in enumerate(products_of(element)):
            row.append(number_of(product, elements))
            if row[-1] == len(elements):
                if len(elements) >= limit:
                    raise TooLarge
                elements.append(product)
                parents.append((parent, generator))
    return Listing(np.array(elements), parents, np.array(rows, dtype=int))


@dataclass(frozen=True)
class Group:
    """Of matrices. Element 0 is the identity."""

    generators: np.ndarray
    listing: Listing

    @property
    def matrices(self) -> np.ndarray:
        return self.listing.elements

    def __len__(self) -> int:
        return len(self.matrices)

    def __contains__(self, matrix: np.ndarray) -> bool:
        near = self.matrices[np.abs(self.matrices[:, 0, 0] - matrix[0, 0]) < 100 * SAME]
        return bool((np.abs(near - matrix).max(axis=(1, 2)) < 100 * SAME).any())

    def table(self) -> np.ndarray:
        """table[i, j] is the index of matrices[i] @ matrices[j]."""
        return self.listing.words().T


def close(generators: np.ndarray, limit: int = MAX_ORDER) -> Group:
    """The group of exact matrices."""
    size = generators.shape[-1]
    # A random linear form sorts matrices into narrow bins, so that each lookup compares few.
    form = np.random.default_rng(0).uniform(-1, 1, size * size) / (size * size * 10 * SAME)
    bins = {math.floor(np.eye(size).ravel() @ form): [0]}

    def number_of(product: np.ndarray, matrices: list[np.ndarray]) -> int:
        key = math.floor(product.ravel() @ form)
        for index in (i for k in (key, key - 1, key + 1) for i in bins.get(k, ())):
            if np.abs(matrices[index] - product).max() < SAME:
                return index
        if abs(key) > 1e15:
            raise TooLarge
        bins.setdefault(key, []).append(len(matrices))
        return len(matrices)

    return Group(generators, generate(np.eye(size), lambda w: w @ generators, number_of, limit))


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
