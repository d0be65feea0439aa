"""From a recording to its measurements, step by step, as docs/data.md explains."""

from dataclasses import replace

import numpy as np
from scipy.linalg import expm

from equiseek.answers.details import Standing
from equiseek.dynamics.fields import BatchFunction, Field, Frame, Framed
from equiseek.recordings.recording import Recording
from equiseek.search.data import selection
from equiseek.search.data.angles import Circles
from equiseek.search.data.assemble import exact_group, examine, near_group
from equiseek.search.data.candidates import Fitter, padded, propose
from equiseek.search.data.cycle import late_points, steps_along
from equiseek.search.data.measurements import Measurements, Obstacle, Search
from equiseek.search.data.model import Model, OracleChoice
from equiseek.search.data.modes import repeating_modes, signal_modes
from equiseek.search.data.motions import find_motions
from equiseek.search.data.own_symmetry import FITS, OwnSymmetry, find_own_symmetry
from equiseek.search.data.preparation import first_look, tell, with_dynamics
from equiseek.search.data.space import Space


def study(recording: Recording, affine: bool, seed: int, choice: OracleChoice) -> Measurements:
    found = with_dynamics(_in_its_own_space(recording, affine, choice), choice)
    if not found.witnesses or not found.series:
        return found
    tell(recording, "[3/3] Searching for symmetries.")
    own = _own_symmetry(found, np.random.default_rng([seed, 1]))
    if found.obstacle or not found.model:
        return replace(found, own=own)
    fitter = Fitter(found.witnesses, _field_to_search(found.model, found.space.frame, choice))
    hints = [each.map for each in own.candidates if each.standing in FITS] if own else []
    return replace(found, own=own, search=_search(fitter, hints, np.random.default_rng(seed)))


def _in_its_own_space(recording: Recording, affine: bool, choice: OracleChoice) -> Measurements:
    """A supplied oracle takes the columns as they are."""
    circles = Circles(len(recording.variables), {} if callable(choice) else recording.periods)
    is_reducible = not callable(choice) and not circles.periods
    modes = signal_modes(recording, affine) if is_reducible else None
    found = first_look(recording, Space.of(recording, circles, modes, affine))
    if found.obstacle is Obstacle.CYCLE and found.cycle and is_reducible and not modes:
        modes = repeating_modes(recording, round(found.cycle.period), affine)
        reduced = (
            first_look(recording, Space.of(recording, circles, modes, affine)) if modes else found
        )
        return reduced if reduced.obstacle is Obstacle.CYCLE else found
    return found


def _own_symmetry(found: Measurements, rng: np.random.Generator) -> OwnSymmetry | None:
    if not (found.series and found.witnesses and found.witnesses.distribution):
        return None
    hints = np.empty((0, found.space.n + 1, found.space.n + 1))
    if found.cycle and found.cycle.is_the_motion:
        hints = steps_along(late_points(found.series), found.cycle.period)
    return find_own_symmetry(found.witnesses, found.series, hints, rng)


def _search(fitter: Fitter, hints: list[np.ndarray], rng: np.random.Generator) -> Search:
    motions = find_motions(fitter)
    best = motions[0] if motions and motions[0].worst.standing is not Standing.BROKEN else None
    candidates = []
    if not (best and best.holds):
        if best and best.is_rotation:  # no descent prefers the half turn to its neighbours
            hints = [expm(np.pi * best.generator), *hints]
        proposed = np.array([*hints, *propose(fitter, rng)])
        candidates = examine(proposed, fitter) if len(proposed) else []
    exact = exact_group(candidates, fitter)
    near = near_group(exact, candidates, best.worst if best else None, fitter)
    return Search(motions, candidates, exact, near, fitter.judge.resolution)


def _field_to_search(model: Model, frame: Frame, choice: OracleChoice) -> Field:
    """Maps may be fitted to any oracle. The regression judges them, as it can be refitted."""
    if callable(choice):
        return Framed(BatchFunction(choice), frame)
    if choice == "network":
        return selection.network(model.x, padded(model.y, model.x.shape[1]))
    return model.oracle.field
