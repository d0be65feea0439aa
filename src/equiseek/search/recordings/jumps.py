"""Impacts and resets. The model leaves them out, but a symmetry must keep them.

Throughout, `points` are the recording's states, whitened.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from equiseek.dynamics.fields import apply
from equiseek.groups.closure import invert
from equiseek.recordings.derivatives import some_rows
from equiseek.recordings.recording import Recording
from equiseek.search.recordings.thresholds import CELL, FEWEST_JUMPS

MOST_JUMPS = 200
NEARBY = CELL / 2


@dataclass(frozen=True)
class Jumps:
    departures: np.ndarray
    barred: np.ndarray  # the places just past them, which the motion does not pass
    speeds: np.ndarray  # towards them, per sample
    passages: "_Passages"
    may_be_restarts: bool  # all land at one state, as unmarked repeats of one run do

    def missed_by(self, candidate: np.ndarray) -> int:
        """At how many of their images the motion carries on, under the map or its inverse.

        A path that grazes a wall may do so too, so up to a third of those recorded count as none.
        """
        counts = [0]
        for each in (candidate, invert(candidate)):
            passed = self.passages.carry_on(apply(each, self.barred), self.speeds)
            recorded = passed | self.passages.reach(apply(each, self.departures))
            if passed.sum() > recorded.sum() / 3:
                counts.append(int(passed.sum()))
        return max(counts)


@dataclass(frozen=True)
class Leaps:
    """The points before and after every jump that was cut, whatever its cause."""

    before: np.ndarray
    after: np.ndarray

    @classmethod
    def of(cls, recording: Recording, points: np.ndarray) -> "Leaps":
        return cls(points[recording.jumps], points[recording.jumps + 1])

    def are(self, candidate: np.ndarray) -> bool:
        """Whether many are this very map, as when a tracker exchanges two labels."""
        lengths = np.linalg.norm(self.after - self.before, axis=1)
        misses = np.linalg.norm(self.after - apply(candidate, self.before), axis=1)
        return bool((misses < lengths / 4).sum() >= max(2, len(lengths) / 4))


def find_jumps(recording: Recording, points: np.ndarray) -> Jumps | None:
    """Those that the state brings about. Kicks and the starts of new runs are no such jumps."""
    rows = recording.jumps[:: 1 + len(recording.jumps) // MOST_JUMPS]
    if len(rows) < FEWEST_JUMPS:
        return None
    starts = recording.ends_of_pieces(rows)[0]
    steps = np.clip(rows - starts, 1, 4)
    velocities = (points[rows] - points[np.maximum(rows - steps, starts)]) / steps[:, None]
    speeds = np.linalg.norm(velocities, axis=1)
    # Noise can turn a path back just short of a threshold, so the test is made a little past it.
    ahead = points[rows] + NEARBY * velocities / (speeds[:, None] + 1e-100)
    passages = _Passages(recording, points)
    barred = ~passages.carry_on(ahead, speeds)
    # Of many kicks at random times, a few fall where no path happens to pass.
    rows, fewest = rows[barred], max(FEWEST_JUMPS, len(rows) / 2)
    if len(rows) < fewest or not _follow_a_rule(points[rows], points[rows + 1]):
        return None
    scatter = np.linalg.norm(points[rows + 1].std(axis=0))
    return Jumps(points[rows], ahead[barred], speeds[barred], passages, bool(scatter < NEARBY))


def only_jumps(recording: Recording, points: np.ndarray) -> bool:
    """Whether the state stays put between its jumps, as a telegraph signal does."""
    if len(recording.jumps) < FEWEST_JUMPS:
        return False
    lengths = np.diff(recording.pieces)
    levels = np.add.reduceat(points, recording.pieces[:-1]) / lengths[:, None]
    wander = points - np.repeat(levels, lengths, axis=0)
    is_only_noise = np.square(np.diff(wander, axis=0)).mean() >= np.square(wander).mean()
    return bool(is_only_noise and np.square(wander).mean() < CELL**2)


class _Passages:
    """Recorded points, each with the number of samples that follow it before the next cut."""

    def __init__(self, recording: Recording, points: np.ndarray) -> None:
        rows = some_rows(np.arange(len(points)))
        self._tree = KDTree(points[rows])
        self._samples_left = recording.ends_of_pieces(rows)[1] - 1 - rows

    def reach(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(self._tree.query(places)[0] < NEARBY)

    def carry_on(self, places: np.ndarray, speeds: np.ndarray) -> np.ndarray:
        """Whether a path near each place lasts long enough to leave it well behind."""
        near = self._tree.query_ball_point(places, NEARBY)
        longest = np.array([self._samples_left[rows].max(initial=0) for rows in near])
        return np.asarray(longest * speeds > 3 * NEARBY)


def _follow_a_rule(departures: np.ndarray, landings: np.ndarray) -> bool:
    """Whether an affine map, fitted to the other jumps, says where a typical one lands."""
    design, errors = np.c_[departures, np.ones(len(departures))], []
    for left_out, landing in enumerate(landings):
        others = np.arange(len(design)) != left_out
        # Departures lie on a surface, so the direction across it holds only scatter.
        rule = np.linalg.lstsq(design[others], landings[others], rcond=NEARBY**2)[0]
        errors.append(np.linalg.norm(design[left_out] @ rule - landing))
    return bool(np.median(errors) < CELL)
