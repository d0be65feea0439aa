"""`check` for a recording: both witnesses on one given map, with no search."""

from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.check import Check, Outcome
from equiseek.answers.details import Standing
from equiseek.answers.element import Element, homogeneous
from equiseek.answers.notation import as_interval
from equiseek.checks.given import claim_of
from equiseek.dynamics.fields import as_maps
from equiseek.errors import InputError
from equiseek.groups.closure import matrix_orders
from equiseek.recordings.recording import Recording
from equiseek.search.data import wording
from equiseek.search.data.angles import Circles
from equiseek.search.data.candidates import Fitter
from equiseek.search.data.elements import as_element
from equiseek.search.data.measurements import Measurements, Obstacle
from equiseek.search.data.modes import Modes, signal_modes
from equiseek.search.data.preparation import first_look, with_dynamics
from equiseek.search.data.space import Space
from equiseek.search.data.thresholds import CLEAR_GAP, MIN_COVERAGE, MOST_STATES, SLIGHT
from equiseek.search.data.witnesses import Measurement

LONGEST_ORBIT = 24  # powers of the map, with which the data are pooled
OUTCOMES = {
    Standing.SYMMETRY: Outcome.HOLDS,
    Standing.NEAR: Outcome.NEARLY,
    Standing.BROKEN: Outcome.BROKEN,
    Standing.MISPLACES_JUMPS: Outcome.BROKEN,
    Standing.LOPSIDED_NOISE: Outcome.BROKEN,
}


def check_recording(recording: Recording, symmetry: Any, affine: bool) -> Check:
    """Unless `affine`, the map is taken as it is. Otherwise its centre is fitted."""
    given = claim_of(symmetry, recording.variables).element
    if given.matrix[np.ix_(recording.drives, recording.responses)].any():
        raise InputError("The map takes a response to an input. Map inputs among themselves.")
    circles = Circles(len(recording.variables), recording.periods)
    is_wide = not circles.periods and signal_modes(recording, True) is not None
    modes = _modes_that_it_keeps(recording, given) if is_wide else None
    space = Space.of(recording, circles, modes, affine=True)
    found = with_dynamics(first_look(recording, space), None)
    blank = Check(
        outcome=Outcome.UNDECIDED,
        variables=recording.variables,
        element=given,
        headline="Undecided",
        read=recording.summary,
        spreads=recording.states.std(axis=0).tolist(),
    )
    if not found.witnesses:
        return replace(blank, notes=[wording.obstacle(found)])
    working = modes.restricted(homogeneous(given)) if modes else circles.lifted(homogeneous(given))
    start = space.frame.adopt(working)
    shifts = _shifts_of_the_centre(start) if affine else np.empty((0, *start.shape))
    fitted = _with_the_best_centre(start, shifts, found) if len(shifts) else start
    measured = found.witnesses.measure(fitted, freedom=shifts)
    element = as_element(found, measured)
    # The user's own matrix, about the centre that was fitted.
    middle = recording.states.mean(axis=0)
    offset = element(middle) - given.matrix @ middle if affine else given.offset
    element = replace(element, matrix=given.matrix, offset=offset)
    outcome = _outcome(measured, found)
    return replace(
        blank,
        outcome=outcome,
        element=element,
        headline=_headline(outcome, measured),
        notes=[_evidence(element), *_notes(outcome, measured, found)],
    )


def _modes_that_it_keeps(recording: Recording, given: Element) -> Modes:
    """The strongest modes of the data pooled with their images. The data's own would not do:
    the map need not keep the directions that they cut off.
    """
    responses = recording.responses
    matrix = given.matrix[np.ix_(responses, responses)]
    states = recording.states[:: 1 + len(recording.states) // 20_000, responses]
    pooled, image = np.cov(states.T), np.cov(states.T)
    order = int(matrix_orders(matrix[None], LONGEST_ORBIT)[0]) or 2
    for _ in range(order - 1):
        image = matrix @ image @ matrix.T
        pooled = pooled + image
    spreads = np.sqrt(pooled.diagonal() / order)
    variances, axes = np.linalg.eigh(pooled / order / np.outer(spreads, spreads))
    variances, axes = np.r_[variances[::-1].clip(min=1e-14), 1e-14], axes[:, ::-1]
    room = min(MOST_STATES - len(recording.inputs), len(spreads))
    gaps = variances[:room] / variances[1 : room + 1]
    gaps[len(spreads) - 1 :] = 1  # keeping every direction cuts nothing off
    clear = np.flatnonzero(gaps > CLEAR_GAP)
    count = 1 + int(clear[-1] if len(clear) else room // 2 + gaps[room // 2 :].argmax())
    return Modes.of(recording, axes[:, :count], affine=True, spreads=spreads)


def _shifts_of_the_centre(candidate: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the changes to the map that moving its centre makes."""
    axes, sizes, _ = np.linalg.svd(np.eye(len(candidate) - 1) - candidate[:-1, :-1])
    moved = axes[:, sizes > 1e-6].T
    shifts = as_maps(np.zeros((len(moved), *axes.shape)), moved)
    shifts[:, -1, -1] = 0
    return shifts


def _with_the_best_centre(start: np.ndarray, shifts: np.ndarray, found: Measurements) -> np.ndarray:
    """From the mean, which is the origin here, and from the centre that the user gave."""
    assert found.witnesses is not None
    witnesses = found.witnesses
    about_the_mean = start - np.tensordot(np.tensordot(shifts, start, 2), shifts, 1)
    trials = [about_the_mean, start]
    if witnesses.distribution:
        for _ in range(4):
            amounts = witnesses.distribution.step(about_the_mean, shifts, quick=False)
            about_the_mean = about_the_mean + np.tensordot(amounts, shifts, 1)
        trials.insert(0, about_the_mean)
    if not witnesses.judges:
        return trials[0]
    fitter = Fitter(witnesses, witnesses.judges[0].model.oracle.field)
    polished = [fitter.along(np.linalg.inv(start) @ shifts).refit(each) for each in trials]
    measured = [witnesses.measure(each, freedom=shifts) for each in [*polished, trials[0]]]
    covered = [each for each in measured if each.prediction.coverage >= MIN_COVERAGE] or measured
    return min(covered, key=lambda each: each.size.high).map


def _outcome(measured: Measurement, found: Measurements) -> Outcome:
    """Without a model, only a cycle or a steady noise lets the motion speak for itself."""
    if found.obstacle not in (None, Obstacle.CYCLE, Obstacle.NOISE, Obstacle.STEPS):
        return Outcome.UNDECIDED
    # An image that was hardly recorded is still refuted where it crosses the data the wrong way.
    prediction = measured.prediction
    is_crossed = prediction.coverage >= MIN_COVERAGE / 4 and prediction.asymmetry.low > SLIGHT
    if is_crossed and measured.by_motion is Standing.BROKEN:
        return Outcome.BROKEN
    return OUTCOMES.get(measured.standing, Outcome.UNDECIDED)


def _headline(outcome: Outcome, measured: Measurement) -> str:
    size = as_interval(**measured.size.as_plain())
    return {
        Outcome.HOLDS: f"Holds, to within {np.ceil(1000 * measured.size.high) / 10:g}%",
        Outcome.NEARLY: f"Nearly holds: broken by {size}",
        Outcome.BROKEN: f"Broken by {size}" if measured.size.low else "Broken at the jumps",
        Outcome.UNDECIDED: "Undecided",
    }[outcome]


def _evidence(element: Element) -> str:
    parts = []
    if element.asymmetry:
        size = as_interval(**element.asymmetry)
        parts.append(f"The dynamics: asymmetry {size}, image {element.coverage:.0%} covered.")
    if element.displacement:
        parts.append(f"The motion: displacement {as_interval(**element.displacement)}.")
    if element.phase_shift is not None:
        parts.append(f"It shifts the phase by {element.phase_shift:.2f} of the period.")
    return " ".join(parts)


def _notes(outcome: Outcome, measured: Measurement, found: Measurements) -> list[str]:
    notes = [wording.obstacle(found)] if found.obstacle else []
    if outcome is Outcome.UNDECIDED and not notes:
        notes.append(wording.OPEN_MAPS[measured.standing])
    if outcome is Outcome.HOLDS and measured.by_motion in (Standing.NEAR, Standing.BROKEN):
        notes.append(wording.ASYMMETRIC_MOTION)
    if modes := found.space.modes:
        notes.append(
            f"Tested on the {len(modes.readout)} strongest modes of the data and their image."
        )
    return notes
