"""The verdict for a system too large for a search of all maps. It says which kinds were sought."""

from dataclasses import replace

import numpy as np

from equiseek.answers.result import Result
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.descent.rounds import Findings, run_rounds
from equiseek.search.known.descent.starts import Starts, half_turns, likely_directions
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.text.structure import Structure
from equiseek.search.known.verdict import continuous, finite

MOTIONS = "continuous motions that mix only neighbours or add conserved totals"
LARGEST_SEARCHED = 100


def verdict_of(blank: Result, structure: Structure, sampler: Sampler) -> Result:
    from equiseek.search.known.descent.local_motions import MOST_MOTIONS, local_motions

    frame, scales = structure.frame, structure.frame.axes.diagonal()
    result = finite.of_relabellings(blank, structure.relabellings)
    motions = local_motions(sampler, frame, structure.affine)
    if len(motions) == MOST_MOTIONS:
        return finite.inconclusive(
            result,
            f"The group is continuous, of dimension {MOST_MOTIONS} or more, and too large to work "
            "out. Its relabellings are listed. Study fewer cells.",
        )
    if len(motions):
        sizes, states = np.outer(scales, 1 / np.r_[scales, 1]), frame.states(sampler.draw(frame, 4))
        listed = replace(result, order=None, name=None)
        return finite.with_scope(
            continuous.of_motions(listed, motions, sizes, sampler, states), MOTIONS
        )
    if structure.affine and len(half_turns(sampler.typical.field)):
        return finite.inconclusive(
            result,
            "The field has periodic terms, and is too large for a search of its translations. Its "
            "relabellings are listed. Study fewer cells, or use --linear.",
        )
    # A function's Jacobian takes 2n calls, which is too slow here.
    known, searchable = structure.relabellings, len(scales) <= LARGEST_SEARCHED and structure.form
    if not (spaces := likely_directions(known, sampler, frame) if searchable else []):
        return finite.with_scope(result, MOTIONS)
    generators = frame.adopt(known.maps())
    findings = Findings(MatrixGroup(generators, frame.axes_of(frame, known.centre), known.order))
    for directions in spaces:
        examiner = Examiner(sampler, frame, False).restricted(directions)
        run_rounds(findings, examiner, Starts(examiner, frame), directions, 1)
    if isinstance(findings.group, MatrixGroup) and findings.group.order > known.order:
        result = finite.of_matrices(blank, findings.group, examiner)
    return finite.with_scope(result, f"maps that treat all cells alike, and {MOTIONS}")
