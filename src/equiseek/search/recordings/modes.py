"""Many sensors on few states: the modes that carry signal, and maps of them on the columns."""

from dataclasses import dataclass, replace

import numpy as np

from equiseek.dynamics.fields import as_maps
from equiseek.recordings.noise import Samples, is_only_noise
from equiseek.recordings.recording import Recording
from equiseek.search.recordings.thresholds import CLEAR_GAP, MOST_ROWS, MOST_STATES, THIN

DEPENDENT = 1e-10  # of a column's variance: a mode this thin is only rounding


@dataclass(frozen=True)
class Modes:
    """The states are centre + shapes @ modes + the rest, and `readout` gives the modes."""

    centre: np.ndarray
    shapes: np.ndarray
    readout: np.ndarray
    cuts_signal: bool = False  # what was left out is more than noise

    @classmethod
    def of(
        cls, recording: Recording, axes: np.ndarray, affine: bool, spreads: np.ndarray | None = None
    ) -> "Modes":
        """Along orthonormal `axes` of the responses over their spreads. Inputs come last."""
        states, inputs = recording.states, recording.inputs
        full = np.zeros((states.shape[1], axes.shape[1] + len(inputs)))
        full[recording.responses, : axes.shape[1]] = axes
        full[inputs, axes.shape[1] + np.arange(len(inputs))] = 1
        units = states.std(axis=0)
        if spreads is not None:
            units[recording.responses] = spreads
        centre = states.mean(axis=0) if affine else np.zeros(len(units))
        return cls(centre, units[:, None] * full, full.T / units)

    def reduce(self, recording: Recording) -> Recording:
        count, rates = len(self.readout), recording.derivatives
        return replace(
            recording,
            variables=[f"mode {k + 1}" for k in range(count)],
            states=recording.states @ self.readout.T - self.readout @ self.centre,
            derivatives=None if rates is None else rates @ self.readout.T,
            inputs=list(range(count - len(recording.inputs), count)),
        )

    def restricted(self, whole: np.ndarray) -> np.ndarray:
        """What a map of the columns does to the modes, if it keeps them."""
        shift = whole[:-1] @ np.r_[self.centre, 1] - self.centre
        return as_maps(self.readout @ whole[:-1, :-1] @ self.shapes, self.readout @ shift)

    def lower(self, reduced: np.ndarray, is_infinitesimal: bool = False) -> np.ndarray:
        """The map of the columns that does this to the modes, and leaves the rest alone."""
        kept = 0 if is_infinitesimal else 1
        change = self.shapes @ (reduced[:-1, :-1] - kept * np.eye(len(self.readout))) @ self.readout
        offset = self.shapes @ reduced[:-1, -1] - change @ self.centre
        return as_maps(change + kept * np.eye(len(change)), offset)


def principal_axes(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Falling variances of the standardised columns, and their directions as columns."""
    some = states[:: 1 + len(states) // MOST_ROWS]
    values, vectors = np.linalg.eigh(np.nan_to_num(np.atleast_2d(np.corrcoef(some.T))))
    return values[::-1].clip(min=1e-300), vectors[:, ::-1]


def signal_modes(recording: Recording, affine: bool) -> Modes | None:
    """The principal components that carry signal. None if all do.

    From the weakest up, a thin mode is dropped while it is only noise. If too many remain to be
    searched, they are cut at the widest gap between their variances, provided that it is a clear
    one.
    """
    states = recording.states[:, recording.responses]
    variances, axes = principal_axes(states)
    most = MOST_STATES - len(recording.inputs)
    if variances[-1] > THIN and len(variances) <= most:
        return None
    looked_at = axes[:, : most + 1] / states.std(axis=0)[:, None]
    samples = Samples.of(states @ looked_at, recording.pieces)
    count = int((variances[: most + 1] > DEPENDENT).sum())
    while count > 1 and variances[count - 1] < variances[0] / CLEAR_GAP:
        # Beside a smooth signal, a thin white mode is noise, though it shares the others' noise.
        is_plain = variances[count - 1] < THIN and samples.is_white[count - 1] > samples.is_white[0]
        strong = np.flatnonzero(variances[:most] > THIN)
        if not (is_plain or is_only_noise(samples, count - 1, strong)):
            break
        count -= 1
    if count == len(variances) <= most:
        return None
    if count <= most:
        return Modes.of(recording, axes[:, :count], affine)
    # Noise that was filtered is smooth, but is still about as strong in every direction.
    count = 1 + int(np.argmax(variances[:most] / variances[1 : most + 1]))
    if variances[count - 1] < CLEAR_GAP * variances[count]:
        return Modes.of(recording, axes, affine)
    is_flat = variances[count] < CLEAR_GAP * np.median(variances[count:])
    return replace(Modes.of(recording, axes[:, :count], affine), cuts_signal=not is_flat)


def repeating_modes(recording: Recording, delay: int, affine: bool) -> Modes | None:
    """Of a periodic motion, the directions that come back after `delay` rows. None if all do."""
    states = recording.states[:, recording.responses]
    variances, axes = principal_axes(states)
    modes = (states - states.mean(axis=0)) / states.std(axis=0) @ axes
    rows = np.arange(delay, len(modes))
    rows = rows[recording.ends_of_pieces(rows)[0] <= rows - delay]
    repeats = (modes[rows] * modes[rows - delay]).mean(axis=0) > variances / 2
    repeats &= variances > DEPENDENT
    return Modes.of(recording, axes[:, repeats], affine) if 0 < repeats.sum() < len(axes) else None
