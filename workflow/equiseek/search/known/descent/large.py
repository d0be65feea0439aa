"""Beyond the relabellings of a system too large for a search of all maps."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from equiseek.groups.closure import TooLarge
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.search.known.descent.examiner import TOLERANCE, Examiner
from equiseek.search.known.descent.rounds import Descent, run_rounds
from equiseek.search.known.descent.starts import Starts, likely_directions
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.text.structure import Structure

LARGEST_SEARCHED = 100  # variables
RADII = np.array([0.3, 1.0, 3.0])


@dataclass(frozen=True)
class LargeDescent:
    group: MatrixGroup | None  # in the structure's frame; None if there was nothing to add
    sought_alike: bool  # the maps that treat all cells alike


def descend_large(structure: Structure, sampler: Sampler) -> LargeDescent:
    known, frame = structure.relabellings, structure.frame
    # A function's Jacobian takes 2n calls, which is too slow here.
    searchable = len(frame.centre) <= LARGEST_SEARCHED and structure.form is not None
    spaces = likely_directions(known, sampler, frame) if searchable else []
    hidden = frame.adopt(structure.hidden.maps) if structure.hidden else np.empty((0, 0, 0))
    if not spaces and not len(hidden):
        return LargeDescent(None, sought_alike=False)
    group = MatrixGroup(frame.adopt(known.maps()), structure.axes_in(frame, frame), known.order)
    examiner = Examiner(sampler, frame, structure.affine)
    for candidate in map(np.asarray, hidden):
        if candidate not in group and examiner.errors(candidate[None], RADII, 2)[0] < TOLERANCE:
            with suppress(TooLarge):
                group = group.extended(candidate)
    descent = Descent(group)
    for directions in spaces:
        examiner = Examiner(sampler, frame, False).restricted(directions)
        run_rounds(
            descent, examiner, Starts(examiner, frame, structure.translations), directions, 1
        )
    found = descent.group if isinstance(descent.group, MatrixGroup) else group
    return LargeDescent(found, sought_alike=bool(spaces))
