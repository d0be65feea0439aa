"""The findings for a continuous group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.details import NamedGroup
from equiseek.answers.element import Element, homogeneous
from equiseek.answers.findings import Continuous, Findings
from equiseek.groups.closure import TooLarge, close, expm
from equiseek.groups.coloured_graph import classes_of
from equiseek.groups.connected import Components
from equiseek.groups.lie_names import name_continuous
from equiseek.groups.naming import name_of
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
from equiseek.search.equations.findings.finite import by_generators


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
