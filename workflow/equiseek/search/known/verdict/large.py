"""The findings for a system too large for a search of all maps. They say which were sought."""

from dataclasses import replace

import numpy as np

from equiseek.answers.findings import Coverage, Family, Findings
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.descent.large import descend_large
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.text.structure import Structure
from equiseek.search.known.verdict import continuous, finite, periodic
from equiseek.search.known.verdict.networks import Network
from equiseek.search.known.verdict.searched import families_of


def findings_of(blank: Findings, structure: Structure, sampler: Sampler) -> Findings:
    # SciPy's sparse solvers take longer to import than a small search takes.
    from equiseek.search.known.descent.local_motions import MOST_MOTIONS, local_motions

    frame, scales = structure.frame, structure.frame.axes.diagonal()
    families = families_of(structure, Family.LOCAL_MOTIONS)
    blank = replace(blank, coverage=Coverage(families=families))
    found = finite.of_relabellings(blank, structure.relabellings, listed=False)
    motions = local_motions(sampler, frame, blank.variables, structure.affine)
    if len(motions) == MOST_MOTIONS:
        doubt = (
            f"The group is continuous, of dimension {MOST_MOTIONS} or more, and too large to work "
            "out. Its relabellings are listed. Study fewer cells."
        )
        return replace(found, doubts=(doubt,))
    if len(motions):
        sizes, states = np.outer(scales, 1 / np.r_[scales, 1]), frame.states(sampler.draw(frame, 4))
        basis = continuous.basis_of(motions, sizes, sampler, states)
        network = Network.of(basis, structure.relabellings, scales)
        return continuous.of_network(found, network, basis, sampler, frame)
    if len(structure.translations):
        return periodic.of_translations(found, structure)
    descent = descend_large(structure, sampler)
    if descent.group and descent.group.order > structure.relabellings.order:
        found = finite.of_matrices(blank, descent.group, Examiner(sampler, frame, structure.affine))
    if descent.sought_alike:
        return replace(found, coverage=Coverage(families=(*families, Family.ALIKE)))
    return found
