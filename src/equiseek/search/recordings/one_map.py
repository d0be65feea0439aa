"""`check` for a recording: both tests on one given map, with no search."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from equiseek.answers.check import Check, Outcome
from equiseek.answers.details import TestOutcome
from equiseek.answers.element import Element, homogeneous
from equiseek.answers.notation import as_interval
from equiseek.checks.given import claim_of
from equiseek.errors import InputError
from equiseek.groups.closure import invert, matrix_orders
from equiseek.recordings.column_names import without_units
from equiseek.recordings.recording import Recording
from equiseek.search.recordings import wording
from equiseek.search.recordings.angles import Circles
from equiseek.search.recordings.descent import Descent
from equiseek.search.recordings.elements import as_element
from equiseek.search.recordings.evidence import Evidence
from equiseek.search.recordings.finite import MAX_ORDER, Trial
from equiseek.search.recordings.measurements import (
    Measurements,
    Obstacle,
    first_look,
    with_dynamics,
)
from equiseek.search.recordings.modes import Modes, signal_modes
from equiseek.search.recordings.space import Space
from equiseek.search.recordings.study import descent_on
from equiseek.search.recordings.thresholds import CLEAR_GAP, FINEST, MOST_ROWS, MOST_STATES

OUTCOMES = {
    TestOutcome.SYMMETRY: Outcome.HOLDS,
    TestOutcome.NEAR: Outcome.NEARLY,
    TestOutcome.BROKEN: Outcome.BROKEN,
    TestOutcome.MISPLACES_JUMPS: Outcome.BROKEN,
    TestOutcome.LOPSIDED_NOISE: Outcome.BROKEN,
}


def _read(symmetry: Any, variables: list[str]) -> Element:
    """Columns such as x[0] and x[1] also answer to x_1 and x_2."""
    with suppress(InputError):
        if without_units(variables) != variables:
            return claim_of(symmetry, without_units(variables)).element
    return claim_of(symmetry, variables).element


def check_recording(recording: Recording, symmetry: Any, affine: bool) -> Check:
    """Unless `affine`, the map is taken as it is. Otherwise its centre is fitted."""
    given = _read(symmetry, recording.variables)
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
    if np.array_equal(homogeneous(given), np.eye(len(given.matrix) + 1)):
        return replace(blank, outcome=Outcome.HOLDS, headline="Holds: it is the identity")
    if not found.tests:
        return replace(blank, notes=[wording.obstacle(found)])
    working = modes.restricted(homogeneous(given)) if modes else circles.lifted(homogeneous(given))
    start = space.frame.adopt(working)
    shifts = space.directions[space.directions[:, :, -1].any(axis=1) & affine]
    fitted = _about_the_best_centre(start, shifts, found) if affine else start
    measured = found.tests.weigh(_powers(fitted), shifts)
    element = as_element(found, fitted, measured)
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
    states = recording.states[:: 1 + len(recording.states) // MOST_ROWS, responses]
    pooled, image = np.cov(states.T), np.cov(states.T)
    order = int(matrix_orders(matrix[None], MAX_ORDER)[0]) or 2
    for _ in range(order - 1):
        image = matrix @ image @ matrix.T
        pooled = pooled + image
    spreads = np.sqrt(pooled.diagonal() / order)
    variances, axes = np.linalg.eigh(pooled / order / np.outer(spreads, spreads))
    variances, axes = np.r_[variances[::-1].clip(min=1e-14), 1e-14], axes[:, ::-1]
    most = min(MOST_STATES - len(recording.inputs), len(spreads))
    gaps = variances[:most] / variances[1 : most + 1]
    gaps[len(spreads) - 1 :] = 1  # keeping every direction cuts nothing off
    clear = np.flatnonzero(gaps > CLEAR_GAP)
    count = 1 + int(clear[-1] if len(clear) else most // 2 + gaps[most // 2 :].argmax())
    return Modes.of(recording, axes[:, :count], affine=True, spreads=spreads)


def _powers(candidate: np.ndarray) -> np.ndarray:
    """The group that it generates, without the identity. Only itself, if that is endless."""
    order = int(matrix_orders(candidate[None], MAX_ORDER)[0])
    return np.array([np.linalg.matrix_power(candidate, k) for k in range(1, max(order, 2))])


def _about_the_best_centre(
    start: np.ndarray, shifts: np.ndarray, found: Measurements
) -> np.ndarray:
    """From the mean, which is the origin here, and from the centre that the user gave."""
    assert found.tests is not None
    axes, sizes, _ = np.linalg.svd(np.eye(len(start) - 1) - start[:-1, :-1])
    moved, about_the_mean = axes[:, sizes > 1e-6], start.copy()
    about_the_mean[:-1, -1] -= moved @ moved.T @ start[:-1, -1]
    if found.tests.imposers:
        descent = descent_on(found, Trial.trivial(found.space.n))
    elif found.tests.distribution:
        descent = Descent(found.tests.distribution, found.space)
    else:
        return about_the_mean
    trials = []
    for each in (about_the_mean, start):
        basis = descent.best_basis(each[None], shifts)
        trials.append(found.space.conform(basis @ each @ invert(basis)))
    return trials[int(descent.loss(np.array(trials), FINEST, True).loss.argmin())]


def _outcome(measured: Evidence, found: Measurements) -> Outcome:
    """Without a model, only a cycle or a steady noise lets the motion speak for itself."""
    if found.obstacle not in (None, Obstacle.CYCLE, Obstacle.NOISE, Obstacle.STEPS):
        return Outcome.UNDECIDED
    return OUTCOMES.get(measured.outcome, Outcome.UNDECIDED)


def _headline(outcome: Outcome, measured: Evidence) -> str:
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


def _notes(outcome: Outcome, measured: Evidence, found: Measurements) -> list[str]:
    notes = [wording.obstacle(found)] if found.obstacle else []
    if outcome is Outcome.UNDECIDED and not notes:
        notes.append(wording.OPEN_MAPS[measured.outcome])
    if outcome is Outcome.HOLDS:
        notes += wording.gain(measured)
    if outcome is Outcome.HOLDS and measured.by_motion in (TestOutcome.NEAR, TestOutcome.BROKEN):
        notes.append(wording.ASYMMETRIC_MOTION)
    if modes := found.space.modes:
        notes.append(
            f"Tested on the {len(modes.readout)} strongest modes of the data and their image."
        )
    return notes
