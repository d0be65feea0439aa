"""Cut a recording where a run ends, where time has a gap, and where the state jumps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from equiseek.errors import InputError
from equiseek.recordings.timing import GAP, edges_of

JUMP = 10  # times the speeds around it
LONGEST_GLITCH, SHORT_PIECE = 2, 10  # rows


@dataclass(frozen=True)
class Cuts:
    """`pieces` and `jumps` count the usable rows only."""

    usable: np.ndarray  # for each row, whether it stays
    pieces: np.ndarray  # the first row of each piece, and then the number of rows
    jumps: np.ndarray  # the rows after which the state leaps, within a run
    glitches: int  # rows between two jumps, which are not usable
    runs: int
    step: float  # the usual one


def cut(times: np.ndarray, states: np.ndarray, labels: np.ndarray, measured: bool) -> Cuts:
    """`measured` says that rates come with the states, so that their order does not matter."""
    steps = np.diff(times)
    boundary = (np.diff(labels) != 0) | (steps <= 0)
    if boundary.mean() > 0.5 and len(steps) > 20 and not measured:
        raise InputError(
            "Time does not rise from one row to the next in most rows. Name the clock with --time "
            "and the runs with --trajectory, or give the step with --dt."
        )
    gap, jump, usual = np.zeros_like(boundary), np.zeros_like(boundary), 0.0
    if not boundary.all():
        usual = float(np.median(steps[~boundary]))
        # Each trajectory may have its own sampling rate.
        by_run = pd.Series(np.where(boundary, np.nan, steps)).groupby(boundary.cumsum())
        gap = steps > GAP * by_run.transform("quantile", 0.7).to_numpy()
        jump = _jumps(states) & ~gap & ~boundary
    edges = edges_of(boundary | gap | jump)
    usable = _outside_glitches(np.diff(edges))
    pieces = np.unique(np.r_[0, usable.cumsum()][edges])
    beside_a_jump = np.r_[jump, False] | np.r_[False, jump]
    return Cuts(
        usable=usable,
        pieces=pieces,
        jumps=_lasting_jumps(states, jump, usable),
        glitches=int((~usable & beside_a_jump).sum()),
        runs=min(int(boundary.sum()) + 1, len(pieces) - 1),
        step=usual,
    )


def _outside_glitches(lengths: np.ndarray) -> np.ndarray:
    """A glitch, or a code like -9999, is cut off on both sides, and would distort every scale."""
    all_are_short = np.median(np.repeat(lengths, lengths)) < SHORT_PIECE
    return np.repeat((lengths > LONGEST_GLITCH) | all_are_short, lengths)


def _jumps(states: np.ndarray) -> np.ndarray:
    """Steps far longer than those around them: a wrapped angle, a glitch, or a code like -9999.

    A step is compared with its two neighbours, and with the running median of nine.
    """
    spreads = np.subtract(*np.quantile(states, [0.95, 0.05], axis=0))
    spreads = np.where(spreads > 0, spreads, states.std(axis=0))
    speeds = np.linalg.norm(np.diff(states, axis=0) / spreads, axis=1)
    beside = np.maximum(np.r_[0, speeds[:-1]], np.r_[speeds[1:], 0])
    around = np.minimum(beside, median_filter(speeds, 9, mode="mirror"))
    return np.asarray(speeds > JUMP * np.maximum(around, np.median(speeds[speeds > 0])))


def _lasting_jumps(states: np.ndarray, jump: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The usable rows after which the state jumps, and does not come back as from a glitch."""
    kept = np.flatnonzero(usable)
    rows = np.flatnonzero(jump[kept[:-1]])
    points = states / (states[usable].std(axis=0) + 1e-100)
    leap, lasting = (
        np.linalg.norm(points[later] - points[kept[rows]], axis=1)
        for later in (kept[rows] + 1, kept[rows + 1])
    )
    return rows[lasting > leap / 2]
