"""Each finder proposes one family of maps, and records whether it searched that family in full."""

import numpy as np

from equiseek.answers.element import Element, Relabelling
from equiseek.answers.findings import Family
from equiseek.dynamics.fields import Frame
from equiseek.search.equations.assembly.assembler import Assembler
from equiseek.search.equations.assembly.budget import Patience
from equiseek.search.equations.assembly.elements import as_elements, with_text
from equiseek.search.equations.assembly.verifier import GROSS, TOLERANCE
from equiseek.search.equations.descent.rounds import Descent
from equiseek.search.equations.descent.starts import likely_directions
from equiseek.search.equations.text.periods import after_half_a_period


def lie_algebra(assembler: Assembler) -> None:
    verifier, is_exhaustive = assembler.verifier, assembler.budget.all_entries
    if assembler.structure.count:  # the group is known to be finite
        rows, is_exhaustive = np.empty(0), True
    elif is_exhaustive:
        rows = verifier.frame.export(verifier.null_space)[:, :-1]
    else:
        # SciPy's sparse solvers take longer to import than a small search takes.
        from equiseek.search.equations.descent.sparse_algebra import sparse_algebra

        rows = sparse_algebra(verifier.sampler, assembler.structure)
    if len(rows):
        assembler.offer_lie_basis(rows)
    assembler.searched[Family.LIE_ALGEBRA if is_exhaustive else Family.LOCAL_ALGEBRA] = (
        is_exhaustive
    )


def exact_solutions(assembler: Assembler) -> None:
    structure, frame = assembler.structure, assembler.verifier.frame
    if (count := structure.count) and count.maps is not None:
        solutions = Frame(structure.relabellings.centre, np.eye(len(frame.centre))).export(
            count.maps
        )
        # Exact solutions are only checked for having been computed well.
        assembler.offer_maps(frame.adopt(solutions), tolerance=GROSS if count.exact else TOLERANCE)


def hidden_relabellings(assembler: Assembler) -> None:
    if not (hidden := assembler.structure.hidden):
        return
    maps = assembler.verifier.frame.adopt(hidden.maps)
    if assembler.can_close:
        assembler.offer_maps(maps)
    elif hidden.order > assembler.group.relabellings.order:
        assembler.offer_elements(as_elements(maps, assembler.verifier))
    assembler.searched[Family.HIDDEN] = False


def translations(assembler: Assembler) -> None:
    """By whole periods, and by half of one together with a relabelling, as under a drive."""
    form, known = assembler.structure.form, assembler.group.relabellings
    if not len(assembler.structure.translations):
        return
    n, shifts, halves = assembler.verifier.n, list[Element](), list[Element]()
    for whole in assembler.structure.translations:
        period, half = after_half_a_period(form.system, whole, known) if form else (whole, None)
        shifts.append(with_text(Relabelling(np.arange(n), np.ones(n), period, proved=False)))
        halves += [with_text(half)] if half else []
    assembler.offer_translations(shifts)
    if not assembler.group.lie_basis:  # one that runs along the period would hold the half already
        assembler.offer_elements(halves, index=2)
    assembler.searched[Family.TRANSLATIONS] = False


def maps_that_treat_cells_alike(assembler: Assembler) -> None:
    if assembler.is_complete or not (assembler.budget.alike and assembler.can_close):
        return
    verifier = assembler.verifier
    for space in likely_directions(assembler.group.relabellings, verifier.sampler, verifier.frame):
        Descent(assembler, verifier.restricted(space)).run(space, Patience(rounds=1))
        assembler.searched[Family.ALIKE] = False


# The motions come first, since they decide how the rest is closed. Descent among all maps follows.
FINDERS = (
    lie_algebra,
    exact_solutions,
    hidden_relabellings,
    translations,
    maps_that_treat_cells_alike,
)
