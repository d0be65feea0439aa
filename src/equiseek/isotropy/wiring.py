"""What a network's group does to a partition of its cells, without listing the group."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equiseek.answers.element import as_relabelling
from equiseek.answers.result import Result
from equiseek.dynamics.fields import Field
from equiseek.dynamics.system import System
from equiseek.groups.coloured_graph import ColouredGraph, axis
from equiseek.groups.permutations import PermutationGroup
from equiseek.isotropy.synchrony import Cells
from equiseek.search.equations.text.canonical import Canonical
from equiseek.search.equations.text.graph import graph_of


class Isotropy(NamedTuple):
    """The subgroup that fixes each state of a partition, and how many images the partition has."""

    moves: np.ndarray  # generators, as permutations of the variables
    order: int
    copies: int


def cell_permutations(group: Result, cells: Cells) -> Isotropy | None:
    """The isotropy of a partition that the whole group keeps. None unless each generator only
    permutes whole cells, with or without one change of sign for each role.
    """
    moves, has_signs = [np.arange(len(cells.cell))], False
    for element in (group.elements[k] for k in group.generators):
        if (form := as_relabelling(element)) is None or form.offset.any():
            return None
        has_one_sign = all(len(set(form.factors[cells.role == k])) == 1 for k in set(cells.role))
        images = {*zip(cells.cell, cells.cell[form.sources], strict=True)}
        is_whole = len(images) == len(set(cells.cell))
        keeps_roles = (cells.role[form.sources] == cells.role).all()
        if not (has_one_sign and is_whole and keeps_roles and (np.abs(form.factors) == 1).all()):
            return None
        moves.append(form.sources)
        has_signs |= bool((form.factors < 0).any())
    order = PermutationGroup(np.array(moves)).order if has_signs else group.order or 1
    return Isotropy(np.array(moves), order, 1)


@dataclass(frozen=True)
class Wiring:
    """The equations as a coloured graph. With a partition marked on it, its symmetries are those
    that fix the partition's states, or that keep them as a set.
    """

    graph: ColouredGraph
    order: int

    @classmethod
    def of(
        cls, field: Field, group: Result, cells: Cells, permutations: Isotropy | None
    ) -> "Wiring | None":
        """None unless the text shows the whole group, or all of its `permutations`."""
        if not isinstance(field, System):
            return None
        graph = graph_of(Canonical(field))
        wiring = cls(graph, graph.automorphisms()[1])
        if wiring.order == group.order:
            return wiring
        shown = wiring._marked(cells.role, are_told_apart=True)[1]
        return wiring if permutations and shown == permutations.order else None

    def isotropy_of(self, sources: np.ndarray) -> Isotropy:
        moves, order = self._marked(sources, are_told_apart=True)
        copies = self.order // self._marked(sources, are_told_apart=False)[1]
        return Isotropy(np.r_[[np.arange(len(sources))], moves[:, ::2] // 2], order, copies)

    def _marked(self, classes: np.ndarray, are_told_apart: bool) -> tuple[np.ndarray, int]:
        graph = self.graph.copy()
        for number in np.unique(classes).tolist():
            for sign in (1, -1):
                members = (axis(k, sign) for k in np.flatnonzero(classes == number).tolist())
                graph.vertex(("class", number, sign) if are_told_apart else "class", members)
        return graph.automorphisms()
