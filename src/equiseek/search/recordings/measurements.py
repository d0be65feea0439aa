"""What is measured on a recording, and the steps that prepare the tests of a map on it."""

import logging
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from equiseek.dynamics.fields import as_maps
from equiseek.recordings.recording import Recording
from equiseek.recordings.sensors import saturated_shares
from equiseek.search.recordings.cycle import Cycle, find_cycle
from equiseek.search.recordings.distribution import (
    Distribution,
    has_windows,
    without_thin_directions,
)
from equiseek.search.recordings.drift import kicked_steps
from equiseek.search.recordings.evidence import SymmetryTests
from equiseek.search.recordings.groups import Groups
from equiseek.search.recordings.imposing import Imposer
from equiseek.search.recordings.jumps import Leaps, find_jumps, only_jumps
from equiseek.search.recordings.linear_limit import linear_limit_of
from equiseek.search.recordings.model import Model, OracleChoice, farther_model, fit_model
from equiseek.search.recordings.series import Curves, Regime, Series, as_series, mixes
from equiseek.search.recordings.space import Space
from equiseek.search.recordings.thresholds import (
    BLOCKS,
    MOST_ROWS,
    MOST_STATES,
    NOISE_DRIVEN,
    SAMPLES_PER_VARIABLE,
)
from equiseek.solver import nearest_orthogonal

log = logging.getLogger("equiseek")


class Obstacle(Enum):
    """Why the dynamics could not be tested."""

    TOO_FEW = auto()
    TOO_MANY = auto()
    PLANE = auto()
    FROZEN = auto()
    NOISE = auto()
    STEPS = auto()
    ARC = auto()
    CYCLE = auto()


@dataclass(frozen=True)
class Measurements:
    """Maps are in the frame of `space`. `series` keeps the jumps, which the model leaves out."""

    recording: Recording
    space: Space
    obstacle: Obstacle | None = None
    series: Series | None = None
    cycle: Cycle | None = None
    model: Model | None = None
    tests: SymmetryTests | None = None
    search: Groups | None = None  # of the system
    own: Groups | None = None  # of the motion itself
    oracle_error: float | None = None  # of a network or a supplied function
    saturated: dict[int, float] = field(default_factory=dict)

    @property
    def is_linear(self) -> bool:
        """Whether a linear model is best, in data that would have shown a further term. Data that
        bear out a symmetry would have.
        """
        if self.tests and self.tests.linear_limit and self.tests.linear_limit.is_resolved:
            return False
        models = [each.model for each in self.tests.imposers] if self.tests else []
        has_symmetry = self.search is not None and self.search.exact.order > 1
        return bool(models) and all(
            each.looks_linear if has_symmetry else each.is_linear for each in models
        )


def tell(recording: Recording, message: str) -> None:
    (log.info if len(recording.states) >= 5 * MOST_ROWS else log.debug)(message)


def first_look(recording: Recording, space: Space) -> Measurements:
    """What needs no model: the series, any cycle, and the test of the distribution."""
    working, frame = space.working, space.frame
    found = Measurements(recording, space, saturated=saturated_shares(recording.states))
    if obstacle := _obstacle_in_samples(working, len(space.circles.periods)):
        return replace(found, obstacle=obstacle)
    # Kicks are part of the motion, so this test sees the runs whole.
    whole = replace(working, pieces=np.setdiff1d(working.pieces, working.jumps + 1))
    series = as_series(whole, frame)
    cycle = find_cycle(series, np.linalg.matrix_power(without_thin_directions(frame), 2))
    period = cycle.period if cycle and cycle.is_the_motion else None
    distribution = Distribution(series, frame, period) if has_windows(series) else None
    leaps = Leaps.of(working, frame.points(working.states))
    tests = SymmetryTests((), distribution, Regime.CHOSEN, None, leaps, Curves.of(series))
    obstacle = Obstacle.CYCLE if cycle and cycle.is_everything else None
    return replace(found, obstacle=obstacle, series=series, cycle=cycle, tests=tests)


def with_dynamics(found: Measurements, choice: OracleChoice) -> Measurements:
    """With a model of the changes, and a test for each horizon."""
    if found.obstacle or not found.series or not found.tests:
        return found
    working, frame = found.space.working, found.space.frame
    tell(working, f"[1/3] Fitting a model to {len(working.states):,} rows.")
    series = as_series(working, frame) if len(working.jumps) else found.series
    if (model := fit_model(working, frame, series, choice)) is None:
        is_smooth = series.lag > 1
        return replace(found, obstacle=Obstacle.ARC if is_smooth else Obstacle.TOO_FEW)
    found, points = replace(found, model=model), frame.points(working.states)
    if model.samples.lag and only_jumps(working, points):
        return replace(found, obstacle=Obstacle.STEPS)
    if model.is_noise:
        return replace(found, obstacle=Obstacle.NOISE)
    farther = None if callable(choice) else farther_model(model, working, frame, series, choice)
    assert found.series and found.tests
    imposers = tuple(
        Imposer(each, _off_the_cycle(each, found)) for each in (model, farther) if each
    )
    jumps = find_jumps(working, points)
    is_kicked = jumps is None and len(working.jumps) >= BLOCKS  # one for each
    regime = Regime.CHOSEN
    if mixes(found.series) and not found.recording.drives:
        is_noisy = is_kicked or model.unexplained > NOISE_DRIVEN**2
        regime = Regime.NOISE_DRIVEN if is_noisy else Regime.MIXING
    tests = replace(
        found.tests,
        imposers=imposers,
        regime=regime,
        jumps=jumps,
        linear_limit=linear_limit_of(model, series, choice),
    )
    if model.unexplained > NOISE_DRIVEN**2 and model.samples.lag and model.samples.lags == 1:
        tests = replace(tests, kicked=kicked_steps(working, frame))
    if (regime is Regime.NOISE_DRIVEN or tests.kicked) and len(working.responses) > 1:
        tests = replace(tests, contrast=_contrast(imposers[0], found.space))
    return replace(found, tests=tests)


def _contrast(imposer: Imposer, space: Space) -> float:
    """The asymmetry of a few random orthogonal maps, which shows how much the drift can tell."""
    turns = nearest_orthogonal(np.random.default_rng(0).normal(size=(6, space.n, space.n)))
    maps = np.array([space.conform(each) for each in as_maps(turns)])
    return imposer.test(maps, is_covered=True).asymmetry.estimate


def _off_the_cycle(model: Model, found: Measurements) -> np.ndarray:
    """The samples that tell of more than one orbit."""
    rows, cycle = model.samples.rows, found.cycle
    if cycle is None or found.series is None:
        return np.ones(len(rows), bool)
    return cycle.away[np.searchsorted(found.series.rows, rows).clip(max=len(cycle.away) - 1)]


def _obstacle_in_samples(recording: Recording, angles: int) -> Obstacle | None:
    states = recording.states
    if states.shape[1] - angles > MOST_STATES:
        return Obstacle.TOO_MANY
    if len(states) < SAMPLES_PER_VARIABLE * states.shape[1]:
        return Obstacle.TOO_FEW
    if not np.linalg.eigvalsh(np.nan_to_num(np.atleast_2d(np.corrcoef(states.T))))[0] > 1e-10:
        return Obstacle.PLANE
    return Obstacle.FROZEN if frozen_columns(recording) else None


def frozen_columns(recording: Recording) -> list[int]:
    changes = recording.derivatives
    if changes is None:
        changes = np.delete(np.diff(recording.states, axis=0), recording.pieces[1:-1] - 1, axis=0)
    return [k for k in recording.responses if not changes[:, k].any()]
