"""The findings for a system too large for a search of all maps. They say which were sought."""

from dataclasses import replace

import numpy as np

from equiseek.answers.findings import Continuous, Coverage, Family, Findings
from equiseek.search.known.descent.large import descend_alike
from equiseek.search.known.descent.starts import half_turns
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.text.structure import Structure
from equiseek.search.known.verdict import continuous, finite


def findings_of(blank: Findings, structure: Structure, sampler: Sampler) -> Findings:
    # SciPy's sparse solvers take longer to import than a small search takes.
    from equiseek.search.known.descent.local_motions import MOST_MOTIONS, local_motions

    frame, scales = structure.frame, structure.frame.axes.diagonal()
    covered = Coverage(families=(Family.RELABELLINGS, Family.LOCAL_MOTIONS))
    found = finite.of_relabellings(replace(blank, coverage=covered), structure.relabellings)
    motions = local_motions(sampler, frame, structure.affine)
    if len(motions) == MOST_MOTIONS:
        doubt = (
            f"The group is continuous, of dimension {MOST_MOTIONS} or more, and too large to work "
            "out. Its relabellings are listed. Study fewer cells."
        )
        return replace(found, doubts=(doubt,))
    if len(motions):
        sizes, states = np.outer(scales, 1 / np.r_[scales, 1]), frame.states(sampler.draw(frame, 4))
        basis = continuous.basis_of(motions, sizes, sampler, states)
        return replace(found, group=Continuous(basis=basis))
    if structure.affine and len(half_turns(sampler.typical.field)):
        doubt = (
            "The field has periodic terms, and is too large for a search of its translations. Its "
            "relabellings are listed. Study fewer cells, or use --linear."
        )
        return replace(found, doubts=(doubt,))
    if (descent := descend_alike(structure, sampler)) is None:
        return found
    group, examiner = descent
    if group.order > structure.relabellings.order:
        found = finite.of_matrices(blank, group, examiner)
    families = Family.RELABELLINGS, Family.ALIKE, Family.LOCAL_MOTIONS
    return replace(found, coverage=Coverage(families=families))
