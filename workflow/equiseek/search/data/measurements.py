"""Everything that was measured on a recording, before any of it is put into words."""

from dataclasses import dataclass, field
from enum import Enum, auto

from equiseek.recordings.recording import Recording
from equiseek.search.data.assemble import MeasuredGroup
from equiseek.search.data.cycle import Cycle
from equiseek.search.data.model import Model
from equiseek.search.data.motions import Motion
from equiseek.search.data.own_symmetry import OwnSymmetry
from equiseek.search.data.series import Series
from equiseek.search.data.space import Space
from equiseek.search.data.witnesses import Measurement, Witnesses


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
class Search:
    motions: list[Motion]
    candidates: list[Measurement]
    exact: MeasuredGroup
    near: MeasuredGroup  # holds `exact`, and may be no larger
    resolution: float


@dataclass(frozen=True)
class Measurements:
    """Maps are in the frame of `space`. `series` keeps the jumps, which the model leaves out."""

    recording: Recording
    space: Space
    obstacle: Obstacle | None = None
    series: Series | None = None
    cycle: Cycle | None = None
    model: Model | None = None
    witnesses: Witnesses | None = None
    search: Search | None = None
    own: OwnSymmetry | None = None
    saturated: dict[int, float] = field(default_factory=dict)
