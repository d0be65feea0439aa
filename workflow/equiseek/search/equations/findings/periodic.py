"""The findings for an infinite discrete group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.findings import Findings, Periodic
from equiseek.dynamics.fields import as_maps
from equiseek.groups.lattice import Crystal, shortened
from equiseek.groups.naming import generators_of
from equiseek.groups.structure import LARGEST_TABLE
from equiseek.search.equations.assembly.assembler import SymmetryGroup
from equiseek.search.equations.assembly.elements import as_elements
from equiseek.search.equations.assembly.verifier import Verifier
from equiseek.search.equations.findings.finite import by_generators


def with_periodic_group(found: Findings, group: SymmetryGroup, verifier: Verifier) -> Findings:
    if isinstance(group.closure, Crystal):
        return _with_listed_cosets(found, group.closure, verifier)
    cosets = group.index and group.index * group.relabellings.order
    return replace(by_generators(found, group), group=Periodic(list(group.translations), cosets))


def _with_listed_cosets(found: Findings, group: Crystal, verifier: Verifier) -> Findings:
    lattice, n = plain_lattice(group, verifier), verifier.n
    shifts = verifier.frame.adopt(as_maps(np.eye(n), lattice))
    cosets = np.array([nearest_the_origin(each, lattice, verifier) for each in group.cosets])
    generators = sorted(set(group.turns.times_generator[0].tolist()) - {0})
    if group.order <= LARGEST_TABLE:
        generators = generators_of(group.turns.table())
    periodic = Periodic(as_elements(shifts, verifier), group.order)
    elements = as_elements(cosets, verifier)
    return replace(found, group=periodic, elements=elements, generators=generators)


def plain_lattice(group: Crystal, verifier: Verifier) -> np.ndarray:
    """Short translations in the user's variables, each starting with a positive entry."""
    sizes = np.linalg.norm(verifier.frame.axes, axis=1)
    basis = shortened(group.lattice @ verifier.frame.axes.T / sizes)
    basis[np.abs(basis) < 1e-9] = 0
    basis *= np.sign([row[np.flatnonzero(row)[0]] for row in basis])[:, None]
    return np.asarray(basis[np.lexsort(-basis.round(6).T[::-1])] * sizes)


def nearest_the_origin(
    candidate: np.ndarray, lattice: np.ndarray, verifier: Verifier
) -> np.ndarray:
    """The map of the same coset with the smallest offset. Of two alike, the positive one."""
    exported, sizes = verifier.frame.export(candidate), np.linalg.norm(verifier.frame.axes, axis=1)
    steps = exported[:-1, -1] / sizes @ np.linalg.pinv(lattice / sizes)
    exported[:-1, -1] -= np.round(steps - 1e-6) @ lattice
    return verifier.frame.adopt(exported)
