"""Maps from which to descend."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from equiseek.dynamics.fields import Frame, as_maps
from equiseek.search.equations.assembly.verifier import Verifier
from equiseek.search.equations.sampler import Sampler
from equiseek.search.equations.text.relabellings import Relabellings
from equiseek.solver import nearest_orthogonal, signed_permutations

MOST_DIRECTIONS = 40


class Starts:
    """`plain` only rescales the user's variables. `translations` are those that the text shows."""

    def __init__(self, verifier: Verifier, plain: Frame, translations: np.ndarray) -> None:
        self._verifier, self._plain, self._rng = verifier, plain, verifier.sampler.rng
        self._leftovers = np.empty((0, verifier.n + 1, verifier.n + 1))
        self._half_turns = translations / 2

    def remember(self, maps: np.ndarray, losses: np.ndarray) -> None:
        ranked = np.argsort(losses)[: len(losses) // 4]
        self._leftovers = maps[ranked[np.isfinite(losses[ranked])]]

    def blind(self, directions: np.ndarray, count: int) -> np.ndarray:
        """Starts that favour no element of the group over another."""
        n, rng = self._verifier.n, self._rng
        maps = _project(as_maps(rng.normal(size=(count, n, n))), directions)
        for _ in range(3):
            maps = _project(as_maps(nearest_orthogonal(maps[:, :n, :n])), directions)
        # Some are sheared, in case the frame does not make the group orthogonal.
        shears = _project(
            as_maps(np.eye(n) + rng.normal(size=(count // 4, n, n)) / n**0.5), directions
        )
        maps[: len(shears)] = maps[: len(shears)] @ shears
        if len(self._leftovers):
            # A low local minimum is often right on some coordinates, and a product of two on more.
            first, second = self._leftovers[
                rng.integers(len(self._leftovers), size=(2, count // 2))
            ]
            jolts = np.tensordot(rng.normal(size=(count // 2, len(directions))), directions, 1)
            products = first @ second + 0.4 * jolts * (n / len(directions)) ** 0.5
            maps = np.r_[
                maps, _project(as_maps(nearest_orthogonal(products[:, :n, :n])), directions)
            ]
        if self._verifier.affine:
            maps[:, :n, n] = rng.normal(size=(len(maps), n)) * rng.choice(
                [0.1, 1, 3], (len(maps), 1)
            )
        return maps

    def guesses(
        self,
        directions: np.ndarray,
        known: Callable[[np.random.Generator, int], np.ndarray],
        count: int,
    ) -> np.ndarray:
        """Relabellings, alone and times known elements, and translations."""
        rng, frame, scales = self._rng, self._verifier.frame, self._plain.axes.diagonal()
        matrices = signed_permutations(len(scales), count // 2, rng)
        matrices[::2] *= scales[:, None] / scales
        maps = frame.adopt(as_maps(matrices, frame.centre - matrices @ frame.centre))
        maps[::3] = maps[::3] @ known(rng, len(maps[::3]))
        if self._verifier.affine:
            maps = np.r_[maps, frame.adopt(self._shifted(matrices))]
        return _project(maps, directions)

    def _shifted(self, relabellings: np.ndarray) -> np.ndarray:
        """Random shifts, and shifts by half periods, alone and after the relabellings."""
        (count, n, _), rng, halves = relabellings.shape, self._rng, self._half_turns
        shifts = rng.normal(size=(count, n)) * rng.choice([3, 10, 30], (count, 1))
        shifts *= self._plain.axes.diagonal() * (rng.random(shifts.shape) < 0.6)
        shifted = as_maps(np.eye(n), shifts)
        if not len(halves):
            return shifted
        steps = rng.integers(3, size=(2 * count, len(halves)))
        steps[::2] *= rng.random(steps[::2].shape) < 1.5 / len(halves)
        steps[:2] = [[2], [1]]  # every period at once, and half of each
        by_halves = as_maps(np.r_[shifted[:, :n, :n], relabellings], steps @ halves)
        return np.r_[shifted[::2], by_halves]


def likely_directions(known: Relabellings, sampler: Sampler, frame: Frame) -> list[np.ndarray]:
    """Small spaces of maps that hold most symmetries which are no relabelling.

    One does the same within every cell. The other commutes with all relabellings, as a reflection
    about the mean does.
    """
    n, signs = len(frame.centre), known.moves[:, ::2].repeat(2, axis=1) % 2
    unsigned = replace(known, moves=known.moves ^ signs)
    if len(unsigned.permutations.orbits) ** 2 > 4 * MOST_DIRECTIONS:
        return []
    directions = unsigned.commuting(frame)
    used = np.abs(directions[:, :n, :n]) > 1e-9
    linked = sampler.typical.field.jacobian(frame.states(sampler.draw(frame, 1)))[0] != 0
    linked = linked | linked.T | np.eye(n, dtype=bool)
    within = (used.sum(axis=2).max(axis=1) == 1) & ~(used & ~(linked @ linked)).any(axis=(1, 2))
    spaces = [directions[within], known.commuting(frame)]
    return [space for space in spaces if 1 < len(space) <= MOST_DIRECTIONS]


def _project(maps: np.ndarray, directions: np.ndarray) -> np.ndarray:
    identity = np.eye(maps.shape[-1])
    weights = np.tensordot(maps - identity, directions, ((1, 2), (1, 2)))
    return np.asarray(identity + np.tensordot(weights, directions, 1))
