"""The findings for a continuous group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.details import NamedGroup
from equiseek.answers.element import Element
from equiseek.answers.findings import Continuous, Findings
from equiseek.groups.closure import TooLarge, close
from equiseek.groups.connected import Components
from equiseek.groups.exact import echelon, recognise
from equiseek.groups.lie_names import name_continuous
from equiseek.groups.naming import name_of
from equiseek.groups.structure import LARGEST_TABLE
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.verdict.elements import as_elements, simplified, with_proofs
from equiseek.search.known.verdict.proof import prove


def basis_of(
    rows: np.ndarray, sizes: np.ndarray, sampler: Sampler, states: np.ndarray
) -> list[Element]:
    """A plain basis of the motions [E | e], in the user's units. `sizes` are their entries'."""
    field = sampler.field
    reduced, sizes = echelon(rows, sizes)
    rows, texts = recognise(reduced, sizes)
    proved = prove(field, texts, infinitesimal=True)
    if None in texts:  # a large basis loses digits, and a proof makes a looser reading safe
        loose_rows, loose_texts = recognise(reduced, 1000 * sizes)
        if prove(field, loose_texts, infinitesimal=True):
            rows, texts, proved = loose_rows, loose_texts, True
    values, jacobians, basis = field.value(states), field.jacobian(states), []
    for row, text in zip(rows, texts, strict=True):
        matrix, offset = row[:, :-1], row[:, -1]
        moved = (jacobians @ (states @ matrix.T + offset)[..., None])[..., 0]
        residual = np.abs(moved - values @ matrix.T).max() / (np.abs(values).max() or 1)
        basis.append(Element(matrix, offset, float(residual), proved, text))
    return basis


def of_components(
    found: Findings, group: Components, endless: np.ndarray | None, examiner: Examiner
) -> Findings:
    """`endless` is a symmetry with which the components could not be closed."""
    frame = examiner.frame
    states = frame.states(examiner.sampler.draw(frame, 16))
    rows = frame.export(group.algebra)[:, :-1]
    motions = Continuous(basis=basis_of(rows, examiner.entry_sizes, examiner.sampler, states))
    generators = np.reshape(
        [simplified(g, group.algebra, examiner) for g in group.generators], group.generators.shape
    )
    cosets = group.products(generators)
    elements = as_elements(cosets, examiner)
    places = [int(np.abs(cosets - each).max(axis=(1, 2)).argmin()) for each in generators]
    proved = with_proofs([elements[k] for k in places or [0]], examiner)[0].proved
    if endless is None:
        motions = replace(
            motions,
            components=group.order,
            name=name_continuous(group, generators),
            finite_part=_part_that_moves_the_flow(group.algebra, generators, examiner),
        )
    else:
        witness = simplified(endless, group.algebra, examiner)
        motions = replace(motions, endless=as_elements(witness[None], examiner)[0])
    elements = [replace(element, proved=proved) for element in elements]
    return replace(found, group=motions, elements=elements, generators=sorted(set(places)))


def _part_that_moves_the_flow(
    algebra: np.ndarray, generators: np.ndarray, examiner: Examiner
) -> NamedGroup | None:
    """If no motion changes any rate y(x), the finite group that acts on the rates."""
    n = examiner.n
    rates = examiner.field.value(examiner.sampler.draw(examiner.frame, 4 * n + 8))
    _, values, axes = np.linalg.svd(rates / (np.linalg.norm(rates, axis=1, keepdims=True) + 1e-300))
    span = axes[: np.count_nonzero(values > 1e-12 * values[0])].T
    uses_totals = np.abs(algebra[:, :n, :n]).max() > 1e-8
    if not uses_totals or not span.size or np.abs(algebra[:, :n, :n] @ span).max() > 1e-6:
        return None
    try:
        finite = close(span.T @ generators[:, :n, :n] @ span, LARGEST_TABLE)
    except TooLarge:
        return None
    return NamedGroup(name_of(finite.table()), len(finite))
