"""Movies with a planted mirror or half turn, or with none, and the flaws of real ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter

TURNS = ((-1, 1), (1, -1), (-1, -1))  # of y and x
STEP, MODES = 0.2, 4


@dataclass(frozen=True)
class PlantedMovie:
    """`values` has the shape (components, t, y, x). Without a symmetry, `turn` is None."""

    values: np.ndarray
    t: np.ndarray
    y: np.ndarray
    x: np.ndarray
    turn: tuple[int, int] | None
    signs: tuple[int, ...]
    period: float | None  # the map then holds after half of it

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return dict(zip("uvwq", self.values, strict=False))


def planted_movie(seed: int, is_symmetric: bool = True) -> PlantedMovie:
    """A few smooth shapes, whose amplitudes are the harmonics of a cycle, or random and skewed."""
    rng = np.random.default_rng(seed)
    turn, is_periodic = TURNS[rng.integers(len(TURNS))], bool(rng.integers(2))
    signs = rng.choice([-1, 1], rng.integers(1, 3))
    grid = (int(rng.integers(14, 22)), int(rng.integers(22, 30)))
    shapes = gaussian_filter(rng.normal(size=(MODES, 2, len(signs), *grid)), 2.5, axes=(-2, -1))
    if is_symmetric:
        parities = (-1) ** (np.arange(1, MODES + 1) * is_periodic)
        images = signs[:, None, None] * shapes[..., :: turn[0], :: turn[1]]
        shapes = shapes + parities[:, None, None, None, None] * images
    t, period = STEP * np.arange(240 if is_periodic else 500), rng.uniform(4, 7)
    phases = 2 * np.pi * np.outer(t, np.arange(1, MODES + 1)) / period
    amplitudes = np.stack([np.cos(phases), np.sin(phases)], -1) / np.c_[1 : MODES + 1] ** 2
    if not is_periodic:
        amplitudes = gaussian_filter(rng.exponential(size=amplitudes.shape) ** 2, 1.5, axes=0)
    values = np.tensordot(amplitudes, shapes / shapes.std(), 2).swapaxes(0, 1)
    values = values / values.std() + 0.01 * rng.normal(size=values.shape) + rng.uniform(5, 20)
    y, x = np.linspace(-3, 3, grid[0]), np.linspace(0, 10, grid[1])
    planted = turn if is_symmetric else None
    return PlantedMovie(values, t, y, x, planted, (*signs,), period if is_periodic else None)


Flaw = Callable[[PlantedMovie, np.random.Generator], PlantedMovie]


def _set_to(value: float, where: Callable[[int, int, int], tuple[slice | int, ...]]) -> Flaw:
    def flaw(movie: PlantedMovie, rng: np.random.Generator) -> PlantedMovie:
        values = movie.values.copy()
        values[:, *where(*(int(rng.integers(2, size - 4)) for size in values.shape[1:]))] = value
        return replace(movie, values=values)

    return flaw


def _keeping(frames: Callable[[int, int], np.ndarray], is_noted: bool = True) -> Flaw:
    def flaw(movie: PlantedMovie, rng: np.random.Generator) -> PlantedMovie:
        count = len(movie.t)
        kept = frames(int(rng.integers(count // 3, count // 2)), count)
        t = movie.t[kept] if is_noted else movie.t[: len(kept)]
        return replace(movie, values=movie.values[:, kept], t=t)

    return flaw


def _with_a_column(column: Callable[[np.ndarray, np.random.Generator], np.ndarray]) -> Flaw:
    return lambda movie, rng: replace(
        movie, values=np.r_[movie.values, column(movie.values[:1], rng)]
    )


FLAWS: dict[str, Flaw] = {
    "a dead pixel": _set_to(0, lambda t, y, x: np.s_[:, y, x]),
    "a hot pixel": _set_to(255, lambda t, y, x: np.s_[:, y, x]),
    "a fill value": _set_to(-999, lambda t, y, x: np.s_[:, y : y + 3, x : x + 3]),
    "a black frame": _set_to(0, lambda t, y, x: np.s_[t, :]),
    "a gap in the clock": _keeping(lambda k, count: np.r_[:k, k + 37 : count]),
    "a change of step": _keeping(lambda k, count: np.r_[:k, k:count:2]),
    "a frame lost in silence": _keeping(lambda k, count: np.r_[:k, k + 1 : count], is_noted=False),
    "rounded coordinates": lambda movie, _: replace(movie, y=np.round(movie.y + 0.02, 1)),
    "a repeated channel": _with_a_column(lambda u, _: u),
    "validity flags": _with_a_column(lambda u, rng: 1.0 * (rng.random(u.shape) < 0.97)),
    "frame numbers": _with_a_column(lambda u, _: 1.0 * np.indices(u.shape)[1]),
}
