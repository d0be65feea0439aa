"""The assembled group as findings, with what was searched."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import Element, homogeneous
from equiseek.answers.findings import Continuous, Coverage, Findings, Finite
from equiseek.answers.notation import as_map
from equiseek.answers.uses import EXACT, clusters_of, fixed_point
from equiseek.search.equations.assembly.assembler import Assembler
from equiseek.search.equations.assembly.elements import WORKING_RADII, as_elements
from equiseek.search.equations.assembly.verifier import TOLERANCE
from equiseek.search.equations.descent.rounds import Descent
from equiseek.search.equations.findings.kinds import (
    with_continuous_group,
    with_finite_group,
    with_periodic_group,
)

NEAR_MISS, MOST_NEAR_MISSES = 1e-4, 3


def findings_of(blank: Findings, assembler: Assembler, descent: Descent | None) -> Findings:
    group, verifier = assembler.group, assembler.verifier
    diagnostics = {}
    if descent:
        diagnostics = {"rounds": descent.rounds, "confirming_starts": descent.tally.confirming}
    found = replace(
        blank,
        details=replace(blank.details, diagnostics=diagnostics),
        coverage=_coverage(assembler, descent),
        verified=[*group.known_moves, *group.translations, *group.further],
    )
    if group.lie_basis:
        return with_continuous_group(found, group, verifier)
    if group.is_periodic:
        found = with_periodic_group(found, group, verifier)
    else:
        found = with_finite_group(found, group, verifier)
    if group.endless is not None:
        return _unclosed(found, as_elements(group.endless[None], verifier)[0])
    return _with_near_misses(found, assembler) if descent else found


def _coverage(assembler: Assembler, descent: Descent | None) -> Coverage:
    count, is_closed = assembler.structure.count, assembler.group.endless is None
    return Coverage(
        bound=count.bound if count else None,
        only_identity=descent is not None and not len(assembler.verifier.directions),
        descent=descent.tally if descent and descent.is_thorough and is_closed else None,
        families=tuple(family for family, in_full in assembler.searched.items() if in_full),
        tried=tuple(family for family, in_full in assembler.searched.items() if not in_full),
    )


def _unclosed(found: Findings, extra: Element) -> Findings:
    doubt = (
        f"With the symmetry {as_map(extra, found.variables)}, the group is infinite or too large "
        "to close. The generators found so far are listed."
    )
    generators = [*found.generators, len(found.elements)]
    return replace(found, elements=[*found.elements, extra], generators=generators, doubts=(doubt,))


def _with_near_misses(found: Findings, assembler: Assembler) -> Findings:
    """The maps that a rounded constant may have spoilt. One that is too close leaves a doubt."""
    verifier, closure = assembler.verifier, assembler.closure()
    if not len(misses := np.array([miss for miss in assembler.rejected if miss not in closure])):
        return found
    errors = verifier.errors(misses, WORKING_RADII)
    keeps_volume = np.abs(np.abs(np.linalg.det(misses)) - 1) < 1e-3
    near = np.flatnonzero((errors < NEAR_MISS) & (errors > TOLERANCE) & keeps_volume)
    maps = verifier.frame.export(misses)
    listed = [Element(maps[k, :-1, :-1], maps[k, :-1, -1], float(errors[k])) for k in near]
    found = replace(found, approximate=listed[:MOST_NEAR_MISSES])
    undecided = TOLERANCE * max(10, verifier.frame.skew / 100)
    if assembler.is_complete or not verifier.holds(misses, undecided).any():
        return found
    doubt = (
        f"A further map holds to {undecided:.0e}, too near rounding to accept or reject. "
        "Write constants exactly, such as sqrt(3)/2 for 0.8660254038."
    )
    return replace(found, doubts=(doubt,))


def with_consequences(found: Findings) -> Findings:
    """What follows from the generators: the clusters and the centre."""
    maps, group = found.generating_maps, found.group
    if isinstance(group, Continuous) and group.finite_part:
        # Adding a total to a variable synchronises nothing.
        maps = [each for each in maps if np.count_nonzero(each.matrix) == len(each.offset)]
    elif isinstance(group, Continuous):
        maps += group.basis
    found = replace(found, clusters=clusters_of(maps, found.variables))
    if found.details.affine and isinstance(group, Finite) and maps and not found.doubts:
        return replace(found, centre=_centre(found, group).tolist())
    return found


def _centre(found: Findings, group: Finite) -> np.ndarray:
    """A point that the group fixes."""
    scales, centre = np.array(found.details.scales), np.zeros(len(found.variables))
    if len(found.elements) == group.order:
        centre = np.mean([element.offset for element in found.elements], axis=0)
    elif any(each.offset.any() for each in found.generating_maps):
        units = np.r_[scales, 1]
        maps = np.array([homogeneous(each) for each in found.generating_maps])
        changes = maps * units / units[:, None] - np.eye(len(units))
        centre = scales * fixed_point(changes, EXACT)[1]
    return np.where(np.abs(centre) > 1e-11 * scales, centre, 0)
