"""How well a recording supports a map."""

from dataclasses import dataclass

import numpy as np

from equiseek.dynamics.fields import apply
from equiseek.oracles.selection import RESOLUTION, Oracle, best_of
from equiseek.search.data.cloud import Cloud
from equiseek.search.solver import Problem, all_directions, invert

MAX_LOSS_RATIO = 2.0
MIN_COVERAGE = 0.4
CLEAR_ASYMMETRY = 2.5  # from 1 to here, a map is neither claimed nor ruled out
DOUBT_FACTOR, NOISE_SHARE = 2.5, 0.003
JUDGED_SAMPLES = 2500


@dataclass(frozen=True, eq=False)
class Support:
    """`asymmetry` is the oracle's own departure from the symmetry, over what its errors allow.

    `resolution` is that allowance as a share of the field: a smaller asymmetry would go unseen.
    """

    map: np.ndarray
    loss: float
    loss_ratio: float
    asymmetry: float
    coverage: float
    resolution: float

    @property
    def fits(self) -> bool:
        return self.loss_ratio <= MAX_LOSS_RATIO and self.asymmetry <= 1

    @property
    def accepted(self) -> bool:
        return self.fits and self.coverage >= MIN_COVERAGE

    @property
    def borderline(self) -> bool:
        plausible = self.loss_ratio <= MAX_LOSS_RATIO and self.coverage >= MIN_COVERAGE
        return plausible and 1 < self.asymmetry < CLEAR_ASYMMETRY


class Judge:
    """Errors are measured against the oracle's held-out covariance, so precise axes count fully."""

    def __init__(
        self,
        cloud: Cloud,
        y: np.ndarray,
        oracles: list[Oracle],
        affine: bool,
        rng: np.random.Generator,
    ) -> None:
        """The first oracle is the chosen one. Any others must also find a map symmetric."""
        self.cloud, self.oracles, self.n = cloud, oracles, y.shape[1]
        self.directions = all_directions(self.n, affine)
        residuals = oracles[0].residuals
        sizes = np.linalg.norm(residuals, axis=1)
        usual = residuals[sizes <= np.quantile(sizes, 0.99)]
        self._floor = RESOLUTION**2 * np.square(y).mean() * np.eye(self.n)
        self.whitener = np.linalg.inv(
            np.linalg.cholesky(usual.T @ usual / len(usual) + self._floor)
        )
        rows = rng.permutation(len(y))[:JUDGED_SAMPLES]
        self.x, self.y = cloud.points[rows], y[rows]
        self._held_out = self._squares(residuals[rows])
        self._here = [(oracle.field.value(self.x), oracle.doubt(self.x)) for oracle in oracles]
        # Maps are fitted to the most precise oracle, which would otherwise see the others' errors.
        self._sharpest = oracles.index(best_of(oracles, y))

    def _squares(self, vectors: np.ndarray) -> np.ndarray:
        return np.square(vectors @ self.whitener.T).sum(axis=-1)

    def problem(self, rows: np.ndarray) -> Problem:
        """Targets are the oracle's values, which are far less noisy than the samples."""
        weights = np.broadcast_to(self.whitener, (len(rows), self.n, self.n))
        field, values = self.oracles[self._sharpest].field, self._here[self._sharpest][0]
        return Problem(field, self.x[rows], values[rows], weights, self.directions)

    def polish(self, candidate: np.ndarray, samples: int = 600) -> np.ndarray:
        """Refit on the samples whose images the data cover."""
        for _ in range(2):
            rows = np.flatnonzero(self.cloud.covers(apply(candidate, self.x[: 2 * samples])))[
                :samples
            ]
            if len(rows) > samples / 5:
                candidate = self.problem(rows).solve(candidate[None], 12)[0][0]
        return candidate

    def support(self, candidate: np.ndarray) -> Support:
        images, back = apply(candidate, self.x), invert(candidate[:-1, :-1]).T
        rows = self.cloud.covers(images)
        coverage = float(rows.mean())
        if coverage < 0.2:  # the loss then tests only the oracle's extrapolation
            rows[:] = True
        images, asymmetries, losses, allowances = images[rows], [], [], []
        floor = np.trace(self.whitener @ self._floor @ self.whitener.T)
        for oracle, (values, doubts) in zip(self.oracles, self._here, strict=True):
            predicted = oracle.field.value(images) @ back
            losses.append(_robust_mean(self._squares(self.y[rows] - predicted)))
            doubt = doubts[rows] - oracle.doubt(images) @ back
            allowed = (
                DOUBT_FACTOR * _robust_mean(self._squares(doubt).mean(axis=1))
                + NOISE_SHARE * self.n
                + floor
            )
            allowances.append(allowed)
            asymmetries.append(_robust_mean(self._squares(values[rows] - predicted)) / allowed)
        ratio = (losses[0] + floor) / (_robust_mean(self._held_out[rows]) + floor)
        raw = (
            np.square(self.y[rows] - self.oracles[0].field.value(images) @ back).sum(axis=1).mean()
        )
        resolution = (min(allowances) / self._squares(self._here[0][0]).mean()) ** 0.5
        return Support(candidate, float(raw), ratio, max(asymmetries), coverage, float(resolution))


def _robust_mean(squares: np.ndarray) -> float:
    """The largest 1% are capped, since a few images always fall just beyond the data."""
    squares = np.nan_to_num(squares, nan=1e100, posinf=1e100)
    return float(np.minimum(squares, np.quantile(squares, 0.99)).mean())
