"""The findings for a finite group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import LARGEST_LISTED, Element
from equiseek.answers.findings import Findings, Finite
from equiseek.groups.closure import MAX_ORDER
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.groups.naming import generators_of
from equiseek.groups.permutations import PermutationGroup
from equiseek.groups.structure import LARGEST_TABLE, name_group
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.text.relabellings import Relabellings
from equiseek.search.known.verdict.elements import (
    as_elements,
    with_text,
)

LARGEST_STORED_TABLE = 48


def of_relabellings(found: Findings, group: Relabellings, listed: bool = True) -> Findings:
    """Unless `listed`, a small group too is given by its generators alone."""
    n = len(found.variables)
    moves = np.r_[np.arange(2 * n)[None], group.moves]
    generators, table = list(range(1, len(moves))), None
    if listed and n <= LARGEST_LISTED and group.order <= MAX_ORDER:
        moves = group.permutations.elements()
        places = [int((moves == move).all(axis=1).argmax()) for move in group.moves]
        elements = [with_text(group.element(move)) for move in moves]
        # These moves compose in the order opposite to their matrices'.
        table = group.permutations.table().T if group.order <= LARGEST_TABLE else None
        elements, generators, table = _tidied(elements, places, table)
    else:
        elements = [with_text(group.element(move)) for move in moves]
    return _with_group(found, group.permutations, elements, generators, table)


def of_matrices(found: Findings, group: MatrixGroup, examiner: Examiner) -> Findings:
    maps = np.r_[np.eye(examiner.n + 1)[None], group.generators]
    generators, table = list(range(1, len(maps))), None
    if examiner.n <= LARGEST_LISTED and group.order <= MAX_ORDER:
        maps = group.matrices()
        generators = [
            int(np.abs(maps - each).max(axis=(1, 2)).argmin()) for each in group.generators
        ]
        table = group.permutations.table() if group.order <= LARGEST_TABLE else None
    elements, generators, table = _tidied(as_elements(maps, examiner), generators, table)
    return _with_group(found, group.permutations, elements, generators, table)


def _tidied(
    elements: list[Element], generators: list[int], table: np.ndarray | None
) -> tuple[list[Element], list[int], np.ndarray | None]:
    """The same group from few generators, in an order that does not depend on the seed."""
    if table is None:
        return elements, generators, None
    entries = np.array([np.c_[e.matrix, e.offset].ravel() for e in elements], np.float32)
    keys = [*-entries.T[::-1], (entries != 0).sum(axis=1), np.arange(len(elements)) > 0]
    order = np.lexsort(keys)
    table = np.argsort(order)[table[np.ix_(order, order)]]
    return [elements[k] for k in order], generators_of(table), table


def _with_group(
    found: Findings,
    group: PermutationGroup,
    elements: list[Element],
    generators: list[int],
    table: np.ndarray | None,
) -> Findings:
    stored = table.tolist() if table is not None and len(table) <= LARGEST_STORED_TABLE else None
    finite = Finite(group.order, name_group(group), stored)
    return replace(found, group=finite, elements=elements, generators=generators)
