"""Everything that was measured on a recording, before any of it is put into words."""

from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from equiseek.dynamics.fields import Frame
from equiseek.recordings.recording import Recording
from equiseek.search.data.angles import Circles
from equiseek.search.data.assemble import MeasuredGroup
from equiseek.search.data.asymmetry import Measurement
from equiseek.search.data.cycle import Cycle
from equiseek.search.data.jumps import Jumps
from equiseek.search.data.model import Model
from equiseek.search.data.motions import Motion


class Obstacle(Enum):
    """Why no search was made."""

    TOO_FEW = auto()
    PLANE = auto()
    FROZEN = auto()
    NOISE = auto()
    STEPS = auto()
    ARC = auto()
    CYCLE = auto()


@dataclass(frozen=True)
class Search:
    motions: list[Motion]
    candidates: list[Measurement]
    exact: MeasuredGroup
    near: MeasuredGroup  # holds `exact`, and may be no larger
    resolution: float


@dataclass(frozen=True)
class Measurements:
    """Maps are in `frame`, whose states have their angles lifted by `circles`."""

    recording: Recording
    circles: Circles
    frame: Frame
    obstacle: Obstacle | None = None
    model: Model | None = None
    cycle: Cycle | None = None
    jumps: Jumps | None = None
    search: Search | None = None
    saturated: dict[int, float] = field(default_factory=dict)

    def exported(self, candidate: np.ndarray) -> np.ndarray:
        """The map as it acts on the recorded columns."""
        return self.circles.lower(self.frame.export(candidate))
