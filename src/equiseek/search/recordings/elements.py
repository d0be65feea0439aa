"""Tested maps as elements on the recorded columns, and the motion's own group among them."""

from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.answer import Motion
from equiseek.answers.details import TestOutcome
from equiseek.answers.element import Element
from equiseek.groups.naming import name_of
from equiseek.search.recordings.continuous import LieGroup
from equiseek.search.recordings.cycle import late_points, phase_shift
from equiseek.search.recordings.evidence import Evidence
from equiseek.search.recordings.finite import Trial
from equiseek.search.recordings.groups import holds
from equiseek.search.recordings.measurements import Measurements

MOST_ROWS, LEAST, MOST = 2000, 0.02, 0.1  # the last two bound the tolerance, as shares of a spread


def as_element(found: Measurements, candidate: np.ndarray, evidence: Evidence) -> Element:
    """The sizes are those of the group in which the map was tested."""
    rows, cycle = found.space.exported(candidate)[:-1], found.cycle
    element = Element(rows[:, :-1], rows[:, -1], 0.0)
    if not found.space.circles.periods:  # whose offsets count only up to whole turns
        states, is_reduced = found.recording.states, found.space.modes is not None
        simplest = simplest_form(element, states, evidence.size.high, is_reduced)
        element = replace(element, simplest=simplest)
    if evidence.displacement:
        element = replace(element, displacement=evidence.displacement.as_plain())
    if prediction := evidence.prediction:
        return replace(
            element,
            residual=prediction.loss,
            loss_ratio=prediction.loss_ratio,
            coverage=prediction.coverage,
            asymmetry=prediction.asymmetry.as_plain(),
        )
    fits = evidence.outcome in (TestOutcome.SYMMETRY, TestOutcome.NEAR)
    if fits and found.series and cycle and cycle.is_the_motion:
        shift = phase_shift(candidate, late_points(found.series), cycle.period)
        return replace(element, phase_shift=shift)
    return element


def elements_beyond(
    found: Measurements, group: Trial, smaller: Trial | None = None
) -> list[Element]:
    """Without the identity, or without the whole of a smaller group."""
    maps = [each for each in group.maps[1:] if smaller is None or each not in smaller]
    return [as_element(found, each, group.evidence) for each in maps]


def motion_of(found: Measurements) -> Motion | None:
    """None where the recording has too few independent stretches to say."""
    own, cycle, n = found.own, found.cycle, len(found.recording.variables)
    period = cycle.period * found.recording.step if cycle and cycle.is_the_motion else None
    if own is None:
        return None
    is_undecided = any(each.evidence.size.low == 0 for each in own.trials) and own.near.order == 1
    if is_undecided and not (own.continuous or period):
        return None
    identity = Element(
        np.eye(n),
        np.zeros(n),
        0.0,
        displacement={"estimate": 0.0, "low": 0.0, "high": 0.0},
        phase_shift=0.0 if period else None,
    )
    elements = [identity, *elements_beyond(found, own.exact)]
    motion = Motion(
        name=name_of(own.exact.table), order=len(elements), elements=elements, period=period
    )
    if group := own.continuous:
        name, some = _name_or_size(group), _some_elements(found, group)
        if all(map(holds, group.evidence)):
            return replace(motion, name=name, order=None, elements=[identity, *some])
        return replace(motion, nearly={"name": name, "order": None}, approximate=some)
    if further := elements_beyond(found, own.near, own.exact):
        name, order = name_of(own.near.table), own.near.order
        return replace(motion, nearly={"name": name, "order": order}, approximate=further)
    return motion


def _name_or_size(group: LieGroup) -> str:
    count = group.components.order
    parts = f" with {count} components" if count > 1 else ""
    return group.name or f"a group of dimension {len(group.flows)}{parts}"


def _some_elements(found: Measurements, group: LieGroup) -> list[Element]:
    maps = [*(each.steps[0] for each in group.flows), *group.components.generators]
    return [as_element(found, *pair) for pair in zip(maps, group.evidence, strict=True)]


def simplest_form(
    element: Element, states: np.ndarray, bound: float, is_reduced: bool
) -> dict[str, list[Any]] | None:
    """Each image must be one column to within `bound`. Factors and offsets are then made plain.

    A map of a few modes leaves each column's own noise in place, so there the noise is not counted.
    """
    rows = np.arange(0, len(states) - 1, 1 + len(states) // MOST_ROWS)
    pairs = np.stack([states[rows], states[rows + is_reduced]])
    images, tolerance = element(pairs), np.clip(bound, LEAST, MOST)

    def squares(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.mean(values[0] * values[1], axis=0))

    x, y = pairs - pairs.mean(axis=(0, 1)), images - images.mean(axis=(0, 1))
    covariances = (y[0].T @ x[1] + y[1].T @ x[0]) / (2 * len(rows))
    variances = np.abs(squares(x)) + 1e-300
    sources = (np.square(covariances) / variances).argmax(axis=1)
    allowed = tolerance**2 * np.abs(squares(y))
    factors = covariances[np.arange(len(sources)), sources] / variances[sources]
    signs = np.sign(factors)
    factors = np.where(squares(y - signs * x[..., sources]) <= allowed, signs, factors)
    if len(set(sources)) < len(sources) or (squares(y - factors * x[..., sources]) > allowed).any():
        return None
    offset = (images - factors * pairs[..., sources]).mean(axis=(0, 1))
    offset[np.square(offset) <= allowed] = 0
    return {"sources": sources.tolist(), "factors": factors.tolist(), "offset": offset.tolist()}
