"""Measured maps as elements on the recorded columns, and the motion's own group among them."""

from dataclasses import replace

from equiseek.answers.details import Standing
from equiseek.answers.element import Element
from equiseek.answers.motion import Motion
from equiseek.groups.naming import name_of
from equiseek.search.data.cycle import late_points, phase_shift
from equiseek.search.data.measurements import Measurements
from equiseek.search.data.witnesses import UNTESTED, Measurement


def as_element(found: Measurements, measured: Measurement) -> Element:
    rows, prediction = found.space.exported(measured.map)[:-1], measured.prediction
    element = Element(rows[:, :-1], rows[:, -1], prediction.loss)
    if measured.displacement:
        element = replace(element, displacement=measured.displacement.as_plain())
    if found.series and found.cycle and found.cycle.is_the_motion and prediction is UNTESTED:
        fits = measured.standing in (Standing.SYMMETRY, Standing.NEAR)
        shift = phase_shift(measured.map, late_points(found.series), found.cycle.period)
        element = replace(element, phase_shift=shift if fits else None)
    if prediction is UNTESTED:
        return element
    return replace(
        element,
        loss_ratio=prediction.loss_ratio,
        coverage=prediction.coverage,
        asymmetry=prediction.asymmetry.as_plain(),
    )


def motion_of(found: Measurements) -> Motion | None:
    """None where the recording has too few independent stretches to say."""
    own, cycle = found.own, found.cycle
    period = cycle.period * found.recording.step if cycle and cycle.is_the_motion else None
    if own is None or not (own.is_decided or period):
        return None
    first = as_element(found, own.exact.elements[0])
    identity = Element(first.matrix, first.offset, 0.0, displacement=first.displacement)
    identity = replace(identity, phase_shift=0.0 if period else None)
    elements = [identity, *(as_element(found, each) for each in own.exact.elements[1:])]
    motion = Motion(
        name=name_of(own.exact.table), order=len(elements), elements=elements, period=period
    )
    if own.rotations:
        measured = [*own.rotations.turns, *filter(None, [own.rotations.mirror])]
        samples = [as_element(found, each) for each in measured]
        if own.rotations.holds:
            return replace(
                motion, name=own.rotations.name, order=None, elements=[identity, *samples]
            )
        return replace(
            motion, nearly={"name": own.rotations.name, "order": None}, approximate=samples
        )
    further = [as_element(found, each) for each in own.near.elements if each.map not in own.exact]
    if not further:
        return motion
    name, order = name_of(own.near.table), len(own.near.elements)
    return replace(motion, nearly={"name": name, "order": order}, approximate=further)
