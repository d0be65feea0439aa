"""From candidate maps to the largest group that holds, and the largest that nearly does."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Protocol

import numpy as np

from equiseek.answers.details import Interval, Standing
from equiseek.groups.projection import close_roughly, of_finite_order, project
from equiseek.search.data.asymmetry import Prediction
from equiseek.search.data.candidates import Fitter, could_have_finite_order, gaps
from equiseek.search.data.space import Space
from equiseek.search.data.thresholds import ALIKE, DISTINCT, NARROW, SLIGHT
from equiseek.search.data.witnesses import Measurement

MAX_ORDER, MOST_POLISHED = 400, 24
MOST_FAILURES = 3  # maps near a continuous motion all pass, and never close
MOST_REJECTIONS = 5  # clearly broken maps are measured only to be shown


class Gauge(Protocol):
    """Either witness's way to improve a map, and to measure it."""

    space: Space

    def polish(self, candidate: np.ndarray) -> np.ndarray: ...

    def measure(self, candidate: np.ndarray, among: int = 1) -> Measurement: ...


@dataclass(frozen=True)
class MeasuredGroup:
    """An exact group of maps. The identity comes first."""

    elements: list[Measurement]
    table: np.ndarray
    generators: list[np.ndarray]

    def __contains__(self, candidate: np.ndarray) -> bool:
        return _is_among(candidate, self.elements)


def examine(candidates: np.ndarray, fitter: Fitter) -> list[Measurement]:
    """Polish each candidate, give it a finite order, and measure it. The best comes first."""
    measured, tried, rejections = list[Measurement](), [np.eye(candidates.shape[-1])], 0
    for candidate, mismatch in zip(candidates, fitter.mismatch(candidates), strict=True):
        hopeless = mismatch > 2 * SLIGHT and rejections >= MOST_REJECTIONS
        if hopeless or gaps(np.array(tried), candidate).min() < DISTINCT / 4:
            continue
        polished = fitter.polish(candidate)
        if not could_have_finite_order(polished) or gaps(tried[0], polished) < DISTINCT:
            polished = fitter.space.conform(
                candidate
            )  # it slid away, and is measured where it began
        known = gaps(np.array(tried), polished).min() < DISTINCT / 2
        tried.append(polished)
        exact = None if known else of_finite_order(polished)
        if (
            exact is not None
            and not _is_among(exact, measured)
            and gaps(tried[0], exact) > DISTINCT
        ):
            measured.append(fitter.measure(exact))
            rejections += measured[-1].size.high > SLIGHT
    return sorted(measured, key=lambda each: each.size.high)


def exact_group(candidates: Sequence[Measurement], fitter: Gauge) -> MeasuredGroup:
    unbroken = Interval(0, 0, 0)
    identity = Measurement(
        np.eye(fitter.space.n + 1), Prediction(unbroken, 1.0, 0.0, 1.0), unbroken
    )
    trivial = MeasuredGroup([identity], np.zeros((1, 1), int), [])
    return _extend(trivial, candidates, [Standing.SYMMETRY], fitter)


def near_group(
    exact: MeasuredGroup,
    candidates: Sequence[Measurement],
    motion: Measurement | None,
    fitter: Gauge,
) -> MeasuredGroup:
    """The next larger group: that of the least broken map, and of those broken about as little.

    Where a continuous `motion` nearly holds, so does any step along it. That singles out none
    but a map that is its own inverse, such as the mirror of a pendulum.
    """
    slight = [c for c in candidates if c.standing is Standing.NEAR and c.map not in exact]
    if len(exact.elements) > 1:  # beside an exact group, only a close miss is worth a headline
        slight = [c for c in slight if c.size.estimate < NARROW]
    if motion and motion.standing is Standing.NEAR:
        clearly_better = motion.size.estimate / ALIKE
        slight = [c for c in slight if c.size.estimate < clearly_better or _is_involution(c.map)]
    alike = [c for c in slight if c.size.low < ALIKE * slight[0].size.high]
    return _extend(exact, alike, [Standing.SYMMETRY, Standing.NEAR], fitter)


def _extend(
    group: MeasuredGroup,
    candidates: Sequence[Measurement],
    allowed: Collection[Standing],
    fitter: Gauge,
) -> MeasuredGroup:
    """Add each candidate with which every element of the group has an allowed standing."""
    failures = 0
    for candidate in candidates:
        if candidate.standing not in allowed or candidate.map in group or failures == MOST_FAILURES:
            continue
        failures += 1
        generators = [*group.generators, candidate.map]
        if (exact := _closed(generators, fitter)) is None:
            continue
        maps, table = exact
        elements = group.elements[:1]
        for element in maps[1:]:
            elements.append(fitter.measure(element, among=len(maps) - 1))
            if elements[-1].standing not in allowed:
                break
        else:
            failures -= 1
            group = MeasuredGroup(
                elements, table, [maps[gaps(maps, g).argmin()] for g in generators]
            )
    return group


def _closed(generators: list[np.ndarray], fitter: Gauge) -> tuple[np.ndarray, np.ndarray] | None:
    """The maps and table of the exact group near the one generated, if there is one."""
    # Polishing is slow, so only the first products get it, whose errors all later ones inherit.
    turns = count()

    def polish(product: np.ndarray) -> np.ndarray:
        return fitter.polish(product) if next(turns) < MOST_POLISHED else product

    rough = close_roughly(np.array(generators), DISTINCT, MAX_ORDER, polish)
    exact = project(*rough) if rough else None
    return None if rough is None or exact is None else (exact, rough[1])


def _is_involution(candidate: np.ndarray) -> bool:
    return bool(gaps(candidate @ candidate, np.eye(len(candidate))) < DISTINCT)


def _is_among(candidate: np.ndarray, others: Sequence[Measurement]) -> bool:
    return any(gaps(other.map, candidate) < DISTINCT for other in others)
