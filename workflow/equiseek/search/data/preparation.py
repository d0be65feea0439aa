"""From a recording to the witnesses that can measure a map on it."""

import logging
from dataclasses import replace

import numpy as np

from equiseek.recordings.recording import Recording
from equiseek.recordings.sensors import saturated_shares
from equiseek.search.data.asymmetry import Judge
from equiseek.search.data.cycle import Cycle, find_cycle
from equiseek.search.data.distribution import Distribution, has_windows, without_thin_directions
from equiseek.search.data.jumps import Leaps, find_jumps, only_jumps
from equiseek.search.data.measurements import Measurements, Obstacle
from equiseek.search.data.model import Model, OracleChoice, fit_model, from_windows
from equiseek.search.data.regime import Regime, mixes
from equiseek.search.data.series import Series, as_series
from equiseek.search.data.space import Space
from equiseek.search.data.thresholds import (
    MANY_KICKS,
    MOST_STATES,
    NOISE_DRIVEN,
    SAMPLES_PER_VARIABLE,
    SHORTEST_PATH,
)
from equiseek.search.data.witnesses import Witnesses

log = logging.getLogger("equiseek")

MANY_ROWS = 100_000  # from which progress is shown


def tell(recording: Recording, message: str) -> None:
    (log.info if len(recording.states) >= MANY_ROWS else log.debug)(message)


def first_look(recording: Recording, space: Space) -> Measurements:
    """What needs no model: the series, any cycle, and the witness of the distribution."""
    working, frame = space.working, space.frame
    found = Measurements(recording, space, saturated=saturated_shares(recording.states))
    if obstacle := _obstacle_in_samples(working, len(space.circles.periods)):
        return replace(found, obstacle=obstacle)
    # Kicks are part of the motion, so this witness sees the runs whole.
    whole = replace(working, pieces=np.setdiff1d(working.pieces, working.jumps + 1))
    series = as_series(whole, frame)
    cycle = find_cycle(series, np.linalg.matrix_power(without_thin_directions(frame), 2))
    period = cycle.period if cycle and cycle.is_the_motion else None
    distribution = Distribution(series, frame, period) if has_windows(series) else None
    leaps = Leaps.of(working, frame.points(working.states))
    witnesses = Witnesses(space, (), distribution, Regime.MOTION_ALONE, None, leaps)
    obstacle = Obstacle.CYCLE if cycle and cycle.is_everything else None
    return replace(found, obstacle=obstacle, series=series, cycle=cycle, witnesses=witnesses)


def with_dynamics(found: Measurements, choice: OracleChoice) -> Measurements:
    """With a model of the changes, and a judge for each time scale."""
    if found.obstacle or not found.series or not found.witnesses:
        return found
    working, frame = found.space.working, found.space.frame
    tell(working, f"[1/3] Fitting a model to {len(working.states):,} rows.")
    series = as_series(working, frame) if len(working.jumps) else found.series
    if (model := fit_model(working, frame, series, choice)) is None:
        return replace(found, obstacle=Obstacle.TOO_FEW)
    found, points = replace(found, model=model), frame.points(working.states)
    if model.lag and only_jumps(working, points):
        return replace(found, obstacle=Obstacle.STEPS)
    if obstacle := _obstacle_in_motion(series, model):
        return replace(found, obstacle=obstacle)

    tell(working, "[2/3] Fitting it again to halves of the data.")
    models = [model]
    if series.slow_lag and not callable(choice):
        models += filter(None, [from_windows(as_series(working, frame, series.slow_lag), choice)])
    assert found.series and found.witnesses
    judges = tuple(Judge(each, _off_the_cycle(each, found.series, found.cycle)) for each in models)
    jumps = find_jumps(working, points)
    is_kicked = jumps is None and len(working.jumps) >= MANY_KICKS
    regime = Regime.SETTLING if found.cycle else Regime.CHOSEN
    if mixes(found.series) and not found.recording.drives:
        is_noisy = is_kicked or model.unexplained > NOISE_DRIVEN
        regime = Regime.NOISE_DRIVEN if is_noisy else Regime.MIXING
    witnesses = replace(found.witnesses, judges=judges, regime=regime, jumps=jumps)
    return replace(found, witnesses=witnesses)


def _off_the_cycle(model: Model, series: Series, cycle: Cycle | None) -> np.ndarray:
    """The model's samples that can tell of more than one orbit."""
    if cycle is None:
        return np.ones(len(model.x), bool)
    away = cycle.away[np.searchsorted(series.rows, model.rows).clip(max=len(cycle.away) - 1)]
    return np.asarray(away if away.any() else ~away)


def _obstacle_in_samples(recording: Recording, angles: int) -> Obstacle | None:
    states = recording.states
    if states.shape[1] - angles > MOST_STATES:
        return Obstacle.TOO_MANY
    if len(states) < SAMPLES_PER_VARIABLE * states.shape[1]:
        return Obstacle.TOO_FEW
    if not np.linalg.eigvalsh(np.nan_to_num(np.atleast_2d(np.corrcoef(states.T))))[0] > 1e-10:
        return Obstacle.PLANE
    changes = recording.derivatives
    if changes is None:
        changes = np.delete(np.diff(states, axis=0), recording.pieces[1:-1] - 1, axis=0)
    return None if changes[:, recording.responses].any(axis=0).all() else Obstacle.FROZEN


def _obstacle_in_motion(series: Series, model: Model) -> Obstacle | None:
    if model.is_noise:
        return Obstacle.NOISE
    is_curve = model.n * model.lags > 1 and series.room.max() > 0
    return Obstacle.ARC if is_curve and series.path_length < SHORTEST_PATH * model.n else None
