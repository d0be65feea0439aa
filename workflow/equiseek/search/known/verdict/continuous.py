"""The verdict for a continuous group."""

from dataclasses import replace

import numpy as np

from equiseek.answers.element import Element
from equiseek.answers.result import Result
from equiseek.groups.closure import TooLarge, close, expm
from equiseek.groups.connected import Components
from equiseek.groups.exact import echelon, recognise
from equiseek.groups.naming import name_of
from equiseek.search.known.descent.examiner import Examiner
from equiseek.search.known.sampler import Sampler
from equiseek.search.known.verdict.elements import as_elements, evidence, simplified, with_proofs
from equiseek.search.known.verdict.proof import prove


def of_motions(
    result: Result, rows: np.ndarray, sizes: np.ndarray, sampler: Sampler, states: np.ndarray
) -> Result:
    """`rows` are [E | e] in the user's units, and `sizes` the natural sizes of their entries."""
    field = sampler.field
    reduced, sizes = echelon(rows, sizes)
    rows, texts = recognise(reduced, sizes)
    proved, basis = prove(field, texts, infinitesimal=True), []
    # A large basis loses digits on the way, and a proof makes a looser reading safe.
    if None in texts and prove(
        field, (loose := recognise(reduced, 1000 * sizes))[1], infinitesimal=True
    ):
        (rows, texts), proved = loose, True
    values, jacobians = field.value(states), field.jacobian(states)
    for row, text in zip(rows, texts, strict=True):
        matrix, offset = row[:, :-1], row[:, -1]
        moved = (jacobians @ (states @ matrix.T + offset)[..., None])[..., 0]
        residual = np.abs(moved - values @ matrix.T).max() / (np.abs(values).max() or 1)
        basis.append(Element(matrix, offset, float(residual), proved, text))
    notes = [evidence(proved, "basis vector")]
    return replace(
        result, verdict="continuous", lie_dimension=len(basis), lie_basis=basis, notes=notes
    )


def with_components(result: Result, group: Components, examiner: Examiner, counted: bool) -> Result:
    """`counted` is False where the components are endless, or too many to list."""
    generators = np.reshape(
        [simplified(g, group.algebra, examiner) for g in group.generators], group.generators.shape
    )
    cosets = group.products(generators)
    elements = as_elements(cosets, examiner)
    places = [int(np.abs(cosets - each).max(axis=(1, 2)).argmin()) for each in generators]
    proved = with_proofs([elements[k] for k in places or [0]], examiner)[0].proved
    notes, details = result.notes + [evidence(proved, "further map")] * bool(places), result.details
    if counted and (part := _part_that_moves_the_flow(group.algebra, generators, examiner)):
        details = details | {"finite_part": part}
        notes.append(
            "The motions only add multiples of conserved totals to the variables, which shifts "
            "each "
            "trajectory and leaves its changes as they are."
        )
    return replace(
        result,
        name=_name(group, generators) if counted else None,
        components=group.order if counted else None,
        elements=[replace(element, proved=proved) for element in elements],
        generators=sorted(set(places)),
        notes=notes,
        details=details,
    )


def _part_that_moves_the_flow(
    algebra: np.ndarray, generators: np.ndarray, examiner: Examiner
) -> dict[str, object] | None:
    """If no motion changes any rate y(x), the finite group that acts on the rates."""
    n = examiner.n
    rates = examiner.field.value(examiner.sampler.draw(examiner.frame, 4 * n + 8))
    _, values, axes = np.linalg.svd(rates / (np.linalg.norm(rates, axis=1, keepdims=True) + 1e-300))
    span = axes[: np.count_nonzero(values > 1e-12 * values[0])].T
    uses_totals = np.abs(algebra[:, :n, :n]).max() > 1e-8
    if not uses_totals or not span.size or np.abs(algebra[:, :n, :n] @ span).max() > 1e-6:
        return None
    try:
        finite = close(span.T @ generators[:, :n, :n] @ span, 1500)
    except TooLarge:
        return None
    return {"name": name_of(finite.table()), "order": len(finite)}


def _name(group: Components, generators: np.ndarray) -> str | None:
    """Rotation groups, alone or times a finite group, and O(2) and O(3)."""
    if not (connected := _connected_name(group)):
        return None
    if group.order == 1:
        return connected
    motions = group.algebra[:, None]
    turned = generators @ motions @ np.linalg.inv(generators)
    if connected == "SO(2)" and group.order == 2 and np.abs(turned + motions).max() < 1e-8:
        is_mirror = (
            np.abs(generators[0] @ generators[0] - np.eye(generators.shape[-1])).max() < 1e-8
        )
        return "O(2)" if is_mirror else None
    if np.abs(turned - motions).max() > 1e-8 or not (finite := _complement(group, generators)):
        return None
    return "O(3)" if (connected, finite) == ("SO(3)", "C2") else f"{connected} x {finite}"


def _connected_name(group: Components) -> str | None:
    turns, identity = group.rotations, np.eye(group.algebra.shape[-1])
    if len(turns) < len(group.algebra) or np.abs(np.linalg.eigvals(turns).real).max() > 1e-7:
        return None
    brackets = turns[:, None] @ turns - turns @ turns[:, None]
    speeds = np.abs(np.linalg.eigvals(turns[0]).imag)
    if len(turns) == 1:  # a circle, if it comes back to the identity
        periods = 2 * np.pi * np.arange(1, 25) / speeds[speeds > 1e-6].min()
        returns = np.abs(expm(periods[:, None, None] * turns[0]) - identity).max(axis=(1, 2)) < 1e-7
        return "SO(2)" if returns.any() else None
    if len(turns) == 3 and np.abs(brackets).max() > 1e-3:
        coordinates = np.linalg.lstsq(turns.reshape(3, -1).T, brackets[0].reshape(3, -1).T)[0]
        speed = np.abs(np.linalg.eigvals(coordinates)).max()  # at which it turns the other two
        if speed > 1e-3 and np.linalg.matrix_rank(brackets.reshape(9, -1), 1e-6) == 3:
            return (
                "SO(3)"
                if np.abs(expm(2 * np.pi * turns[0] / speed) - identity).max() < 1e-7
                else "SU(2)"
            )
    return None


def _complement(group: Components, generators: np.ndarray) -> str | None:
    """The name of a finite group with one element in each component, if one is found."""
    try:
        whole = close(generators, 24 * group.order)
    except TooLarge:
        return None
    overlap = np.array([each for each in whole.matrices if group.component_of(each) == 0])
    choices = [generators[:0]]
    for generator in generators:  # each may be multiplied by what it shares with the connected part
        longer = (
            np.r_[chosen, (generator @ factor)[None]] for chosen in choices for factor in overlap
        )
        choices = [each for each in longer if not any(m in close(each) for m in overlap[1:])][:40]
    name = name_of(close(choices[0]).table()) if choices else "order"
    return None if name.startswith("order") else name
