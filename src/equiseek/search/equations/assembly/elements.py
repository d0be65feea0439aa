"""Maps in a search's coordinates, written as elements in the user's."""

import numpy as np

from equiseek.answers.element import LARGEST_LISTED, Element, Relabelling
from equiseek.groups.closure import expm
from equiseek.groups.exact import echelon, recognise
from equiseek.search.equations.assembly.verifier import Verifier

WORKING_RADII = np.array([0.3, 1.0])
MOST_MEASURED = 300  # elements; the others of a closed group are their products


def as_elements(maps: np.ndarray, verifier: Verifier) -> list[Element]:
    if not len(maps):
        return []
    residuals = verifier.errors(maps[:MOST_MEASURED], WORKING_RADII, 2)
    residuals = np.r_[residuals, np.full(len(maps) - len(residuals), residuals.max())]
    rows, texts = recognise(verifier.frame.export(maps)[:, :-1], verifier.entry_sizes)
    return [
        Element(row[:, :-1], row[:, -1], float(residual), False, text)
        for row, text, residual in zip(rows, texts, residuals, strict=True)
    ]


def with_text(element: Relabelling) -> Element:
    """A small one becomes a plain element, with its exact entries."""
    if (n := len(element.offset)) > LARGEST_LISTED:
        return element
    if element.offset.any() or (np.abs(element.factors) != 1).any():
        rows = np.c_[element.matrix, element.offset]
        recognised = recognise(rows[None], np.where(rows, np.abs(rows), 1))[1][0]
        return Element(element.matrix, element.offset, 0.0, element.proved, recognised)
    texts = [["0"] * (n + 1) for _ in range(n)]
    for row, source, factor in zip(texts, element.sources, element.factors, strict=True):
        row[source] = "1" if factor > 0 else "-1"
    return Element(element.matrix, element.offset, 0.0, element.proved, texts)


def simplified(candidate: np.ndarray, algebra: np.ndarray, verifier: Verifier) -> np.ndarray:
    """A map of the same component, with as many entries at 0 or ±1 as the motions can arrange."""
    n, sizes, frame = verifier.n, verifier.entry_sizes, verifier.frame

    def entries(maps: np.ndarray) -> np.ndarray:
        return (frame.export(maps)[..., :-1, :] / sizes).reshape(*maps.shape[:-2], -1)

    def settled(start: np.ndarray, places: list[int], targets: np.ndarray) -> np.ndarray | None:
        for _ in range(30):
            if np.abs(gaps := entries(start)[places] - targets).max() < 1e-14:
                return start
            step = np.linalg.lstsq(entries(algebra @ start)[:, places].T, -gaps, rcond=1e-9)[0]
            start = expm(np.tensordot(step / max(1, np.linalg.norm(step)), algebra, 1)) @ start
            if np.linalg.cond(start) > 1e3 * np.linalg.cond(candidate):
                break
        return None

    magnitudes = np.abs(frame.export(candidate)[:-1])[
        np.abs(entries(candidate)).reshape(n, -1) > 1e-12
    ]
    if np.allclose(magnitudes, 1, rtol=1e-12):
        return candidate
    is_diagonal, places, targets = np.eye(n, n + 1, dtype=bool).ravel(), list[int](), np.empty(0)
    current, goals = candidate, np.where(is_diagonal, 1 / sizes.ravel(), 0)
    order = np.lexsort([np.abs(entries(candidate)), is_diagonal]).tolist()
    for place in order:
        slopes = entries(algebra @ current)[:, [*places, place]]
        if len(places) < len(algebra) and np.linalg.matrix_rank(slopes, 1e-6) > len(places):
            wanted = np.r_[targets, np.copysign(goals[place], entries(current)[place])]
            if (found := settled(current, [*places, place], wanted)) is not None:
                current, places, targets = found, [*places, place], wanted
    return current


def basis_of(rows: np.ndarray, verifier: Verifier) -> list[Element]:
    """A plain basis of the motions [E | e], in the user's units."""
    if not len(rows):
        return []
    field, frame, sizes = verifier.sampler.field, verifier.frame, verifier.entry_sizes
    states = frame.states(verifier.sampler.draw(frame, 16 if verifier.n <= LARGEST_LISTED else 4))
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


def adds_only_totals(matrices: np.ndarray, rates: np.ndarray) -> bool:
    """Whether the motions depend on the state, but change none of these rates y(x)."""
    directions = rates / (np.linalg.norm(rates, axis=1, keepdims=True) + 1e-300)
    changes = np.abs(matrices @ directions.T).max(initial=0)
    return bool(np.abs(matrices).max() > 1e-8 and rates.any() and changes < 1e-9)
