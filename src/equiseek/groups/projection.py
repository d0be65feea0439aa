"""Turn approximate symmetries into an exact group."""

from itertools import count

import numpy as np

from equiseek.groups.closure import TooLarge, generate


def close_roughly(
    generators: np.ndarray, tolerance: float, limit: int
) -> tuple[np.ndarray, np.ndarray] | None:
    """The maps that inexact ones generate, and their table. None if that is no group's table."""

    def number_of(product: np.ndarray, maps: list[np.ndarray]) -> int:
        gaps = np.abs(np.array(maps) - product).max(axis=(1, 2))
        if gaps.min() < tolerance:
            return int(gaps.argmin())
        if np.abs(product).max() > 100:
            raise TooLarge
        return len(maps)

    try:
        listing = generate(np.eye(generators.shape[-1]), lambda w: w @ generators, number_of, limit)
    except TooLarge:
        return None
    table = listing.words().T
    latin = (np.sort(table) == np.arange(len(table))).all()
    associative = latin and all((table[row] == row[table]).all() for row in table)
    return (listing.elements, table) if associative else None


def generated_roughly(
    candidates: np.ndarray,
    tolerance: float,
    limit: int,
) -> tuple[np.ndarray, np.ndarray] | None:
    """The same from many maps. Only one that adds to the group becomes a generator."""
    generators = candidates[:0]
    closure = np.eye(candidates.shape[-1])[None], np.zeros((1, 1), int)
    for candidate in candidates:
        is_new = np.abs(closure[0] - candidate).max(axis=(1, 2)).min() >= tolerance
        if is_new:
            generators = np.r_[generators, candidate[None]]
            if (larger := close_roughly(generators, tolerance, limit)) is None:
                return None
            closure = larger
    return closure


def project(maps: np.ndarray, table: np.ndarray) -> np.ndarray | None:
    """The nearby exact representation, by iterating ρ(g) <- mean_h ρ(gh) ρ(h)⁻¹ (Kazhdan, 1982)."""
    for _ in range(20):
        if not (np.abs(np.linalg.det(maps)) > 0.1).all():
            break
        if np.abs(maps[:, None] @ maps - maps[table]).max() < 1e-13 * np.abs(maps).max() ** 2:
            maps[0] = np.eye(maps.shape[-1])
            return maps
        maps = (maps[table] @ np.linalg.inv(maps)).mean(axis=1)
    return None


def of_finite_order(affine_map: np.ndarray, slack: float = 0.08) -> np.ndarray | None:
    """A nearby map whose eigenvalues are roots of unity, each turned by at most `slack` radians."""
    matrix, offset, n = affine_map[:-1, :-1], affine_map[:-1, -1], len(affine_map) - 1
    values, vectors = np.linalg.eig(matrix)
    if np.linalg.cond(vectors) > 1e8 or not np.abs(values).min() > 0.1:
        return None
    for order in count(1):
        angles = np.round(np.angle(values) * order / (2 * np.pi)) * 2 * np.pi / order
        if np.abs(angles - np.angle(values)).max() <= slack:
            break
    roots, inverse = np.exp(1j * angles), np.linalg.inv(vectors)
    exact = np.eye(n + 1)
    exact[:n, :n] = ((vectors * roots) @ inverse).real
    # A shift along a fixed direction would never return.
    exact[:n, n] = ((vectors * (angles != 0)) @ inverse @ offset).real
    return exact
