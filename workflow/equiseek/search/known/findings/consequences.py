"""What follows from a group's generators: its clusters and its centre."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import homogeneous
from equiseek.answers.findings import Continuous, Findings, Finite
from equiseek.answers.uses import EXACT, clusters_of, fixed_point


def with_consequences(found: Findings) -> Findings:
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
