"""From a recording to its measurements, step by step, as docs/data.md explains."""

from dataclasses import replace

import numpy as np

from equiseek.recordings.recording import Recording
from equiseek.search.recordings.angles import Circles
from equiseek.search.recordings.cycle import late_points, steps_along
from equiseek.search.recordings.descent import Descent
from equiseek.search.recordings.evidence import sample_of
from equiseek.search.recordings.finite import Trial
from equiseek.search.recordings.groups import Groups, find_groups
from equiseek.search.recordings.measurements import (
    Measurements,
    Obstacle,
    first_look,
    tell,
    with_dynamics,
)
from equiseek.search.recordings.mismatch import Mismatch, Predictor
from equiseek.search.recordings.model import OracleChoice
from equiseek.search.recordings.modes import repeating_modes, signal_modes
from equiseek.search.recordings.other_oracles import error_of, predictor_of
from equiseek.search.recordings.space import Space
from equiseek.search.recordings.starts import starts_for


def study(recording: Recording, affine: bool, seed: int, choice: OracleChoice) -> Measurements:
    found = with_dynamics(_in_its_own_space(recording, affine, choice), choice)
    return searched(found, seed, choice) if found.tests else found


def searched(found: Measurements, seed: int, choice: OracleChoice) -> Measurements:
    """With the groups of the motion and of the system, for a recording that has its tests."""
    recording = found.recording
    tell(recording, "[2/3] Searching for symmetries of the motion.")
    found = replace(found, own=_groups_of_the_motion(found, np.random.default_rng([seed, 1])))
    if found.obstacle:
        return found
    tell(recording, "[3/3] Searching for symmetries of the dynamics.")
    assert found.model
    oracle = predictor_of(choice, found.model.samples, found.space.frame)
    search = _groups_of_the_system(found, oracle, np.random.default_rng(seed))
    return replace(found, search=search, oracle_error=oracle and error_of(oracle, found.model))


def descent_on(found: Measurements, imposed: Trial, oracle: Predictor | None = None) -> Descent:
    """Maps may be fitted to any oracle. The regression tests them, as it can be fitted again."""
    assert found.tests is not None
    imposer, maps = found.tests.imposers[0], sample_of(imposed.maps[1:])
    predictor = oracle or (imposer.model.fitted(maps) if len(maps) else imposer.model.free)
    return Descent(Mismatch(imposer, predictor, maps), found.space)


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


def _groups_of_the_motion(found: Measurements, rng: np.random.Generator) -> Groups | None:
    series, tests, cycle = found.series, found.tests, found.cycle
    if not (series and tests and tests.distribution):
        return None
    descent = Descent(tests.distribution, found.space)

    def propose(group: Trial, mirrors_only: bool) -> np.ndarray:
        starts = starts_for(found.space, series, rng, mirrors_only)
        if cycle and cycle.is_the_motion and not mirrors_only:
            starts = np.r_[steps_along(late_points(series), cycle.period), starts]
        return descent.minima(starts) if group.order == 1 else starts[:0]

    return find_groups(descent, tests.of_the_motion, propose)


def _groups_of_the_system(
    found: Measurements, oracle: Predictor | None, rng: np.random.Generator
) -> Groups:
    """An oracle's maps inherit its error, which must not be blamed on the system. So it only
    proposes them, and their axes and centre are then fitted to the recording itself.
    """
    series, tests, space = found.series, found.tests, found.space
    assert series and tests
    descent = descent_on(found, Trial.trivial(space.n))
    proposer = descent_on(found, Trial.trivial(space.n), oracle) if oracle else descent
    own = found.own.near.maps[1:] if found.own else np.empty((0, space.n + 1, space.n + 1))

    def propose(group: Trial, mirrors_only: bool) -> np.ndarray:
        starts = starts_for(space, series, rng, mirrors_only)
        if group.order > 1:
            return descent_on(found, group).minima(starts) if space.n > 1 else starts[:0]
        return proposer.minima(np.r_[own, starts])

    return find_groups(descent, tests, propose)
