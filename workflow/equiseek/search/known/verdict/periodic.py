"""The findings for an infinite discrete group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.findings import Findings, Periodic
from equiseek.dynamics.fields import as_maps
from equiseek.groups.lattice import Crystal, shortened
from equiseek.groups.naming import generators_of
from equiseek.groups.structure import LARGEST_TABLE
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.verdict.elements import as_elements, with_proofs


def of_crystal(found: Findings, group: Crystal, examiner: Examiner) -> Findings:
    lattice, n = plain_lattice(group, examiner), examiner.n
    shifts = examiner.frame.adopt(as_maps(np.tile(np.eye(n), (len(lattice), 1, 1)), lattice))
    cosets = np.array([nearest_the_origin(each, lattice, examiner) for each in group.cosets])
    generators = sorted(set(group.turns.times_generator[0].tolist()) - {0})
    if group.order <= LARGEST_TABLE:
        generators = generators_of(group.turns.table())
    elements = as_elements(cosets, examiner)
    translations = with_proofs(
        [*as_elements(shifts, examiner), *(elements[k] for k in generators)], examiner
    )
    translations, proved = translations[: len(lattice)], translations[0].proved
    return replace(
        found,
        group=Periodic(translations, group.order),
        elements=[replace(element, proved=proved) for element in elements],
        generators=generators,
    )


def plain_lattice(group: Crystal, examiner: Examiner) -> np.ndarray:
    """Short translations in the user's variables, each starting with a positive entry."""
    sizes = np.linalg.norm(examiner.frame.axes, axis=1)
    basis = shortened(group.lattice @ examiner.frame.axes.T / sizes)
    basis[np.abs(basis) < 1e-9] = 0
    basis *= np.sign([row[np.flatnonzero(row)[0]] for row in basis])[:, None]
    return np.asarray(basis[np.lexsort(-basis.round(6).T[::-1])] * sizes)


def nearest_the_origin(
    candidate: np.ndarray, lattice: np.ndarray, examiner: Examiner
) -> np.ndarray:
    """The map of the same coset with the smallest offset. Of two alike, the positive one."""
    exported, sizes = examiner.frame.export(candidate), np.linalg.norm(examiner.frame.axes, axis=1)
    steps = exported[:-1, -1] / sizes @ np.linalg.pinv(lattice / sizes)
    exported[:-1, -1] -= np.round(steps - 1e-6) @ lattice
    return examiner.frame.adopt(exported)
