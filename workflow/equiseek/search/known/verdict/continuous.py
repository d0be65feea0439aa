"""The findings for a continuous group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.details import NamedGroup
from equiseek.answers.element import Element
from equiseek.answers.findings import Continuous, Findings
from equiseek.dynamics.fields import Frame
from equiseek.groups.closure import TooLarge, close
from equiseek.groups.connected import Components
from equiseek.groups.exact import echelon, recognise
from equiseek.groups.lie_names import name_continuous
from equiseek.groups.naming import name_of
from equiseek.groups.structure import LARGEST_TABLE, name_group
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.descent.rounds import Descent
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.text.coloured_graph import classes_of
from equiseek.search.known.text.relabellings import Relabellings
from equiseek.search.known.verdict.elements import as_elements, simplified, with_text
from equiseek.search.known.verdict.networks import Network


def basis_of(
    rows: np.ndarray, sizes: np.ndarray, sampler: Sampler, states: np.ndarray
) -> list[Element]:
    """A plain basis of the motions [E | e], in the user's units. `sizes` are their entries'."""
    field = sampler.field
    values, jacobians = field.value(states), field.jacobian(states)

    def read(rows: np.ndarray, sizes: np.ndarray) -> list[Element]:
        basis = []
        for row, text in zip(*recognise(rows, sizes), strict=True):
            matrix, offset = row[:, :-1], row[:, -1]
            moved = (jacobians @ (states @ matrix.T + offset)[..., None])[..., 0]
            residual = np.abs(moved - values @ matrix.T).max() / (np.abs(values).max() or 1)
            basis.append(Element(matrix, offset, float(residual), False, text))
        return basis

    reduced, sizes = echelon(rows, sizes)
    basis = read(reduced, sizes)
    if all(each.exact for each in basis):
        return basis
    # A large basis loses digits on the way. A looser reading is right if it then fits no worse.
    loose = read(reduced, 1000 * sizes)
    worst = max(each.residual for each in basis)
    return loose if all(each.exact and each.residual <= worst for each in loose) else basis


def of_components(
    found: Findings, descent: Descent, relabellings: Relabellings, examiner: Examiner
) -> Findings:
    """After a descent, which lists one map from each component."""
    frame, group = examiner.frame, descent.group
    assert isinstance(group, Components)
    generators = np.reshape(
        [simplified(g, group.algebra, examiner) for g in group.generators], group.generators.shape
    )
    cosets = group.products(generators)
    elements = as_elements(cosets, examiner)
    places = {int(np.abs(cosets - each).max(axis=(1, 2)).argmin()) for each in generators}
    part = _part_that_moves_the_flow(group.algebra, generators, examiner)
    motions = Continuous(basis=basis_in(examiner, group.algebra), finite_part=part)
    if descent.endless is None:
        motions = replace(motions, components=group.order, name=name_continuous(group, generators))
    else:
        witness = as_elements(simplified(descent.endless, group.algebra, examiner)[None], examiner)
        motions = replace(motions, endless=witness[0], finite_part=None)
        # The count may have stopped before it came to every relabelling.
        pairs = zip(relabellings.moves, frame.adopt(relabellings.maps()), strict=True)
        missing = [
            with_text(relabellings.element(move)) for move, each in pairs if each not in group
        ]
        places |= set(range(len(elements), len(elements) + len(missing)))
        elements += missing
    return replace(found, group=motions, elements=elements, generators=sorted(places))


def of_network(
    found: Findings, network: Network, basis: list[Element], sampler: Sampler, frame: Frame
) -> Findings:
    """The group that the motions and the relabellings generate. `found` holds the relabellings."""
    elements = [found.elements[0], *found.generating_maps]
    rates = sampler.typical.field.value(frame.states(sampler.draw(frame, 8))) / network.scales
    motions = Continuous(basis=basis)
    if adds_only_totals(network.local[:, :, :-1], rates):
        # Relabellings that only exchange equal rates do nothing to the motion.
        signed = np.stack([rates[0], -rates[0]], axis=1).ravel()
        action = network.relabellings.permutations.on(classes_of(signed, 1e-11 * np.abs(signed)))
        if action.degree == len(signed):
            action = network.relabellings.permutations
        motions = replace(motions, finite_part=NamedGroup(name_group(action), action.order))
    else:
        count, name = network.count_and_name()
        motions = replace(motions, components=count, name=name)
    return replace(
        found, group=motions, elements=elements, generators=list(range(1, len(elements)))
    )


def basis_in(examiner: Examiner, algebra: np.ndarray) -> list[Element]:
    frame, sampler = examiner.frame, examiner.sampler
    states = frame.states(sampler.draw(frame, 16))
    return basis_of(frame.export(algebra)[:, :-1], examiner.entry_sizes, sampler, states)


def adds_only_totals(matrices: np.ndarray, rates: np.ndarray) -> bool:
    """Whether the motions depend on the state, but change none of these rates y(x)."""
    directions = rates / (np.linalg.norm(rates, axis=1, keepdims=True) + 1e-300)
    changes = np.abs(matrices @ directions.T).max(initial=0)
    return bool(np.abs(matrices).max() > 1e-8 and rates.any() and changes < 1e-9)


def _part_that_moves_the_flow(
    algebra: np.ndarray, generators: np.ndarray, examiner: Examiner
) -> NamedGroup | None:
    """If no motion changes any rate y(x), the finite group that acts on the rates."""
    n = examiner.n
    rates = examiner.field.value(examiner.sampler.draw(examiner.frame, 4 * n + 8))
    if not adds_only_totals(algebra[:, :n, :n], rates):
        return None
    _, values, axes = np.linalg.svd(rates / (np.linalg.norm(rates, axis=1, keepdims=True) + 1e-300))
    span = axes[: np.count_nonzero(values > 1e-12 * values[0])].T
    try:
        finite = close(span.T @ generators[:, :n, :n] @ span, LARGEST_TABLE)
    except TooLarge:
        return None
    return NamedGroup(name_of(finite.table()), len(finite))
