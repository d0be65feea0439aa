"""A group of maps that only relabel the variables, change their signs and convert their units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equiseek.answers.element import Relabelling
from equiseek.dynamics.fields import Frame, as_maps
from equiseek.groups.permutations import PermutationGroup, components


@dataclass(frozen=True)
class Relabellings:
    """`moves` permute the axes +x0, -x0, +x1, ... of the variables (x - centre) / units."""

    moves: np.ndarray
    order: int
    units: np.ndarray
    centre: np.ndarray

    @cached_property
    def permutations(self) -> PermutationGroup:
        return PermutationGroup(self.moves, order=self.order)

    @cached_property
    def orbits(self) -> list[np.ndarray]:
        """Of the variables, whatever their signs."""
        n = len(self.units)
        return components(n, [(np.arange(n), move[::2] // 2) for move in self.moves])

    def element(self, move: np.ndarray) -> Relabelling:
        sources = move[::2] // 2
        factors = (1 - 2 * (move[::2] % 2)) * (self.units / self.units[sources])
        return Relabelling(
            sources, factors, self.centre - factors * self.centre[sources], proved=False
        )

    def maps(self, moves: np.ndarray | None = None) -> np.ndarray:
        elements = [self.element(move) for move in (self.moves if moves is None else moves)]
        n = len(self.units)
        return np.reshape([as_maps(e.matrix, e.offset) for e in elements], (-1, n + 1, n + 1))

    def evened(self, scales: np.ndarray) -> np.ndarray:
        """The nearest scales in which the group's matrices are orthogonal."""
        logs = np.log(scales / self.units)
        for cluster in self.orbits:
            logs[cluster] = logs[cluster].mean()
        return np.asarray(np.exp(logs) * self.units)

    def commuting(self, frame: Frame) -> np.ndarray:
        """An orthonormal basis of the changes to a map that commute with the group, in a frame.

        Each orbit of matrix entries gives one.
        """
        n = len(self.units)
        entries = np.arange(4 * n * n).reshape(2 * n, 2 * n)
        images = [entries[np.ix_(move, move)] for move in [*self.moves, np.arange(2 * n) ^ 1]]
        basis = {}
        for orbit in components(4 * n * n, [(entries.ravel(), image.ravel()) for image in images]):
            rows, columns = np.divmod(orbit, 2 * n)
            matrix = np.zeros((n, n))
            np.add.at(matrix, (rows // 2, columns // 2), 1 - 2 * ((rows ^ columns) % 2))
            if matrix.any():
                basis[int(np.flatnonzero(matrix)[0])] = matrix * self.units[:, None] / self.units
        changes = as_maps(frame.inverse @ np.array(list(basis.values())) @ frame.axes)
        changes[:, -1, -1] = 0
        return np.asarray(
            np.linalg.qr(changes.reshape(len(basis), -1).T)[0].T.reshape(changes.shape)
        )
