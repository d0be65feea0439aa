"""A symmetry group of any kind: a Lie algebra, a lattice of translations, and a discrete part."""

from dataclasses import dataclass

import numpy as np

from equiseek.answers.element import Element
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.search.known.text.relabellings import Relabellings

Closure = MatrixGroup | Crystal | Components


@dataclass(frozen=True)
class SymmetryGroup:
    """Its generators are in the user's variables, and are held at any size.

    `closure` is the same group worked out, in the search's frame, so that it can place any map. It
    is None while the relabellings say it all, and where cosets or components are too many to list.
    """

    relabellings: Relabellings
    lie_basis: tuple[Element, ...] = ()
    translations: tuple[Element, ...] = ()
    further: tuple[Element, ...] = ()  # maps that enlarged the discrete part
    index: int | None = 1  # by which those multiply the cosets, where there is no closure to count
    closure: Closure | None = None
    endless: np.ndarray | None = None  # a symmetry with which it could not be closed

    @property
    def order(self) -> int:
        """Of the discrete part, as far as it is known."""
        return self.closure.order if self.closure else self.relabellings.order

    @property
    def is_periodic(self) -> bool:
        return isinstance(self.closure, Crystal) if self.closure else bool(self.translations)

    @property
    def known_moves(self) -> list[Element]:
        return [self.relabellings.element(move) for move in self.relabellings.moves]
