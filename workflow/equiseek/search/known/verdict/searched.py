"""The findings after a descent among all maps."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import Element
from equiseek.answers.findings import Coverage, Family, Findings, Starts
from equiseek.answers.notation import as_map
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal
from equiseek.search.known.descent.examiner import TOLERANCE, Examiner
from equiseek.search.known.descent.rounds import LARGEST_THOROUGH, Descent
from equiseek.search.known.text.structure import Structure
from equiseek.search.known.verdict import continuous, finite, periodic
from equiseek.search.known.verdict.elements import WORKING_RADII, as_elements

NEAR_MISS, MOST_NEAR_MISSES = 1e-4, 3


def findings_of(
    blank: Findings, structure: Structure, descent: Descent, examiner: Examiner
) -> Findings:
    diagnostics = {"rounds": descent.rounds, "confirming_starts": descent.confirmations}
    blank = replace(blank, details=replace(blank.details, diagnostics=diagnostics))
    group, known = descent.group, structure.relabellings
    blank = replace(blank, coverage=_coverage(structure, descent, examiner))
    if isinstance(group, Components):
        return continuous.of_components(blank, descent, known, examiner)
    if isinstance(group, Crystal):
        found = periodic.of_crystal(blank, group, examiner)
    elif group.order == known.order and (known.proved or not structure.form):
        found = finite.of_relabellings(blank, known)
    else:
        found = finite.of_matrices(blank, group, examiner)
    if descent.endless is not None:
        return _unclosed(found, as_elements(descent.endless[None], examiner)[0])
    return _with_near_misses(found, descent, examiner)


def families_of(structure: Structure, motions: Family) -> tuple[Family, ...]:
    """Those that are covered whatever descent does."""
    families = [Family.RELABELLINGS, motions]
    if structure.hidden:
        families.append(Family.HIDDEN)
    if len(structure.translations):
        families.append(Family.TRANSLATIONS)
    return tuple(families)


def _coverage(structure: Structure, descent: Descent, examiner: Examiner) -> Coverage:
    starts = Starts(descent.starts, descent.hits, descent.confirmations)
    is_thorough = examiner.n <= LARGEST_THOROUGH and descent.endless is None
    return Coverage(
        bound=descent.bound,
        only_identity=not len(examiner.directions),
        descent=starts if is_thorough else None,
        families=families_of(structure, Family.MOTIONS),
    )


def _unclosed(found: Findings, extra: Element) -> Findings:
    doubt = (
        f"With the symmetry {as_map(extra, found.variables)}, the group is infinite or too large "
        "to close. The generators found so far are listed."
    )
    generators = [*found.generators, len(found.elements)]
    return replace(found, elements=[*found.elements, extra], generators=generators, doubts=(doubt,))


def _with_near_misses(found: Findings, descent: Descent, examiner: Examiner) -> Findings:
    """The maps that a rounded constant may have spoilt. One that is too close leaves a doubt."""
    if not len(misses := descent.near_misses):
        return found
    errors = examiner.errors(misses, WORKING_RADII)
    keeps_volume = np.abs(np.abs(np.linalg.det(misses)) - 1) < 1e-3
    near = np.flatnonzero((errors < NEAR_MISS) & (errors > TOLERANCE) & keeps_volume)
    maps = examiner.frame.export(misses)
    listed = [Element(maps[k, :-1, :-1], maps[k, :-1, -1], float(errors[k])) for k in near]
    found = replace(found, approximate=listed[:MOST_NEAR_MISSES])
    undecided = TOLERANCE * max(10, examiner.frame.skew / 100)
    if descent.complete or not examiner.holds(misses, undecided).any():
        return found
    doubt = (
        f"A further map holds to {undecided:.0e}, too near rounding to accept or reject. "
        "Write constants exactly, such as sqrt(3)/2 for 0.8660254038."
    )
    return replace(found, doubts=(doubt,))
