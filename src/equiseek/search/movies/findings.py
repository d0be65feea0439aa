"""The answer for a field, and what its figure shows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from equiseek.answers.account import how_it_holds
from equiseek.answers.answer import Motion
from equiseek.answers.check import Outcome
from equiseek.answers.details import Details, Interval, Method
from equiseek.answers.element import Element
from equiseek.answers.findings import Findings
from equiseek.answers.notation import as_field_map, as_interval, as_size
from equiseek.groups.naming import name_of
from equiseek.recordings.movie import masked
from equiseek.search.movies.group import FieldGroups, holds, outcome_of
from equiseek.search.movies.maps import GridMap
from equiseek.search.movies.patches import Patches, Tested
from equiseek.search.recordings.thresholds import GOLDEN, MOSTLY, SLIGHT

OF_SHIFTS = {Outcome.HOLDS: "hold", Outcome.NEARLY: "nearly hold", Outcome.BROKEN: "are broken"}
OF_SHIFTS[Outcome.UNDECIDED] = "are undecided"
OF_THE_FIELD = (
    "This is the symmetry of the recorded field. Its equations may have more, which it breaks."
)
AFTER_A_TRANSIENT = (
    "This holds after a transient: the first half of each run was left out. Its equations may have "
    "more symmetry, or less."
)


def as_element(patches: Patches, tested: Tested) -> Element:
    """In the user's units, of the components and of space."""
    movie, found, delay = patches.movie, tested.map, tested.delay
    steps, starts = movie.steps_and_starts
    turn = np.rint(found.turn * steps[:, None] / steps)
    grid_map = {"axes": [axis.name for axis in movie.axes], "matrix": turn.tolist()}
    return Element(
        found.matrix + 0.0,
        found.offset + movie.levels - found.matrix @ movie.levels,
        0.0,
        coverage=tested.coverage if tested.coverage < MOSTLY else None,
        displacement=tested.displacement.as_plain(),
        phase_shift=round(delay / patches.delays.period, 3)
        if delay and patches.delays.period
        else None,
        grid_map=grid_map | {"offset": (starts + steps * found.shift - turn @ starts).tolist()},
        holds="on average" if delay is None else "delayed" if delay else "always",
    )


@masked()
def findings_of(found: FieldGroups, read: str, affine: bool) -> Findings:
    patches, movie, exact, near = found.patches, found.patches.movie, found.exact, found.near
    n, spreads = len(movie.variables), movie.spreads.tolist()
    still = GridMap(np.eye(len(movie.axes)), np.zeros(len(movie.axes)), np.eye(n), np.zeros(n))
    identity = Tested(still, np.empty(0), Interval(0.0, 0.0, 0.0), delay=0.0)
    further = [each for each in near.elements if each not in exact.elements]
    motion = Motion(
        name=name_of(exact.table),
        order=len(exact.table),
        elements=[as_element(patches, each) for each in [identity, *exact.elements]],
        nearly={"name": name_of(near.table), "order": len(near.table)} if further else None,
        approximate=[as_element(patches, each) for each in further],
        period=patches.delays.period and patches.delays.period * movie.step,
        shifts=[movie.axes[k].name for k, size in found.shifts.items() if holds(size)],
    )
    drawn = as_element(patches, _shown(found))
    diagnostics = {
        "drawn": as_field_map(drawn, movie.variables, spreads)
        + ", of an earlier snapshot" * (drawn.holds == "delayed"),
        "extents": {axis.name: axis.places[[0, -1]].tolist() for axis in movie.axes},
        "least_displacement": found.rejected[0].displacement.as_plain() if found.rejected else None,
    }
    return Findings(
        variables=movie.variables,
        elements=[Element(np.eye(n), np.zeros(n), 0.0)],
        motion=motion,
        doubts=(AFTER_A_TRANSIENT if found.is_late else OF_THE_FIELD,),
        remarks=tuple(_notes(found)),
        details=Details(
            method=Method.DATA,
            read=read,
            affine=affine,
            spreads=spreads,
            diagnostics=diagnostics,
        ),
    )


def _notes(found: FieldGroups) -> Iterator[str]:
    movie = found.patches.movie

    def written(tested: Tested) -> str:
        return as_field_map(as_element(found.patches, tested), movie.variables, [*movie.spreads])

    if found.of_fluctuations:
        yield (
            f"The fluctuations alone have the symmetry {written(found.of_fluctuations)}. The mean "
            "breaks it, as uneven lighting would. Take the background off to measure it."
        )
    for axis in (each for each in movie.axes if not each.can_be_mirrored):
        yield f"No mirror of {axis.name} was tried, as its points are not their own mirror image."
    if found.rejected and not found.near.elements and _says_nothing(found.rejected[0].displacement):
        yield "Symmetry on average is undecided: the recording is a transient, or too short."
    for k, size in found.shifts.items():
        how = f"{OF_SHIFTS[outcome_of(size)]}: displaced by {as_size(**size.as_plain())}"
        yield f"Shifts along {movie.axes[k].name} {'are not seen' if _says_nothing(size) else how}."
    for step in found.steps:
        when = how_it_holds(as_element(found.patches, step))
        yield f"The shift {written(step)} holds {when}."
    if _turns_freely(found):
        yield "Every rotation of the components holds, of which the group lists the quarter turns."
    for best in [each for each in found.rejected[:1] if not _says_nothing(each.displacement)]:
        amount = as_interval(**best.displacement.as_plain())
        yield f"The best map outside the group is {written(best)}: displaced by {amount}."


def _says_nothing(size: Interval) -> bool:
    """A transient, or a few periods, have no average to speak of."""
    return size.low == 0 and size.high > 2 * SLIGHT


def _turns_freely(found: FieldGroups) -> bool:
    """Whether a quarter turn of the components alone is only a step along a rotation."""
    for each in found.exact.elements:
        square = each.map.matrix @ each.map.matrix
        if not each.map.moves_points and (square.diagonal() == -1).any():
            values, vectors = np.linalg.eig(each.map.matrix)
            between = (
                (vectors * np.where(values.imag, values**GOLDEN, values)) @ vectors.conj().T
            ).real
            means = found.patches.movie.means
            tested = found.patches.test(
                replace(each.map, matrix=between, offset=means - between @ means)
            )
            return tested is not None and holds(tested.displacement)
    return False


def _shown(found: FieldGroups) -> Tested:
    """The first map of the answer that moves the points, if any does."""
    maps = [*found.exact.elements, *found.near.elements] or found.rejected[:1]
    return min(maps, key=lambda each: not each.map.moves_points)


@masked()
def pictures(found: FieldGroups) -> np.ndarray:
    """The last snapshot and the mean, each beside its image.

    The shape is (2, 2, components, *axes). A delayed map gets the image of an earlier snapshot.
    """
    movie, shown = found.patches.movie, _shown(found)
    mean = replace(movie, values=np.nanmean(movie.some, axis=0, keepdims=True))
    points, rows = np.indices(movie.values.shape[2:]), []
    last = next(k for k in reversed(range(len(movie.values))) if np.isfinite(movie.values[k]).any())
    for each, time, delay in ((movie, last, round(shown.delay or 0)), (mean, 0, 0)):
        image = each.at(np.array(time - delay), shown.map.sources(points))
        rows.append([each.values[time], shown.map.acting_on(image)])
    return np.asarray((np.array(rows).swapaxes(2, -1) + movie.levels).swapaxes(2, -1))
