"""Angles that go round are modelled by their cosine and sine, on which maps act linearly."""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.dynamics.fields import as_maps
from equiseek.errors import InputError
from equiseek.recordings.recording import Recording


@dataclass(frozen=True)
class Circles:
    """An angle's column holds its cosine, and its sine is added after the recorded columns."""

    n: int
    periods: dict[int, float]

    @property
    def _planes(self) -> list[list[int]]:
        return [[column, self.n + k] for k, column in enumerate(self.periods)]

    @property
    def _units(self) -> list[float]:
        """Recorded units in a radian."""
        return [period / (2 * np.pi) for period in self.periods.values()]

    def lift(self, recording: Recording) -> Recording:
        if not self.periods:
            return recording
        angles, spare = list(self.periods), np.zeros((len(recording.states), len(self.periods)))
        phases = recording.states[:, angles] / self._units
        states, rates = np.c_[recording.states, np.sin(phases)], recording.derivatives
        states[:, angles] = np.cos(phases)
        if rates is not None:
            rates, speeds = np.c_[rates, spare], rates[:, angles] / self._units
            rates[:, angles] = -np.sin(phases) * speeds
            rates[:, self.n :] = np.cos(phases) * speeds
        return replace(recording, states=states, derivatives=rates)

    def conform(self, lifted: np.ndarray) -> np.ndarray:
        """The nearest map that takes each circle rigidly onto one, and mixes in nothing else."""
        conformed, circular = lifted.copy(), np.ravel(self._planes).astype(int)
        conformed[circular], conformed[:, circular] = 0, 0
        for plane, source in zip(self._planes, self._sources(lifted), strict=True):
            block = np.ix_(plane, self._planes[source])
            left, _, right = np.linalg.svd(lifted[block])
            conformed[block] = left @ right
        return conformed

    def lifted(self, recorded: np.ndarray) -> np.ndarray:
        """A map of the recorded columns, as it acts on the cosines and sines."""
        size = self.n + len(self.periods)
        plain = self._without_angles(recorded) if self.periods else recorded
        lifted = as_maps(
            np.pad(plain[:-1, :-1], (0, size - self.n)), np.pad(plain[:-1, -1], (0, size - self.n))
        )
        for plane, unit in zip(self._planes, self._units, strict=True):
            row = recorded[plane[0], : self.n]
            sources = [other for other in self._planes if row[other[0]]]
            if len(sources) != 1 or np.count_nonzero(row) != 1:
                raise InputError("The map must take each angle to an angle, or to its negative.")
            turn, sign = recorded[plane[0], -1] / unit, np.sign(row[sources[0][0]])
            block = [[np.cos(turn), -sign * np.sin(turn)], [np.sin(turn), sign * np.cos(turn)]]
            lifted[np.ix_(plane, sources[0])] = block
        return lifted

    def lower(self, lifted: np.ndarray) -> np.ndarray:
        """A map of the recorded columns. An angle's shift is given within one turn."""
        lowered = self._without_angles(lifted)
        for k, source in enumerate(self._sources(lifted)):
            block = lifted[np.ix_(self._planes[k], self._planes[source])]
            row, unit = self._planes[k][0], self._units[k]
            ratio = np.sign(np.linalg.det(block)) * unit / self._units[source]
            lowered[row, self._planes[source][0]] = ratio
            lowered[row, -1] = unit * np.arctan2(block[1, 0], block[0, 0])
        return lowered

    def lower_motion(self, generator: np.ndarray) -> np.ndarray:
        lowered = self._without_angles(generator)
        for (cosine, sine), unit in zip(self._planes, self._units, strict=True):
            lowered[cosine, -1] = unit * (generator[sine, cosine] - generator[cosine, sine]) / 2
        return lowered

    def _without_angles(self, lifted: np.ndarray) -> np.ndarray:
        lowered = as_maps(lifted[: self.n, : self.n], lifted[: self.n, -1])
        lowered[list(self.periods)], lowered[:, list(self.periods)] = 0, 0
        return lowered

    def _sources(self, lifted: np.ndarray) -> list[int]:
        """For each circle, the one that the map takes onto it. No two have the same."""
        if not self.periods:
            return []
        from scipy.optimize import linear_sum_assignment

        planes = self._planes
        shares = [[np.linalg.norm(lifted[np.ix_(to, of)]) for of in planes] for to in planes]
        return list(linear_sum_assignment(np.nan_to_num(shares), maximize=True)[1].tolist())
