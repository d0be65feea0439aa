"""Descent in a system too large for all maps: among the few that treat all its cells alike."""

from equiseek.groups.matrix_group import MatrixGroup
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.descent.rounds import Descent, run_rounds
from equiseek.search.known.descent.starts import Starts, likely_directions
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.text.structure import Structure

LARGEST_SEARCHED = 100  # variables


def descend_alike(structure: Structure, sampler: Sampler) -> tuple[MatrixGroup, Examiner] | None:
    """The group with those maps added, and their examiner. None if they cannot be sought."""
    known, frame = structure.relabellings, structure.frame
    # A function's Jacobian takes 2n calls, which is too slow here.
    if len(frame.centre) > LARGEST_SEARCHED or structure.form is None:
        return None
    if not (spaces := likely_directions(known, sampler, frame)):
        return None
    axes = frame.axes_of(frame, known.centre)
    descent = Descent(start := MatrixGroup(frame.adopt(known.maps()), axes, known.order))
    for directions in spaces:
        examiner = Examiner(sampler, frame, False).restricted(directions)
        run_rounds(descent, examiner, Starts(examiner, frame), directions, 1)
    return descent.group if isinstance(descent.group, MatrixGroup) else start, examiner
