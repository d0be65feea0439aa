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
from equiseek.search.equations.assembly.assembler import SymmetryGroup
from equiseek.search.equations.assembly.elements import (
    as_elements,
    with_text,
)
from equiseek.search.equations.assembly.verifier import Verifier

LARGEST_STORED_TABLE = 48


def with_finite_group(found: Findings, group: SymmetryGroup, verifier: Verifier) -> Findings:
    known = group.relabellings
    if isinstance(group.closure, MatrixGroup) and group.closure.order > known.order:
        return _of_matrices(found, group.closure, verifier)
    if verifier.n > LARGEST_LISTED or known.order > MAX_ORDER:
        finite = Finite(known.order, name_group(known.permutations))
        return replace(by_generators(found, group), group=finite)
    moves = known.permutations.elements()
    places = [int((moves == move).all(axis=1).argmax()) for move in known.moves]
    elements = [with_text(known.element(move)) for move in moves]
    # These moves compose in the order opposite to their matrices'.
    table = known.permutations.table().T if known.order <= LARGEST_TABLE else None
    return _with_group(found, known.permutations, *_tidied(elements, places, table))


def by_generators(found: Findings, group: SymmetryGroup) -> Findings:
    """With the identity and the generators as its only elements."""
    known = group.relabellings
    moves = np.r_[np.arange(2 * len(found.variables))[None], known.moves]
    elements = [*(with_text(known.element(move)) for move in moves), *group.further]
    return replace(found, elements=elements, generators=list(range(1, len(elements))))


def _of_matrices(found: Findings, group: MatrixGroup, verifier: Verifier) -> Findings:
    maps = np.r_[np.eye(verifier.n + 1)[None], group.generators]
    generators, table = list(range(1, len(maps))), None
    if verifier.n <= LARGEST_LISTED and group.order <= MAX_ORDER:
        maps = group.matrices()
        generators = [
            int(np.abs(maps - each).max(axis=(1, 2)).argmin()) for each in group.generators
        ]
        table = group.permutations.table() if group.order <= LARGEST_TABLE else None
    elements, generators, table = _tidied(as_elements(maps, verifier), generators, table)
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
