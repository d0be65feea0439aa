"""States at which a false map is most likely to fail."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.program import Program

RADII = 10.0 ** np.array([0, -0.5, 0.5, -1, 1, -2, 2, -3, 3, -5, 5])
STEPS_ASIDE = 10.0 ** np.array(
    [0, -1.5, -3, -4.5, -6, -7.5, -10, -12]
)  # from a switch, in natural sizes
SHARES_BACK = (0.5, 0.1, 0.9)  # of the map's own displacement
MOST_SWITCHES, STARTS, NEWTON_STEPS = 40, 6, 50
FEATURELESS = (sympy.sin, sympy.cos)  # nothing happens where their argument is zero


@dataclass(frozen=True)
class Region:
    """Where to look. Only the bounds are the user's: the rest is a hint."""

    centre: np.ndarray
    scales: np.ndarray
    bounds: np.ndarray  # (2, n), infinite where none was given

    def contains(self, states: np.ndarray) -> np.ndarray:
        return np.asarray(((states >= self.bounds[0]) & (states <= self.bounds[1])).all(axis=1))


def scattered(region: Region, each: int, rng: np.random.Generator) -> np.ndarray:
    """Ordinary states first, then ever smaller and larger ones, then those of mixed sizes."""
    n = len(region.centre)
    radii = np.r_[np.ones((len(RADII), n)) * RADII[:, None], 10 ** rng.uniform(-3, 3, (4, n))]
    steps = region.scales * radii.repeat(each, axis=0) * rng.normal(size=(len(radii) * each, n))
    states = region.centre + steps
    states[::2] = np.abs(states[::2])  # roots and logarithms need that
    low, high = region.bounds
    inside = low + (high - low) * rng.random(states.shape)
    return np.where((states < low) | (states > high), inside, states)


def switches_of(rhs: list[Any], rng: np.random.Generator) -> list[Any]:
    """Expressions at whose zeros the field switches, or may have a narrow feature. Jumps first."""
    functions = {f for side in rhs for f in side.atoms(sympy.Function)}
    powers = {p for side in rhs for p in side.atoms(sympy.Pow)}
    jumps = {f.args[0] for f in functions if isinstance(f, sympy.sign | sympy.Abs)}
    others = {f.args[0] for f in functions if not isinstance(f, FEATURELESS)}
    others |= {p.base for p in powers if not (p.exp.is_Integer and p.exp > 0)}
    chosen = []
    for kind in (jumps, others - jumps):
        varying = sorted((each for each in kind if each.free_symbols), key=sympy.default_sort_key)
        chosen += [varying[k] for k in rng.permutation(len(varying))]
    return chosen[:MOST_SWITCHES]


def around(
    switch: Any,
    symbols: tuple[Any, ...],
    region: Region,
    mapped: Callable[[np.ndarray], np.ndarray],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """States on the switch, and states beside it: at fixed distances, and so near that the map
    carries them across, however little it moves them.
    """
    starts = scattered(region, 2, rng)[:STARTS]
    on, normals = _zeros(switch, symbols, starts, region.scales)
    beside = [on + side * step * normals for step in STEPS_ASIDE for side in (1, -1)]
    beside += [on - share * (mapped(on) - on) for share in SHARES_BACK]
    return on, np.concatenate(beside)


def _zeros(
    switch: Any, symbols: tuple[Any, ...], states: np.ndarray, scales: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The states moved to where the switch is nearest to zero, and a step across it at each."""
    inputs = switch.free_symbols
    columns = [k for k, symbol in enumerate(symbols) if symbol in inputs]
    program, units = Program([switch], [symbols[k] for k in columns]), scales[columns]

    def value(points: np.ndarray) -> np.ndarray:
        return np.asarray(program(list(np.moveaxis(points * units, -1, 0)))[0])

    points, lengths = states[:, columns] / units, np.ones((len(states), 1))
    for _ in range(NEWTON_STEPS):
        nudges = 1e-6 * (1 + np.abs(points))
        shifts = nudges[:, None] * np.eye(len(columns))
        slopes = (value(points[:, None] + shifts) - value(points[:, None] - shifts)) / (2 * nudges)
        norms, here = np.linalg.norm(slopes, axis=1, keepdims=True), value(points)[:, None]
        steps = lengths * here * slopes / norms**2
        if not (np.abs(steps) > 1e-16 * np.abs(points)).any():
            break
        better = np.abs(value(points - steps)[:, None]) < np.abs(here)
        points = np.where(better, points - steps, points)
        lengths = np.where(better, np.minimum(1, 2 * lengths), lengths / 4)
    on, normals = states.copy(), np.zeros_like(states)
    on[:, columns], normals[:, columns] = points * units, np.nan_to_num(slopes / norms) * units
    return on, normals
