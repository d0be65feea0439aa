"""What kind of motion was recorded, which decides what its distribution can say of the system."""

from enum import Enum, auto

import numpy as np

from equiseek.search.data.series import Series
from equiseek.search.data.thresholds import FORGOTTEN, MOST_ROWS, STEADY


class Regime(Enum):
    CHOSEN = auto()  # transients from chosen starts, or an imposed drive: it says nothing
    MIXING = auto()  # it fills an attractor, which may be one of several
    NOISE_DRIVEN = auto()  # and mixing, so that the motion has just the system's symmetry


def mixes(series: Series) -> bool:
    """Whether the runs forget where they were, and look the same late as early."""
    points, room = series.points - series.points.mean(axis=0), series.room
    ends = np.r_[np.flatnonzero(room == 0)[1:], len(room)]
    lengths = room[ends - 1] + 1
    is_late = room >= np.repeat(lengths, lengths) / 2
    longest = int(min(np.median(np.repeat(lengths, lengths)) / 2, len(points) / 10))
    if longest < 4 * series.lag:
        return False
    memories = []
    for lag in np.linspace(longest / 2, longest, 12).astype(int):
        rows = np.flatnonzero(room >= lag)[:: 1 + len(room) // MOST_ROWS]
        memories.append(np.square(points[rows].T @ points[rows - lag] / len(rows)).sum())
    early, late = (np.square(points[half]).mean() for half in (~is_late, is_late))
    forgets = np.mean(memories) / points.shape[1] < FORGOTTEN**2
    return bool(forgets and max(early, late) < STEADY * min(early, late))
