"""The coordinates in which a recording is studied, and the way back to its columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equiseek.dynamics.fields import Frame
from equiseek.recordings.recording import Recording
from equiseek.recordings.sensors import two_level_columns
from equiseek.search.recordings.angles import Circles
from equiseek.search.recordings.modes import Modes
from equiseek.solver import all_directions


@dataclass(frozen=True)
class Space:
    """Angles are lifted by `circles`, or the columns reduced to `modes`, and then whitened."""

    working: Recording  # lifted or reduced
    circles: Circles
    modes: Modes | None
    frame: Frame
    affine: bool

    @classmethod
    def of(
        cls, recording: Recording, circles: Circles, modes: Modes | None, affine: bool
    ) -> "Space":
        working = modes.reduce(recording) if modes else circles.lift(recording)
        return cls(working, circles, modes, _whitening(working, affine), affine)

    @property
    def n(self) -> int:
        return len(self.frame.centre)

    @cached_property
    def directions(self) -> np.ndarray:
        """A basis of the changes to a map. None mixes the inputs with the responses."""
        every = all_directions(self.n, self.affine)
        return np.asarray(every[~every[:, self._crossing].any(axis=1)])

    def conform(self, candidate: np.ndarray) -> np.ndarray:
        """The nearest map that can be written in the recorded columns."""
        apart = np.where(self._crossing, 0, candidate)
        apart[:-1, -1] *= self.affine
        conformed = self.circles.conform(self.frame.export(apart))
        switches, lows, highs = self._switches
        for k, row in enumerate(switches if self.affine else []):  # each keeps to its two levels
            source = np.abs(conformed[row, switches] * (highs - lows)).argmax()
            gain = np.copysign(
                (highs - lows)[k] / (highs - lows)[source], conformed[row, switches[source]]
            )
            conformed[row], middles = 0, (lows + highs) / 2
            conformed[row, [switches[source], -1]] = gain, middles[k] - gain * middles[source]
        return self.frame.adopt(conformed)

    def exported(self, candidate: np.ndarray) -> np.ndarray:
        """The map as it acts on the recorded columns."""
        working = self.frame.export(candidate)
        return self.modes.lower(working) if self.modes else self.circles.lower(working)

    def exported_generator(self, generator: np.ndarray) -> np.ndarray:
        working = self.frame.export(generator)
        if self.modes:
            return self.modes.lower(working, is_infinitesimal=True)
        return self.circles.lower_motion(working)

    @cached_property
    def _switches(self) -> tuple[list[int], np.ndarray, np.ndarray]:
        """The columns with two levels, and those levels."""
        switches = two_level_columns(self.working.states)
        return (
            switches,
            self.working.states[:, switches].min(0),
            self.working.states[:, switches].max(0),
        )

    @property
    def _crossing(self) -> np.ndarray:
        """The entries of a map that would mix an input with a response."""
        is_input = np.isin(np.arange(self.n), self.working.inputs)
        return np.pad(is_input != is_input[:, None], (0, 1))


def _whitening(recording: Recording, affine: bool) -> Frame:
    """The frame x = centre + S C^½ u, for the spreads S and the correlation matrix C.

    The cloud of u has unit covariance, so a map that keeps it is orthogonal. Inputs are whitened
    apart.
    """
    states = recording.states
    centre = states.mean(axis=0) if affine else np.zeros(states.shape[1])
    spreads = np.sqrt(np.square(states - centre).mean(axis=0))
    scaled, is_input = (states - centre) / spreads, np.isin(range(len(centre)), recording.inputs)
    moments = np.where(is_input == is_input[:, None], scaled.T @ scaled / len(states), 0)
    values, vectors = np.linalg.eigh(moments)
    root = (vectors * np.sqrt(np.maximum(values, 1e-16))) @ vectors.T
    return Frame(centre, spreads[:, None] * root)
