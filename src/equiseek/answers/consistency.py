"""Whether a claimed group follows from its generators, and holds every map that was verified."""

from collections.abc import Iterator
from contextlib import suppress
from math import factorial, prod

import numpy as np

from equiseek.answers.element import Element, as_relabelling, homogeneous
from equiseek.answers.findings import Continuous, Findings, Finite, Periodic
from equiseek.answers.notation import as_map
from equiseek.groups.closure import TooLarge
from equiseek.groups.matrix_group import MatrixGroup
from equiseek.groups.permutations import PermutationGroup, components

LARGEST_RECOUNTED = 60  # variables; with more, only the sizes of the orbits are compared
SAME = 1e-5  # in units of the variables' sizes


def inconsistencies(found: Findings) -> Iterator[str]:
    """Only for exact maps. Those fitted to a recording are projected onto their group."""
    group, listed = found.group, {_key(each) for each in found.claimed_maps}
    others = [each for each in found.verified if _key(each) not in listed]
    if isinstance(group, Finite):
        yield from _of_a_finite_group(found, group.order, others)
    elif isinstance(group, Periodic) and len(found.elements) == group.cosets:
        yield from (_lacks(found, e) for e in others if not _is_in_a_coset(e, found, group))
    if found.clusters and not (isinstance(group, Continuous) and group.finite_part):
        cluster_of = {name: k for k, cluster in enumerate(found.clusters) for name in cluster}
        labels = np.array([cluster_of[name] for name in found.variables])
        for each in filter(None, map(as_relabelling, found.verified)):
            if (labels[each.sources] != labels).any():
                yield f"The clusters leave out the symmetry {as_map(each, found.variables)}."


def _of_a_finite_group(found: Findings, order: int, others: list[Element]) -> Iterator[str]:
    wrong_order = "The generators that were found do not give a group of the stated order."
    generators = found.generating_maps
    if len(found.elements) == order:
        steps = list(_permutations_of(found, [*generators, *others]))
        yield from (
            _lacks(found, each)
            for each, step in zip([*generators, *others], steps, strict=True)
            if step is None
        )
        links = [(np.arange(order), s) for s in steps[: len(generators)] if s is not None]
        yield from [wrong_order] * (len(components(order, links)) > 1)
    elif len(found.variables) <= LARGEST_RECOUNTED and generators:
        with suppress(TooLarge):  # in coordinates that are too skewed to close it in
            generated = MatrixGroup(_scaled(found, generators))
            yield from [wrong_order] * (generated.order != order)
            yield from (_lacks(found, e) for e in others if _scaled(found, [e])[0] not in generated)
    elif all(forms := [as_relabelling(each) for each in generators]):
        n = len(found.variables)
        moves = np.reshape([each.sources for each in forms if each], (-1, n))
        signs = 2**n if any((each.factors < 0).any() for each in forms if each) else 1
        largest = signs * prod(factorial(len(each)) for each in PermutationGroup(moves).orbits)
        yield from [wrong_order] * bool(largest % order)


def _permutations_of(found: Findings, maps: list[Element]) -> Iterator[np.ndarray | None]:
    """How each permutes the images of one state. None for a map that takes them elsewhere."""
    scales = _scales(found)
    state, weights = np.random.default_rng(0).normal(size=(2, len(scales)))
    images = np.array([each(state * scales) for each in found.elements])
    before = images / scales @ weights
    for after in (each(images) / scales @ weights for each in maps):
        gap = np.abs(np.sort(before) - np.sort(after)).max()
        is_permuted = gap < SAME * (1 + np.abs(before).max())
        yield np.argsort(before)[np.argsort(np.argsort(after))] if is_permuted else None


def _is_in_a_coset(element: Element, found: Findings, group: Periodic) -> bool:
    scaled = _scaled(found, [element])
    gaps = _scaled(found, found.elements) - scaled
    lattice, offsets = _scaled(found, group.translations)[:, :-1, -1], gaps[:, :-1, -1]
    offsets -= np.round(offsets @ np.linalg.pinv(lattice)) @ lattice
    size = np.abs(scaled).max()
    return bool(np.abs(gaps).max(axis=(1, 2)).min() < SAME * size)


def _lacks(found: Findings, element: Element) -> str:
    return f"The group that was found lacks the symmetry {as_map(element, found.variables)}."


def _scales(found: Findings) -> np.ndarray:
    return np.array(found.details.scales or np.ones(len(found.variables)))


def _scaled(found: Findings, elements: list[Element]) -> np.ndarray:
    units = np.r_[_scales(found), 1]
    return np.asarray(np.array([homogeneous(each) for each in elements]) * units / units[:, None])


def _key(element: Element) -> bytes:
    """Equal for maps that are the same up to rounding."""
    form = as_relabelling(element)
    entries = np.r_[form.sources, form.factors] if form else element.matrix.ravel()
    return (np.r_[entries, element.offset].astype(np.float32) + 0).tobytes()
