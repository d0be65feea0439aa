"""Random smooth fields. Added to a recording, they show what a break of known size looks like."""

import numpy as np

from equiseek.search.data.samples import Samples

PROBES, WAVES = 8, 6


class Probes:
    """Sums of plane waves, less their affine part: any model can see a linear break, so only the
    rest tells whether a symmetry is the system's, or just that of the model's form.
    """

    def __init__(self, samples: Samples, whitener: np.ndarray) -> None:
        rng, d = np.random.default_rng(0), samples.x.shape[1]
        numbers = rng.normal(size=(d, PROBES * WAVES))
        self._numbers = numbers / (samples.x @ numbers).std(axis=0)  # a radian for each spread
        self._phases = rng.uniform(0, 2 * np.pi, PROBES * WAVES)
        self._amplitudes = rng.normal(size=(PROBES, WAVES, samples.n)) @ np.linalg.pinv(whitener).T
        with_one = np.c_[samples.x, np.ones(len(samples.x))]
        self._affine = np.linalg.lstsq(with_one, self._waves(samples.x))[0]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Shape (points, probes, n)."""
        waves = self._waves(points) - points @ self._affine[:-1] - self._affine[-1]
        by_probe = waves.reshape(len(points), PROBES, WAVES).swapaxes(0, 1)
        return np.asarray((by_probe @ self._amplitudes).swapaxes(0, 1))

    def _waves(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(np.cos((points @ self._numbers + self._phases).astype(np.float32)))
