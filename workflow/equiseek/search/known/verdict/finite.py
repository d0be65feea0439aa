"""The verdict for a finite group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import LARGEST_LISTED, Element
from equiseek.answers.result import Result
from equiseek.groups.closure import MAX_ORDER
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.groups.naming import generators_of
from equiseek.groups.permutations import PermutationGroup
from equiseek.groups.structure import LARGEST_TABLE, name_group
from equiseek.search.known.descent.examiner import TOLERANCE, Examiner
from equiseek.search.known.descent.rounds import FEWEST_HITS, LARGEST_THOROUGH, Findings
from equiseek.search.known.text.relabellings import Relabellings
from equiseek.search.known.verdict.elements import (
    WORKING_RADII,
    as_elements,
    evidence,
    with_proofs,
    with_text,
)

LARGEST_STORED_TABLE = 48
COMPLETE = "Proved complete: exact algebra shows that no other symmetry exists."
SCOPE = "among the maps sought"


def of_relabellings(result: Result, group: Relabellings) -> Result:
    """The group, before anything is said of its completeness."""
    n, moves = len(result.variables), np.r_[np.arange(2 * len(result.variables))[None], group.moves]
    generators, table = list(range(1, len(moves))), None
    if n <= LARGEST_LISTED and group.order <= MAX_ORDER:
        moves = group.permutations.elements()
        places = [int((moves == move).all(axis=1).argmax()) for move in group.moves]
        elements = [with_text(group.element(move)) for move in moves]
        # These moves compose in the order opposite to their matrices'.
        table = group.permutations.table().T if group.order <= LARGEST_TABLE else None
        elements, generators, table = _tidied(elements, places, table)
    else:
        elements = [with_text(group.element(move)) for move in moves]
    return _with_group(result, group.permutations, elements, generators, table)


def of_matrices(result: Result, group: MatrixGroup, examiner: Examiner) -> Result:
    maps = np.r_[np.eye(examiner.n + 1)[None], group.generators]
    generators, table = list(range(1, len(maps))), None
    if examiner.n <= LARGEST_LISTED and group.order <= MAX_ORDER:
        maps = group.matrices()
        generators = [
            int(np.abs(maps - each).max(axis=(1, 2)).argmin()) for each in group.generators
        ]
        table = group.permutations.table() if group.order <= LARGEST_TABLE else None
    elements, generators, table = _tidied(as_elements(maps, examiner), generators, table)
    proved = with_proofs([elements[k] for k in generators or [0]], examiner)[0].proved
    elements = [replace(element, proved=proved) for element in elements]
    return _with_group(result, group.permutations, elements, generators, table)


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
    result: Result,
    group: PermutationGroup,
    elements: list[Element],
    generators: list[int],
    table: np.ndarray | None,
) -> Result:
    return replace(
        result,
        verdict="finite",
        order=group.order,
        name=name_group(group),
        elements=elements,
        generators=generators,
        table=table.tolist() if table is not None and len(table) <= LARGEST_STORED_TABLE else None,
        notes=[evidence(elements[-1].proved, "generator", max(e.residual for e in elements))]
        * bool(generators),
    )


def with_completeness(result: Result, findings: Findings, examiner: Examiner) -> Result:
    """What can be said of other symmetries, which may make the verdict inconclusive."""
    misses = findings.near_misses
    result = replace(result, approximate=_approximate(misses, examiner))
    if findings.complete:
        return replace(result, complete=True, notes=[*result.notes, COMPLETE])
    undecided = TOLERANCE * max(10, examiner.frame.skew / 100)
    if len(misses) and examiner.holds(misses, undecided).any():
        return inconclusive(
            result,
            f"A further map holds to {undecided:.0e}, too near rounding to accept or reject. "
            "Write constants exactly, such as sqrt(3)/2 for 0.8660254038.",
        )
    return with_evidence(result, findings, examiner)


def with_evidence(result: Result, findings: Findings, examiner: Examiner) -> Result:
    if not len(examiner.directions):
        note = "Completeness: only the identity fixes y(0) and commutes with the Jacobians it must."
    elif findings.hits >= FEWEST_HITS:
        note = (
            f"Completeness: {findings.hits} further random starts reached a symmetry, and none was "
            "new. That is evidence, not a proof, that nothing else exists."
        )
    elif examiner.n > LARGEST_THOROUGH:
        return with_scope(
            result, "continuous symmetries, and maps that commute with the relabellings"
        )
    else:
        return inconclusive(
            result,
            f"The maps listed are symmetries, but only {findings.hits} random starts reached one "
            "after the last was found, so there may be more. Try another seed, or give a `domain` "
            "where the nonlinear terms matter.",
        )
    return replace(result, notes=[*result.notes, note])


def with_scope(result: Result, others: str) -> Result:
    note = (
        "The system is too large for a search of all maps. Sought were all relabellings and sign "
        f"changes of the variables, and {others}."
    )
    return replace(result, notes=[*result.notes, note], details=result.details | {"scope": SCOPE})


def inconclusive(result: Result, reason: str) -> Result:
    return replace(
        result,
        verdict="inconclusive",
        reason=reason,
        order=None,
        name=None,
        table=None,
        components=None,
    )


def _approximate(misses: np.ndarray, examiner: Examiner) -> list[Element]:
    if not len(misses):
        return []
    errors = examiner.errors(misses, WORKING_RADII)
    near = (
        (errors < 1e-4) & (errors > TOLERANCE) & (np.abs(np.abs(np.linalg.det(misses)) - 1) < 1e-3)
    )
    maps = examiner.frame.export(misses[near][:3])
    return [
        Element(m[:-1, :-1], m[:-1, -1], float(e)) for m, e in zip(maps, errors[near], strict=False)
    ]
