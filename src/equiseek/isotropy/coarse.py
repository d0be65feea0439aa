"""The patterns of a network whose group is too large to list. They need only its generators."""

from collections.abc import Callable

import numpy as np

from equiseek.answers.element import as_relabelling
from equiseek.answers.result import Result
from equiseek.checks.synchrony import Synchrony
from equiseek.groups.permutations import PermutationGroup, components
from equiseek.isotropy.pattern import Pattern, Setting
from equiseek.isotropy.states import States
from equiseek.isotropy.synchrony import Cells


def cell_permutations(group: Result, cells: Cells) -> np.ndarray | None:
    """How each generator moves the variables. None unless each only permutes whole cells, with or
    without one change of sign for each role.
    """
    moves = [np.arange(len(cells.cell))]
    for element in (group.elements[k] for k in group.generators):
        if (form := as_relabelling(element)) is None or form.offset.any():
            return None
        has_one_sign = all(len(set(form.factors[cells.role == k])) == 1 for k in set(cells.role))
        is_whole = len({*zip(cells.cell, cells.cell[form.sources], strict=True)}) == len(
            set(cells.cell)
        )
        keeps_roles = (cells.role[form.sources] == cells.role).all()
        if not (has_one_sign and is_whole and keeps_roles and (np.abs(form.factors) == 1).all()):
            return None
        moves.append(form.sources)
    return np.array(moves)


def coarse_patterns(
    group: Result,
    moves: np.ndarray,
    coarsest: np.ndarray,
    setting: Setting,
    decide: Callable[[np.ndarray], Synchrony],
) -> list[Pattern]:
    """The coarsest balanced partition, the orbits and the whole space. The group keeps each."""
    everything = np.arange(moves.shape[1])
    orbits = everything.copy()
    for members in components(len(orbits), [(everything, each) for each in moves]):
        orbits[members] = members.min()
    has_signs = any((group.elements[k](np.ones(len(orbits))) < 0).any() for k in group.generators)
    order = PermutationGroup(moves).order if has_signs else group.order or 1
    name = f"order {order}" if has_signs or not group.name else group.name
    kinds = [
        (coarsest, name, order, False),
        (orbits, name, order, True),
        (everything, "C1", 1, True),
    ]
    found = {}
    for sources, fixer, size, by_symmetry in kinds:  # a later one replaces an equal earlier one
        if not (decision := decide(sources)).parting:
            states, subspace = States.of_equal(sources, group.variables), _basis_of(sources)
            found[sources.astype(int).tobytes()] = Pattern(
                fixer, size, 1, by_symmetry, decision.is_proved, subspace, states, setting
            )
    return list(found.values())


def _basis_of(sources: np.ndarray) -> np.ndarray:
    """Orthonormal, since equal variables have equal scales."""
    sources = np.r_[sources, len(sources)]
    indicators = sources[:, None] == np.unique(sources)
    return np.asarray(indicators / np.sqrt(indicators.sum(axis=0)))
