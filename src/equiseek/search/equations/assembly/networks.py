"""The components of a continuous group that its motions and relabellings generate, at any size.

The motions tie the variables into cells. No motion moves a cell, so each way in which the
relabellings permute the cells has components of its own. Only the relabellings that keep every cell
have to be compared with the motions, and cells that are alike count once for that.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equiseek.answers.element import Element
from equiseek.groups.closure import TooLarge
from equiseek.groups.connected import Components
from equiseek.groups.lie_names import extension_name, name_continuous
from equiseek.groups.permutations import PermutationGroup, components
from equiseek.groups.structure import structural_name
from equiseek.search.equations.text.relabellings import Relabellings

LARGEST_COMPARED = 64  # variables, in the cells that differ


@dataclass(frozen=True)
class Network:
    """`lie_basis` has rows [E | e] in the user's units."""

    lie_basis: np.ndarray
    relabellings: Relabellings
    scales: np.ndarray

    @classmethod
    def of(
        cls, basis: Sequence[Element], relabellings: Relabellings, scales: np.ndarray
    ) -> "Network":
        motions = np.array([np.c_[each.matrix, each.offset] for each in basis])
        return cls(motions, relabellings, relabellings.evened(scales))

    @cached_property
    def on_cells(self) -> PermutationGroup | None:
        """How the relabellings permute the cells. None if they break one up."""
        moves, labels = self.relabellings.moves, self._labels
        action = self.relabellings.permutations.on(labels)
        return action if (action.generators[:, labels] == labels[moves]).all() else None

    def count_and_name(self) -> tuple[int | None, str | None]:
        """Either is None where it could not be established."""
        if self.on_cells is None:
            return None, None
        try:
            kernel = self.relabellings.permutations.kernel(self._labels)
            within = self._within_cells(kernel.generators)
            count = within.order * self.on_cells.order
            name = name_continuous(within, within.generators)
            if name is None or self.on_cells.order == 1:
                return count, name
            return count, self._extended(name, kernel.generators)
        except TooLarge:
            return None, None

    @cached_property
    def local(self) -> np.ndarray:
        """The motions about the centre, in units that make the relabellings signed permutations."""
        local = self.lie_basis.copy()
        local[:, :, -1] += local[:, :, :-1] @ self.relabellings.centre
        local *= np.r_[self.scales, 1] / self.scales[:, None]
        local /= np.abs(local).max(axis=(1, 2), keepdims=True)
        return np.where(np.abs(local) > 1e-9, local, 0)

    @cached_property
    def _cells(self) -> list[np.ndarray]:
        rows, columns = np.nonzero(self.local[:, :, :-1].any(axis=0))
        return components(len(self.scales), [(rows, columns)])

    @cached_property
    def _labels(self) -> np.ndarray:
        """The cell of each signed axis."""
        labels = np.empty(len(self.scales), int)
        for number, cell in enumerate(self._cells):
            labels[cell] = number
        return labels.repeat(2)

    def _within_cells(self, kernel: np.ndarray) -> Components:
        """The group of the motions and the kernel, on one cell of each kind."""
        n, kinds = len(self.scales), {}
        sources, signs = kernel[:, ::2] // 2, kernel[:, ::2] % 2
        for cell in self._cells:
            motion = self.local[:, cell][:, :, [*cell, n]].round(9) + 0.0
            moves = np.searchsorted(cell, sources[:, cell]), signs[:, cell]
            kinds[motion.tobytes(), np.array(moves).tobytes()] = cell
        kept = np.sort(np.concatenate(list(kinds.values())))
        if (size := len(kept)) > LARGEST_COMPARED:
            raise TooLarge
        motions = np.zeros((len(self.local), size + 1, size + 1))
        motions[:, :size] = self.local[:, kept][:, :, [*kept, n]]
        basis = np.linalg.qr(motions.reshape(len(motions), -1).T)[0].T
        group = Components(basis.reshape(motions.shape))
        for source, sign in zip(sources[:, kept], signs[:, kept], strict=True):
            matrix = np.eye(size + 1)[[*np.searchsorted(kept, source), size]]
            matrix[:size] *= 1 - 2 * sign[:, None]
            group = group if matrix in group else group.extended(matrix)
        return group

    def _extended(self, name: str, kernel: np.ndarray) -> str | None:
        """The whole group's name, if each cell can go to its image with its variables in order."""
        assert self.on_cells is not None
        outer, is_direct = structural_name(self.on_cells), True
        if outer is None:
            return None
        for generator in self.on_cells.generators:
            sources = np.empty(len(self.scales), int)
            sources[np.concatenate(self._cells)] = np.concatenate(
                [self._cells[k] for k in generator]
            )
            move = np.c_[2 * sources, 2 * sources + 1].ravel()
            if move not in self.relabellings.permutations:
                return None
            moved = self.local[:, sources][:, :, [*sources, len(sources)]]
            is_direct &= np.allclose(moved, self.local) and (kernel[:, move] == move[kernel]).all()
        return extension_name(name, outer, bool(is_direct))
