"""Continuous families of maps that a recording allows."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from equiseek.answers.details import Standing
from equiseek.recordings.sensors import two_level_columns
from equiseek.search.data.candidates import Fitter, gaps
from equiseek.search.data.regime import Regime
from equiseek.search.data.thresholds import NARROW
from equiseek.search.data.witnesses import Measurement

ANGLES = (0.47, 1.13, 2.87)  # far from simple fractions of a turn; the last is for rotations
# Any system looks linear, and so continuously symmetric, to data that barely show its nonlinear
# terms. So this claim needs a narrower interval than a finite one.
NARROW_MOTION = NARROW / 2


@dataclass(frozen=True)
class Motion:
    generator: np.ndarray
    worst: Measurement  # of the finite moves along it
    is_rotation: bool

    @property
    def holds(self) -> bool:
        narrow = self.worst.size.high < NARROW_MOTION
        return narrow and self.worst.standing is Standing.SYMMETRY

    @property
    def is_undecided(self) -> bool:
        return not self.holds and self.worst.standing in (Standing.SYMMETRY, Standing.UNDECIDED)


def find_motions(fitter: Fitter) -> list[Motion]:
    """The motions that hold, and then the best one that does not."""
    motions: list[Motion] = []
    switches = two_level_columns(fitter.space.working.states)  # which cannot change gradually
    if not len(smooth := fitter.directions[~fitter.directions[:, switches].any(axis=(1, 2))]):
        return motions
    fitter = fitter.along(smooth)
    for generator in _least_broken(fitter):
        motions.append(_follow(generator, fitter))
        if not motions[-1].holds:
            break
    return motions


def _least_broken(fitter: Fitter) -> np.ndarray:
    """Infinitesimal motions, in the order of the asymmetry that they start with."""
    judge, directions = fitter.judge, fitter.directions
    problem = fitter.problem(np.arange(min(1000, len(judge.x))))
    slopes = problem.slopes(problem.field.jacobian(problem.points), problem.targets)
    slopes = np.nan_to_num(slopes.reshape(-1, len(directions)))
    basis = np.eye(len(directions))
    # A window can read a frequency off its own lags, so a change of amplitude would pass. So it
    # would where the noise alone sets the amplitude.
    is_noise_driven = fitter.witnesses.regime is Regime.NOISE_DRIVEN
    if judge.model.lags > 1 or is_noise_driven:
        size = judge.n + 1 if is_noise_driven else judge.n  # nor can a steady cloud be shifted
        stretches = (directions + directions.mT)[:, :size, :size].reshape(len(directions), -1)
        values, basis = np.linalg.eigh(stretches @ stretches.T)
        basis = basis[:, values < 1e-9]
    vectors = basis @ np.linalg.eigh(basis.T @ slopes.T @ slopes @ basis)[1]
    return np.tensordot(vectors.T, directions, 1)


def _follow(generator: np.ndarray, fitter: Fitter) -> Motion:
    rates = np.linalg.eigvals(generator)
    turn, size = rates.imag.max(), np.linalg.norm(generator, 2)
    is_rotation = bool(turn > 0.4 * size and np.abs(rates.real).max() < 0.1 * turn)
    generator = generator / (turn if is_rotation else size)
    judge, moves = fitter.judge, []
    across = fitter.without(generator)
    for angle in ANGLES if is_rotation else ANGLES[:2]:
        # A stretch soon leaves the data, so the better covered direction is the one to ask about.
        pair = expm(angle * np.array([generator, -generator]))
        move = max(pair, key=lambda each: judge.cloud.covers(judge.images(each, 500)).sum())
        # The generator's own error grows along the way, and is no asymmetry of the data.
        polished = across.polish(move) if fitter.mismatch(move[None])[0] < NARROW else move
        moves.append(fitter.measure(polished if gaps(polished, move) < 0.1 else move, len(ANGLES)))
        if moves[-1].standing not in (Standing.SYMMETRY, Standing.NEAR, Standing.UNDECIDED):
            return Motion(generator, moves[-1], is_rotation)
    worst = max(moves, key=lambda move: (move.size.low, move.size.high))
    return Motion(generator, worst, is_rotation)
