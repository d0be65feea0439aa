"""Everything that was measured on a recording, before any of it is put into words."""

from dataclasses import dataclass, field
from enum import Enum, auto

from equiseek.recordings.recording import Recording
from equiseek.search.recordings.cycle import Cycle
from equiseek.search.recordings.evidence import SymmetryTests
from equiseek.search.recordings.groups import Groups
from equiseek.search.recordings.model import Model
from equiseek.search.recordings.series import Series
from equiseek.search.recordings.space import Space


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
        models = [each.model for each in self.tests.imposers] if self.tests else []
        has_symmetry = self.search is not None and self.search.exact.order > 1
        return bool(models) and all(
            each.looks_linear if has_symmetry else each.is_linear for each in models
        )
