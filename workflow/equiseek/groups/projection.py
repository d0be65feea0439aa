"""Turn approximate symmetries into an exact group."""

from itertools import count

import numpy as np

from equiseek.groups.closure import Group


def close_roughly(
    generators: np.ndarray, tolerance: float, limit: int
) -> tuple[np.ndarray, np.ndarray] | None:
    """The generated maps and their table, or None."""
    maps, parents, rows = [np.eye(generators.shape[-1])], [(0, 0)], []
    for parent, current in enumerate(maps):
        rows.append(row := list[int]())
        for number, product in enumerate(current @ generators):
            gaps = np.abs(np.array(maps) - product).max(axis=(1, 2))
            if gaps.min() < tolerance:
                row.append(int(gaps.argmin()))
                continue
            if len(maps) == limit or np.abs(product).max() > 100:
                return None
            row.append(len(maps))
            maps.append(product)
            parents.append((parent, number))
    table = Group(generators, np.array(maps), parents, np.array(rows)).table()
    latin = (np.sort(table) == np.arange(len(table))).all()
    associative = latin and all((table[row] == row[table]).all() for row in table)
    return (np.array(maps), table) if associative else None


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
