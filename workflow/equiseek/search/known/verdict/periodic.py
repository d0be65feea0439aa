"""The findings for an infinite discrete group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import Relabelling
from equiseek.answers.findings import Findings, Periodic
from equiseek.dynamics.fields import as_maps
from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import PERIODIC
from equiseek.groups.exact import PRECISION, closed_form
from equiseek.groups.lattice import Crystal, shortened
from equiseek.groups.naming import generators_of
from equiseek.groups.structure import LARGEST_TABLE
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.text.graph import move_between
from equiseek.search.known.text.structure import Structure
from equiseek.search.known.verdict.elements import as_elements, with_text


def of_crystal(found: Findings, group: Crystal, examiner: Examiner) -> Findings:
    lattice, n = plain_lattice(group, examiner), examiner.n
    shifts = examiner.frame.adopt(as_maps(np.tile(np.eye(n), (len(lattice), 1, 1)), lattice))
    cosets = np.array([nearest_the_origin(each, lattice, examiner) for each in group.cosets])
    generators = sorted(set(group.turns.times_generator[0].tolist()) - {0})
    if group.order <= LARGEST_TABLE:
        generators = generators_of(group.turns.table())
    periodic = Periodic(as_elements(shifts, examiner), group.order)
    elements = as_elements(cosets, examiner)
    return replace(found, group=periodic, elements=elements, generators=generators)


def of_translations(found: Findings, structure: Structure) -> Findings:
    """Where the cosets are too many to list. `found` holds the relabellings."""
    known, shifts, elements = structure.relabellings, structure.translations, found.elements
    n, cosets = len(found.variables), known.order
    elements = [elements[0], *found.generating_maps]
    # With one period, as of a drive, half of it may be a symmetry together with a relabelling.
    while len(shifts) == 1 and (half := _after_half_a_period(structure, shifts[0])) is not None:
        if half in known.permutations:
            shifts = shifts / 2
            continue
        plain = replace(known, units=np.ones(n)).element(half)
        elements.append(with_text(Relabelling(plain.sources, plain.factors, shifts[0] / 2, False)))
        cosets *= 2
        break
    translations = [with_text(Relabelling(np.arange(n), np.ones(n), s, False)) for s in shifts]
    generators = list(range(1, len(elements)))
    return replace(
        found, group=Periodic(translations, cosets), elements=elements, generators=generators
    )


def _after_half_a_period(structure: Structure, shift: np.ndarray) -> np.ndarray | None:
    """A move W for which x -> Wx + shift/2 is a symmetry, if there is one."""
    assert structure.form is not None
    system, shifted = structure.form.system, {}
    for k in np.flatnonzero(shift):
        if (exact := closed_form(shift[k] / 2, PRECISION * abs(shift[k]))) is None:
            return None
        shifted[system.symbols[k]] = system.symbols[k] + parse_expression(exact[0], {}, "shift")
    expanded = {
        wave: wave.func(wave.args[0].xreplace(shifted).expand(deep=False))
        for side in system.sides
        for wave in side.atoms(*PERIODIC)
        if wave.free_symbols & shifted.keys()
    }
    return move_between(system, [side.xreplace(shifted | expanded) for side in system.sides])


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
