"""From a recording to its measurements, step by step, as docs/data.md explains."""

import logging
from dataclasses import replace

import numpy as np
from scipy.linalg import expm

from equiseek.answers.details import Standing
from equiseek.dynamics.fields import BatchFunction, Field, Frame, Framed
from equiseek.recordings.recording import Recording
from equiseek.recordings.sensors import saturated_shares
from equiseek.search.data import selection
from equiseek.search.data.angles import Circles
from equiseek.search.data.assemble import exact_group, examine, near_group
from equiseek.search.data.asymmetry import Judge
from equiseek.search.data.candidates import Fitter, padded, propose
from equiseek.search.data.cycle import find_cycle
from equiseek.search.data.jumps import find_jumps, only_jumps
from equiseek.search.data.measurements import Measurements, Obstacle, Search
from equiseek.search.data.model import Model, OracleChoice, fit_model
from equiseek.search.data.motions import find_motions
from equiseek.search.data.series import Series, as_series, whitening
from equiseek.search.data.thresholds import SAMPLES_PER_VARIABLE, SHORTEST_PATH

log = logging.getLogger("equiseek")

MANY_ROWS = 100_000  # from which progress is shown
OFF_THE_CYCLE = 0.02  # the least share of the samples that can tell of more than one orbit


def study(recording: Recording, affine: bool, seed: int, choice: OracleChoice) -> Measurements:
    tell = log.info if len(recording.states) >= MANY_ROWS else log.debug
    circles = Circles(len(recording.variables), {} if callable(choice) else recording.periods)
    lifted = circles.lift(recording)
    frame = whitening(lifted.states, affine)
    found = Measurements(recording, circles, frame, saturated=saturated_shares(recording.states))
    if obstacle := _obstacle_in_samples(lifted):
        return replace(found, obstacle=obstacle)

    tell("[1/3] Fitting a model to %s rows.", f"{len(recording.states):,}")
    series = as_series(lifted, frame)
    if (model := fit_model(lifted, frame, series, choice)) is None:
        return replace(found, obstacle=Obstacle.TOO_FEW)
    cycle = find_cycle(series, model)
    telling = cycle.away if cycle else np.ones(len(model.x), bool)
    found = replace(found, model=model, cycle=cycle)
    points = frame.points(lifted.states)
    if model.lag and only_jumps(lifted, points):
        return replace(found, obstacle=Obstacle.STEPS)
    found = replace(found, jumps=find_jumps(lifted, points))
    if obstacle := _obstacle_in_motion(series, model, telling):
        return replace(found, obstacle=obstacle)

    tell("[2/3] Fitting it again to halves of the data.")
    judge = Judge(model, telling, found.jumps)
    fitter = Fitter(judge, _field_to_search(model, frame, choice), frame, circles, affine)
    tell("[3/3] Searching for symmetries.")
    return replace(found, search=_search(fitter, np.random.default_rng(seed)))


def _search(fitter: Fitter, rng: np.random.Generator) -> Search:
    motions = find_motions(fitter)
    best = motions[0] if motions and motions[0].worst.standing is not Standing.BROKEN else None
    candidates = []
    if not (best and best.holds):
        proposed = propose(fitter, rng)
        if best and best.is_rotation:  # no descent prefers the half turn to its neighbours
            proposed = np.r_[expm(np.pi * best.generator)[None], proposed]
        candidates = examine(proposed, fitter) if len(proposed) else []
    exact = exact_group(candidates, fitter)
    near = near_group(exact, candidates, best.worst if best else None, fitter)
    return Search(motions, candidates, exact, near, fitter.judge.resolution)


def _obstacle_in_samples(recording: Recording) -> Obstacle | None:
    states = recording.states
    if len(states) < SAMPLES_PER_VARIABLE * states.shape[1]:
        return Obstacle.TOO_FEW
    if not np.linalg.eigvalsh(np.nan_to_num(np.atleast_2d(np.corrcoef(states.T))))[0] > 1e-10:
        return Obstacle.PLANE
    changes = recording.derivatives
    if changes is None:
        changes = np.delete(np.diff(states, axis=0), recording.pieces[1:-1] - 1, axis=0)
    return None if changes.any(axis=0).all() else Obstacle.FROZEN


def _obstacle_in_motion(series: Series, model: Model, telling: np.ndarray) -> Obstacle | None:
    if model.is_noise:
        return Obstacle.NOISE
    if telling.mean() < OFF_THE_CYCLE:
        return Obstacle.CYCLE
    is_curve = model.n * model.lags > 1 and series.room.max() > 0
    return Obstacle.ARC if is_curve and series.path_length < SHORTEST_PATH * model.n else None


def _field_to_search(model: Model, frame: Frame, choice: OracleChoice) -> Field:
    """Maps may be fitted to any oracle. The regression judges them, as it can be refitted."""
    if callable(choice):
        return Framed(BatchFunction(choice), frame)
    if choice == "network":
        return selection.network(model.x, padded(model.y, model.x.shape[1]))
    return model.oracle.field
