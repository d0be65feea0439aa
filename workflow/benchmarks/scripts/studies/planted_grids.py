"""Fields from random local equations that are averaged over a known group, and driven by noise."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from equiseek.answers.answer import Motion
from equiseek.groups.closure import close

SNAPSHOTS, SETTLING, STEP, EVERY = 3000, 300, 0.1, 2
_FLIP, _QUARTER = np.diag([1, -1]), np.array([[0, -1], [1, 0]])
_ONE, _SAME = np.eye(1, dtype=int), np.eye(2, dtype=int)
# Each generator is what it does to the points, and what it does to the components.
GROUPS = {
    "a mirror": [(-_ONE, _ONE)],
    "a mirror with a sign": [(-_ONE, -_ONE)],
    "a mirror, and a sign": [(-_ONE, _ONE), (_ONE, -_ONE)],
    "a mirror with an exchange": [(-_ONE, _SAME[::-1])],
    "the mirror of a plane flow": [(_FLIP, _FLIP)],
    "a half turn with a sign": [(-_SAME, -_ONE)],
    "quarter turns of a plane flow": [(_QUARTER, _QUARTER)],
    "all of a square": [(_QUARTER, _ONE), (_FLIP, _ONE)],
}


@dataclass(frozen=True)
class PlantedGrid:
    group: str
    values: np.ndarray  # (snapshots, components, *axes)
    space: list[str]
    maps: np.ndarray  # of the points and the components, as blocks on the diagonal
    shifts: list[str]

    def worst_break(self, motion: Motion) -> float:
        """How far the maps of an answer change the field's local moments, by a second method."""
        u = np.moveaxis(self.values, (0, 1), (-2, -1))
        points, sizes = np.moveaxis(np.indices(u.shape[:-2]), 0, -1), u.shape[:-2]
        images = [np.roll(u, len(u) // 2, self.space.index(name)) for name in motion.shifts or []]
        for each in motion.elements:
            assert each.grid_map is not None
            sources = np.rint((points - each.grid_map["offset"]) @ each.grid_map["matrix"]).astype(
                int
            )
            images.append(each(u[*np.moveaxis(sources % sizes, -1, 0)]))
        gaps = [_moments(each, u) - _moments(u, u) for each in images]
        return float(np.sqrt(np.square(gaps).mean(axis=tuple(range(2, u.ndim))).max()))


def _moments(values: np.ndarray, u: np.ndarray) -> np.ndarray:
    """At each point, the mean of a value, and of its products with those before and beside it."""
    flat = u.reshape(-1, u.shape[-1])
    z = (values - flat.mean(axis=0)) / flat.std(axis=0)
    nexts = [np.roll(z, (1, 1), (k, -2)) for k in range(z.ndim - 2)]
    swapped = [each[..., ::-1] for each in nexts]
    factors: list[np.ndarray | int] = [1, np.abs(z), z, z[..., ::-1], *nexts, *swapped]
    return np.array([np.moveaxis((z * each).mean(axis=-2), -1, 0) for each in factors]).reshape(
        -1, *z.shape[:-2]
    )


def planted_grid(seed: int, is_broken: bool = False) -> PlantedGrid:
    """A broken twin has the same terms, not averaged. Half of the grids wrap around."""
    rng, name = np.random.default_rng(seed), [*GROUPS][seed % len(GROUPS)]
    d, n = map(len, GROUPS[name][0])
    whole = close(np.array([block_diag(*pair) for pair in GROUPS[name]], float)).matrices
    whole = whole[: 1 if is_broken else None].astype(int)
    maps = [(each[:d, :d], each[d:, d:]) for each in whole]
    wraps, shape = (
        rng.random() < 0.5,
        (int(rng.integers(24, 48) if d == 1 else rng.integers(8, 14)),) * d,
    )
    stencil = np.r_[np.zeros((1, d), int), np.eye(d, dtype=int), -np.eye(d, dtype=int)]
    # Drifts, forces and fluxes: the field and its magnitude, and their slopes along each axis.
    weights = rng.choice([-1, 1], (n, 2 * n * (1 + d))) * rng.uniform(1, 2, (n, 2 * n * (1 + d)))
    weights[:, :n], weights[:, n:] = weights[:, :n] / 4, weights[:, n:] * 1.5 / (n * d) ** 0.5
    points = np.indices(shape).reshape(d, -1).T
    # Beyond a wall, a neighbour is the one further entry of the state, which stays 0.
    beside = {tuple(step): points + step for step in stencil}
    index = {
        step: np.where(
            wraps | ((at >= 0) & (at < shape)).all(axis=1),
            np.ravel_multi_index(at.T, shape, "wrap"),
            -1,
        )
        for step, at in beside.items()
    }

    def rates(u: np.ndarray) -> np.ndarray:
        padded = np.pad(u, [(0, 0), (0, 1)])
        total = sum(padded[:, each] - u for each in index.values()) / d - 3.5 * u
        for turn, matrix in maps:
            seen = np.array([matrix.T @ padded[:, index[tuple(turn @ step)]] for step in stencil])
            seen = np.concatenate([seen, np.abs(seen)], axis=1)
            terms = np.concatenate([seen[0], *(seen[1 : 1 + d] - seen[1 + d :]) / 2])
            total = total + matrix @ weights @ terms / len(maps)
        return np.asarray(total)

    u, snapshots = np.zeros((n, len(points))), []
    for _ in range(EVERY * (SNAPSHOTS + SETTLING)):
        u = (u + STEP * rates(u) + rng.normal(0, STEP**0.5, u.shape)).clip(-9, 9)
        snapshots.append(u)
    values = np.reshape(snapshots[SETTLING * EVERY :: EVERY], (-1, n, *shape))
    values = values + 0.02 * values.std() * rng.normal(size=values.shape)
    space = ["y", "x"][-d:]
    return PlantedGrid(name, values, space, whole, space * bool(wraps))
