"""The findings for each kind of group: finite, with translations, or continuous."""

from dataclasses import replace

import numpy as np

from equiseek.answers.details import NamedGroup
from equiseek.answers.element import LARGEST_LISTED, Element, homogeneous
from equiseek.answers.findings import Continuous, Findings, Finite, Periodic
from equiseek.dynamics.fields import as_maps
from equiseek.groups.closure import MAX_ORDER, TooLarge, close, expm
from equiseek.groups.coloured_graph import classes_of
from equiseek.groups.connected import Components
from equiseek.groups.lattice import Crystal, shortened
from equiseek.groups.lie_names import name_continuous
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.groups.naming import generators_of, name_of
from equiseek.groups.permutations import PermutationGroup
from equiseek.groups.structure import LARGEST_TABLE, name_group
from equiseek.search.equations.assembly.assembler import SymmetryGroup
from equiseek.search.equations.assembly.elements import (
    adds_only_totals,
    as_elements,
    simplified,
    with_text,
)
from equiseek.search.equations.assembly.networks import Network
from equiseek.search.equations.assembly.verifier import Verifier

LARGEST_STORED_TABLE = 48


def with_finite_group(found: Findings, group: SymmetryGroup, verifier: Verifier) -> Findings:
    known = group.relabellings
    if isinstance(group.closure, MatrixGroup) and group.closure.order > known.order:
        return _of_matrices(found, group.closure, verifier)
    if verifier.n > LARGEST_LISTED or known.order > MAX_ORDER:
        finite = Finite(known.order, name_group(known.permutations))
        return replace(by_generators(found, group), group=finite)
    moves = known.permutations.elements()
    places = [int((moves == move).all(axis=1).argmax()) for move in known.moves]
    elements = [with_text(known.element(move)) for move in moves]
    # These moves compose in the order opposite to their matrices'.
    table = known.permutations.table().T if known.order <= LARGEST_TABLE else None
    return _with_group(found, known.permutations, *_tidied(elements, places, table))


def by_generators(found: Findings, group: SymmetryGroup) -> Findings:
    """With the identity and the generators as its only elements."""
    known = group.relabellings
    moves = np.r_[np.arange(2 * len(found.variables))[None], known.moves]
    elements = [*(with_text(known.element(move)) for move in moves), *group.further]
    return replace(found, elements=elements, generators=list(range(1, len(elements))))


def _of_matrices(found: Findings, group: MatrixGroup, verifier: Verifier) -> Findings:
    maps = np.r_[np.eye(verifier.n + 1)[None], group.generators]
    generators, table = list(range(1, len(maps))), None
    if verifier.n <= LARGEST_LISTED and group.order <= MAX_ORDER:
        maps = group.matrices()
        generators = [
            int(np.abs(maps - each).max(axis=(1, 2)).argmin()) for each in group.generators
        ]
        table = group.permutations.table() if group.order <= LARGEST_TABLE else None
    elements, generators, table = _tidied(as_elements(maps, verifier), generators, table)
    return _with_group(found, group.permutations, elements, generators, table)


def _tidied(
    elements: list[Element], generators: list[int], table: np.ndarray | None
) -> tuple[list[Element], list[int], np.ndarray | None]:
    """The same group from few generators, in an order that does not depend on the seed."""
    if table is None:
        return elements, generators, None
    entries = np.array([np.c_[e.matrix, e.offset].ravel() for e in elements], np.float32)
    keys = [*-entries.T[::-1], (entries != 0).sum(axis=1), np.arange(len(elements)) > 0]
    order = np.lexsort(keys)
    table = np.argsort(order)[table[np.ix_(order, order)]]
    return [elements[k] for k in order], generators_of(table), table


def _with_group(
    found: Findings,
    group: PermutationGroup,
    elements: list[Element],
    generators: list[int],
    table: np.ndarray | None,
) -> Findings:
    stored = table.tolist() if table is not None and len(table) <= LARGEST_STORED_TABLE else None
    finite = Finite(group.order, name_group(group), stored)
    return replace(found, group=finite, elements=elements, generators=generators)


def with_periodic_group(found: Findings, group: SymmetryGroup, verifier: Verifier) -> Findings:
    if isinstance(group.closure, Crystal):
        return _with_listed_cosets(found, group.closure, verifier)
    cosets = group.index and group.index * group.relabellings.order
    return replace(by_generators(found, group), group=Periodic(list(group.translations), cosets))


def _with_listed_cosets(found: Findings, group: Crystal, verifier: Verifier) -> Findings:
    lattice, n = plain_lattice(group, verifier), verifier.n
    shifts = verifier.frame.adopt(as_maps(np.eye(n), lattice))
    cosets = np.array([nearest_the_origin(each, lattice, verifier) for each in group.cosets])
    generators = sorted(set(group.turns.listing.products[0].tolist()) - {0})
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


def with_continuous_group(found: Findings, group: SymmetryGroup, verifier: Verifier) -> Findings:
    basis, closure = list(group.lie_basis), group.closure
    found = replace(found, group=Continuous(basis=basis))
    if isinstance(closure, Components):
        found = _with_listed_components(found, group, closure, verifier)
    else:
        found = _with_counted_components(found, group, verifier)
    assert isinstance(found.group, Continuous)
    apart = [each for each in group.translations if not _is_reached(each, group, verifier)]
    if not apart or found.group.endless:
        return found
    places = range(len(found.elements), len(found.elements) + len(apart))
    return replace(
        found,
        group=Continuous(basis=basis, endless=apart[0]),
        elements=[*found.elements, *apart],
        generators=[*found.generators, *places],
    )


def _is_reached(shift: Element, group: SymmetryGroup, verifier: Verifier) -> bool:
    """Whether the components that were counted hold it, as where a phase turns with the drive."""
    if group.closure:
        return verifier.frame.adopt(homogeneous(shift)) in group.closure
    moved = np.flatnonzero(shift.offset)
    offsets = np.transpose([each.offset[moved] for each in group.lie_basis])
    amounts = np.linalg.lstsq(offsets, shift.offset[moved])[0]
    if not np.allclose(offsets @ amounts, shift.offset[moved]):
        return False
    motion = sum(a * homogeneous(each, 0) for a, each in zip(amounts, group.lie_basis, strict=True))
    return np.allclose(expm(np.asarray(motion)), homogeneous(shift))


def _with_listed_components(
    found: Findings, whole: SymmetryGroup, group: Components, verifier: Verifier
) -> Findings:
    frame, relabellings = verifier.frame, whole.relabellings
    generators = np.reshape(
        [simplified(g, group.algebra, verifier) for g in group.generators], group.generators.shape
    )
    cosets = group.products(generators)
    elements = as_elements(cosets, verifier)
    places = {int(np.abs(cosets - each).max(axis=(1, 2)).argmin()) for each in generators}
    part = _part_that_moves_the_flow(group.algebra, generators, verifier)
    motions = Continuous(basis=list(whole.lie_basis), finite_part=part)
    if whole.endless is None:
        motions = replace(motions, components=group.order, name=name_continuous(group, generators))
    else:
        example = as_elements(simplified(whole.endless, group.algebra, verifier)[None], verifier)
        motions = replace(motions, endless=example[0], finite_part=None)
        # The count may have stopped before it came to every relabelling.
        pairs = zip(relabellings.moves, frame.adopt(relabellings.maps()), strict=True)
        missing = [
            with_text(relabellings.element(move)) for move, each in pairs if each not in group
        ]
        places |= set(range(len(elements), len(elements) + len(missing)))
        elements += missing
    return replace(found, group=motions, elements=elements, generators=sorted(places))


def _with_counted_components(found: Findings, group: SymmetryGroup, verifier: Verifier) -> Findings:
    network = Network.of(group.lie_basis, group.relabellings, np.array(found.details.scales))
    states = verifier.frame.states(verifier.sampler.draw(verifier.frame, 8))
    rates = verifier.sampler.typical.field.value(states) / network.scales
    motions = Continuous(basis=list(group.lie_basis))
    if adds_only_totals(network.local[:, :, :-1], rates):
        # Relabellings that only exchange equal rates do nothing to the motion.
        signed = np.stack([rates[0], -rates[0]], axis=1).ravel()
        action = network.relabellings.permutations.on(classes_of(signed, 1e-11 * np.abs(signed)))
        if action.degree == len(signed):
            action = network.relabellings.permutations
        motions = replace(motions, finite_part=NamedGroup(name_group(action), action.order))
    elif not group.further:
        count, name = network.count_and_name()
        motions = replace(motions, components=count, name=name)
    return replace(by_generators(found, group), group=motions)


def _part_that_moves_the_flow(
    algebra: np.ndarray, generators: np.ndarray, verifier: Verifier
) -> NamedGroup | None:
    """If no motion changes any rate y(x), the finite group that acts on the rates."""
    n = verifier.n
    rates = verifier.field.value(verifier.sampler.draw(verifier.frame, 4 * n + 8))
    if not adds_only_totals(algebra[:, :n, :n], rates):
        return None
    _, values, axes = np.linalg.svd(rates / (np.linalg.norm(rates, axis=1, keepdims=True) + 1e-300))
    span = axes[: np.count_nonzero(values > 1e-12 * values[0])].T
    try:
        finite = close(span.T @ generators[:, :n, :n] @ span, LARGEST_TABLE)
    except TooLarge:
        return None
    return NamedGroup(name_of(finite.table()), len(finite))
