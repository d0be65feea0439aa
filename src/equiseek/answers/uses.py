"""What a researcher does with a group: fixed subspaces, blocks, images and averages."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from equiseek.answers.answer import Answer, details_of
from equiseek.answers.details import Method
from equiseek.answers.element import Element, Relabelling, as_relabelling, homogeneous
from equiseek.errors import InputError
from equiseek.groups.closure import MAX_ORDER, TooLarge, expm
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.groups.permutations import PermutationGroup, components

MOST_VALUES = 200_000_000
LARGEST_DENSE = 600  # variables, for work on whole matrices
AVERAGINGS = 130  # each halves the squared distance from the group's average
EXACT, ROUGH = 1e-8, 0.03  # the errors expected in the entries of a map


def clusters_of(
    maps: Sequence[Element], variables: Sequence[str], spreads: np.ndarray | None = None
) -> list[list[str]]:
    """With `spreads`, an entry under a tenth of its natural size is taken for noise."""
    links = []
    for element in maps:
        if isinstance(element, Relabelling):
            moved = np.flatnonzero(element.sources != np.arange(len(variables)))
            links.append((moved, element.sources[moved]))
        else:
            floor = 0 if spreads is None else 0.1 * spreads[:, None] / spreads
            rows, columns = np.nonzero(np.abs(element.matrix) > floor)
            links.append((rows, columns))
    return [[variables[k] for k in cluster] for cluster in components(len(variables), links)]


def scales_of(result: Answer) -> np.ndarray:
    """Sizes of the variables in which the group's entries are near 1, and then 1 for the offset."""
    sizes = details_of(result).scales or details_of(result).spreads
    return np.r_[sizes or np.ones(len(result.variables)), 1.0]


def scaled_generators(result: Answer) -> tuple[np.ndarray, np.ndarray]:
    """Maps and infinitesimal motions that generate the group, in scaled coordinates."""
    n, scales = len(result.variables), scales_of(result)
    if result.verdict == "inconclusive":
        raise InputError("The verdict is inconclusive, so there is no group to use.")
    if (len(result.generators) + 1) * n * n > MOST_VALUES / 4:
        raise InputError(
            "The group's generators are too many and too large to work with as matrices."
        )
    maps = [homogeneous(result.elements[index]) for index in result.generators]
    maps += [homogeneous(Element(np.eye(n), np.array(shift), 0)) for shift in result.translations]
    motions = [homogeneous(motion, 0) for motion in result.lie_basis]
    finite, infinitesimal = (
        np.reshape(m, (-1, n + 1, n + 1)) * scales / scales[:, None] for m in (maps, motions)
    )
    return finite, infinitesimal / np.linalg.norm(infinitesimal, axis=(1, 2), keepdims=True)


def tolerance_of(result: Answer) -> float:
    """Fitted maps form an exact group, but a fitted motion or a trained matrix is approximate."""
    method = details_of(result).method
    is_exact = method is Method.EQUATIONS or (method is Method.DATA and not result.lie_basis)
    return EXACT if is_exact else ROUGH


def null_space(rows: np.ndarray, tolerance: float) -> np.ndarray:
    """An orthonormal basis, as columns."""
    _, values, vectors = np.linalg.svd(
        np.linalg.qr(rows, mode="r") if len(rows) else np.zeros((1, rows.shape[1]))
    )
    return np.asarray(vectors[np.count_nonzero(values > tolerance) :].T)


def _as_element(given: Any, n: int) -> Element:
    with suppress(TypeError, ValueError):
        is_element = isinstance(given, Element)
        element: Element = given if is_element else Element(np.array(given, float), np.zeros(n), 0)
        if len(element.offset) == n and (is_element or element.matrix.shape == (n, n)):
            return element
    raise InputError(f"Give one of the result's `elements`, or a matrix of shape ({n}, {n}).")


def has_element(result: Answer, element: Element | np.ndarray) -> bool:
    element = _as_element(element, len(result.variables))
    _require_finite(result, "Membership")
    generators = [result.elements[index] for index in result.generators]
    try:
        if generators and all(_is_plain(generator) for generator in generators):
            moves = np.array([_on_signed_axes(generator) for generator in generators])
            group = PermutationGroup(moves, order=result.order)
            return _is_plain(element) and _on_signed_axes(element) in group
        scales = scales_of(result)
        return homogeneous(element) * scales / scales[:, None] in _matrix_group(result)
    except TooLarge:
        raise InputError("The group is too large for a test of membership.") from None


def _is_plain(element: Element) -> bool:
    """Whether it only relabels variables and changes their signs."""
    form = as_relabelling(element)
    return bool(form and (np.abs(form.factors) == 1).all() and not form.offset.any())


def _on_signed_axes(element: Element) -> np.ndarray:
    """A plain element as a permutation of +x0, -x0, +x1, ..."""
    form = as_relabelling(element)
    assert form is not None
    images = 2 * form.sources + (form.factors < 0)
    return np.c_[images, images ^ 1].ravel()


def _matrix_group(result: Answer) -> MatrixGroup:
    return MatrixGroup(scaled_generators(result)[0], order=result.order)


def _require_finite(result: Answer, what: str) -> None:
    if result.verdict != "finite":
        raise InputError(f"{what} needs a finite group, and the verdict is {result.verdict}.")


def fixed_subspace(result: Answer, elements: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    n, scales = len(result.variables), scales_of(result)
    if elements:
        maps = (
            np.array([homogeneous(_as_element(e, n)) for e in elements]) * scales / scales[:, None]
        )
        motions = maps[:0]
    else:
        maps, motions = scaled_generators(result)
    tolerance = tolerance_of(result)
    rows, point = fixed_point(np.r_[maps - np.eye(n + 1), motions], tolerance)
    directions = scales[:n, None] * null_space(rows[:, :n], tolerance)
    return scales[:n] * point + 0.0, np.linalg.qr(directions)[0]


def fixed_point(changes: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """The equations of the states that no change moves, and their solution nearest the origin."""
    rows = changes.reshape(-1, changes.shape[-1])
    rows = rows[rows.any(axis=1)]
    point = np.linalg.lstsq(rows[:, :-1], -rows[:, -1], rcond=tolerance)[0]
    if np.abs(rows @ np.r_[point, 1]).max(initial=0) > tolerance * (1 + np.abs(point).max()):
        raise InputError("No state is left alone: the maps include a translation.")
    return rows, point


def images(result: Answer, states: np.ndarray, rates: bool) -> np.ndarray:
    states, n = np.asarray(states, dtype=float), len(result.variables)
    if states.shape[-1:] != (n,):
        raise InputError(f"Give states of shape (..., {n}), in the order {result.variables[:12]}.")
    maps = all_maps(result, states.size)
    return np.array([each(states) - each.offset if rates else each(states) for each in maps])


def symmetrise(
    result: Answer, model: Callable[[np.ndarray], Any]
) -> Callable[[np.ndarray], np.ndarray]:
    maps = all_maps(result, len(result.variables) ** 2)
    inverses = [np.linalg.inv(each.matrix) for each in maps]
    is_map = bool(details_of(result).map)  # its model gives the next state, which has an offset

    def averaged(states: np.ndarray) -> np.ndarray:
        terms = (
            (np.asarray(model(each(states))) - each.offset * is_map) @ inverse.T
            for each, inverse in zip(maps, inverses, strict=True)
        )
        return np.asarray(sum(terms)) / len(maps)

    return averaged


def all_maps(result: Answer, values_each: int) -> list[Element]:
    _require_finite(result, "A sum over all elements")
    order, n = result.order or 1, len(result.variables)
    if order > MAX_ORDER or order * values_each > MOST_VALUES:
        raise InputError(
            f"The group is too large for this: the limits are {MAX_ORDER:,} elements and "
            f"{MOST_VALUES:,} numbers. Use fewer states, or apply some of `elements` yourself."
        )
    if len(result.elements) == order:
        return result.elements
    generators = [result.elements[index] for index in result.generators]
    if all(map(_is_plain, generators)):
        group = PermutationGroup(np.array([_on_signed_axes(g) for g in generators]))
        moves = group.elements()[:, ::2]
        return [Relabelling(m // 2, 1.0 - 2 * (m % 2), np.zeros(n), True) for m in moves]
    if order * n * n > MOST_VALUES:
        raise InputError("The group's matrices are too many and too large to list.")
    scales = scales_of(result)
    maps = _matrix_group(result).matrices() * scales[:, None] / scales
    return [Element(each[:n, :n], each[:n, n], 0) for each in maps]


def block_basis(result: Answer) -> tuple[np.ndarray, list[int]]:
    """The blocks are the isotypic components, found from matrices that commute with the group."""
    n, rng = len(result.variables), np.random.default_rng(0)
    if n > LARGEST_DENSE:
        raise InputError(f"A block basis is computed for up to {LARGEST_DENSE} variables.")
    scales, elements = scales_of(result)[:n], _random_elements(result, rng)
    axes = np.diag(1 / scales)  # orthonormal in the usual metric
    for element in elements:
        turn = np.linalg.solve(axes, element @ axes)
        axes = axes @ np.linalg.inv(np.linalg.cholesky((np.eye(n) + turn.T @ turn) / 2)).T
    blocks = isotypic_components(np.linalg.inv(axes) @ elements @ axes, tolerance_of(result), rng)
    return scales[:, None] * axes @ np.hstack(blocks), [block.shape[1] for block in blocks]


def isotypic_components(
    turns: np.ndarray, tolerance: float, rng: np.random.Generator
) -> list[np.ndarray]:
    """An orthonormal basis of each, the smallest first. `turns` are random orthogonal elements."""
    commuting = rng.normal(size=(2, *turns.shape[1:]))
    for turn in turns:
        commuting = (commuting + turn @ commuting @ turn.T) / 2
    return components_shown_by(commuting, tolerance)


def components_shown_by(commuting: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """The isotypic components, from two random matrices that commute with the group."""
    n = commuting.shape[-1]
    commuting = commuting / np.linalg.norm(commuting, axis=(1, 2), keepdims=True)
    # Each eigenspace of the first is irreducible, and the second links the equivalent ones.
    values, vectors = np.linalg.eigh(commuting[0] + commuting[0].T)
    linked = np.abs(vectors.T @ commuting[1] @ vectors) > 10 * tolerance / n
    linked |= np.abs(values - values[:, None]) < 10 * tolerance / n
    rows, columns = np.nonzero(linked)
    return [vectors[:, block] for block in sorted(components(n, [(rows, columns)]), key=len)]


def _random_elements(result: Answer, rng: np.random.Generator) -> np.ndarray:
    """Linear parts, in scaled coordinates. Averaging over them in turn averages over the group."""
    maps, motions = (each[:, :-1, :-1] for each in scaled_generators(result))
    motions = motions[np.abs(motions).max(axis=(1, 2), initial=0) > tolerance_of(result)]
    if not len(motions):
        return _finite_sample(maps, rng, AVERAGINGS)
    rates = np.linalg.eigvals(np.tensordot(rng.normal(size=(8, len(motions))), motions, 1))
    slowest = np.abs(rates.imag).max(axis=1).min()
    if np.abs(rates.real).max() > 10 * tolerance_of(result) or slowest < 1e-3:
        raise InputError(
            "The group stretches or shears, so it keeps no metric and has no such basis."
        )
    steps = np.tensordot(rng.normal(size=(2 * AVERAGINGS, len(motions))), motions, 1)
    if len(result.elements) == result.components:
        scales = scales_of(result)[:-1]
        listed = np.array([each.matrix for each in result.elements]) * scales / scales[:, None]
        parts = listed[rng.integers(len(listed), size=len(steps))]
    else:
        parts = _finite_sample(maps, rng, len(steps))
    return np.asarray(parts @ expm(steps * 10 / slowest))


def _finite_sample(generators: np.ndarray, rng: np.random.Generator, count: int) -> np.ndarray:
    try:
        return MatrixGroup(generators).sample(rng, count)
    except TooLarge:
        raise InputError(
            "The group is too large, or not exact enough, for a block basis."
        ) from None
