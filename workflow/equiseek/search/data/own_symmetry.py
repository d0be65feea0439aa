"""The symmetry of the recorded motion itself, from its distribution alone."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.linalg import expm

from equiseek.answers.details import Standing
from equiseek.dynamics.fields import as_maps
from equiseek.groups.closure import invert
from equiseek.groups.projection import of_finite_order
from equiseek.search.data.assemble import MeasuredGroup, exact_group, near_group
from equiseek.search.data.candidates import could_have_finite_order, gaps
from equiseek.search.data.motions import ANGLES
from equiseek.search.data.regime import Regime
from equiseek.search.data.series import Series
from equiseek.search.data.thresholds import DISTINCT, SLIGHT_DISPLACEMENT
from equiseek.search.data.witnesses import Measurement, Witnesses
from equiseek.search.solver import nearest_orthogonal, signed_permutations

STARTS, MOST_FITTED, STEPS = 32, 8, 6
HOPELESS = 0.35  # a quick displacement, which holds the noise of few rows too
FITS = (Standing.SYMMETRY, Standing.NEAR)


@dataclass(frozen=True)
class Rotations:
    """A continuous group: each generator with the worst of the turns along it, and any mirror."""

    generators: list[np.ndarray]
    turns: list[Measurement]
    mirror: Measurement | None

    @property
    def name(self) -> str:
        letter = "O" if self.mirror else "SO"
        if len(self.generators) == 1:
            return f"{letter}(2)"
        first, second, *_ = self.generators
        if np.abs(first @ second - second @ first).max() < DISTINCT:
            return f"T^{len(self.generators)}"
        sizes = {n * (n - 1) // 2: n for n in range(3, len(first))}
        size = sizes.get(len(self.generators))
        return f"{letter}({size})" if size else f"a group of dimension {len(self.generators)}"

    @property
    def holds(self) -> bool:
        measured = [*self.turns, *filter(None, [self.mirror])]
        return all(each.standing is Standing.SYMMETRY for each in measured)


@dataclass(frozen=True)
class OwnSymmetry:
    candidates: list[Measurement]
    exact: MeasuredGroup
    near: MeasuredGroup
    rotations: Rotations | None

    @property
    def is_decided(self) -> bool:
        """Whether something holds or nearly does, or else every map tried is broken."""
        is_open = any(each.size.low == 0 for each in self.candidates)
        return bool(self.rotations) or len(self.near.elements) > 1 or not is_open


class DistributionFitter:
    """Moves maps to where their image is distributed most like the recording."""

    def __init__(self, witnesses: Witnesses) -> None:
        assert witnesses.distribution is not None
        self._witnesses = replace(witnesses, judges=(), regime=Regime.MOTION_ALONE, jumps=None)
        self.distribution, self.space = witnesses.distribution, witnesses.space

    def measure(self, candidate: np.ndarray, among: int = 1) -> Measurement:
        return self._witnesses.measure(candidate, among)

    def polish(self, candidate: np.ndarray) -> np.ndarray:
        """A product of settled maps is better than a fit to a few rows would make it."""
        return self.space.conform(candidate)

    def fitted(self, candidate: np.ndarray) -> np.ndarray:
        for _ in range(STEPS):
            changes = candidate @ self.space.directions
            step = np.tensordot(self.distribution.step(candidate, changes, quick=True), changes, 1)
            candidate = candidate + step
            if np.abs(step).max() < 3e-3:
                break
        return self.space.conform(candidate)

    def settled(self, candidate: np.ndarray) -> np.ndarray:
        """With the best axes and centre for all the rows. Its order stays."""
        directions = self.space.directions
        for _ in range(2):
            changes = directions @ candidate - candidate @ directions
            amounts = self.distribution.step(candidate, changes, quick=False)
            turn = expm(np.tensordot(amounts, directions, 1))
            candidate = turn @ candidate @ invert(turn)
        return self.space.conform(candidate)


def find_own_symmetry(
    witnesses: Witnesses, series: Series, hints: np.ndarray, rng: np.random.Generator
) -> OwnSymmetry:
    """`hints` are maps that the other witness, or a cycle's phases, suggest."""
    fitter = DistributionFitter(witnesses)
    rotations = _rotations(fitter)
    starts = np.r_[hints, _starts(series, fitter, rng)]
    if rotations and not any(turn.size.low for turn in rotations.turns):
        # Every step along them fits, so that no finite group stands out but the half turn's.
        half_turn = fitter.space.conform(expm(np.pi * rotations.generators[0]))
        starts = hints = half_turn[None]
    candidates = [] if rotations and rotations.holds else _examined(starts, len(hints), fitter)
    exact = exact_group(candidates, fitter)
    near = exact if rotations else near_group(exact, candidates, None, fitter)
    return OwnSymmetry(candidates, exact, near, rotations)


def _starts(series: Series, fitter: DistributionFitter, rng: np.random.Generator) -> np.ndarray:
    """A symmetry fixes the mean, is orthogonal here, and keeps the axes of any other moment."""
    n, frame = fitter.space.n, fitter.space.frame
    points = series.points[:: 1 + len(series.points) // 20_000]
    changes = np.diff(series.points[:: series.lag], axis=0)
    signs = np.array([*product((-1.0, 1.0), repeat=n)])[:-1]
    flips = signs[np.r_[0, 1 + rng.permutation(len(signs) - 1)][:STARTS], None] * np.eye(n)
    matrices = [flips]
    if n > 1:
        for moment in (
            changes.T @ changes,
            points.T @ (points * np.square(points).sum(1)[:, None]),
        ):
            axes = np.linalg.eigh(moment)[1]
            matrices.append(axes @ flips @ axes.T)
        spreads = np.linalg.norm(frame.axes, axis=1)
        relabellings = (
            np.r_[flips, signed_permutations(n, STARTS, rng)] * spreads[:, None] / spreads
        )
        matrices += [frame.inverse @ relabellings @ frame.axes, rng.normal(size=(STARTS, n, n))]
    maps = as_maps(nearest_orthogonal(np.concatenate(matrices)))
    return np.array([fitter.space.conform(each) for each in maps])


def _examined(starts: np.ndarray, hinted: int, fitter: DistributionFitter) -> list[Measurement]:
    """The most promising starts, fitted and measured. The best comes first."""
    identity, sizes = np.eye(starts.shape[-1]), list(map(fitter.distribution.quick_size, starts))
    tried, measured, fitted = [identity], list[Measurement](), 0
    for index in np.argsort(sizes):
        is_wanted = fitted < MOST_FITTED or (index < hinted and sizes[index] < SLIGHT_DISPLACEMENT)
        if not is_wanted or gaps(np.array(tried), starts[index]).min() < 2 * DISTINCT:
            continue
        polished, fitted = fitter.fitted(starts[index]), fitted + 1
        if not could_have_finite_order(polished) or gaps(identity, polished) < 2 * DISTINCT:
            polished = starts[index]  # it slid away, and is measured where it began
        is_known = gaps(np.array(tried), polished).min() < DISTINCT
        tried += [starts[index], polished]
        if is_known or (exact := of_finite_order(polished)) is None:
            continue
        if measured and fitter.distribution.quick_size(exact) > HOPELESS:
            continue
        if gaps(identity, exact) > DISTINCT:
            measured.append(fitter.measure(fitter.settled(exact)))
    return sorted(measured, key=lambda each: each.size.high)


def _rotations(fitter: DistributionFitter) -> Rotations | None:
    """A distribution that is neither spread out nor shrunk to a point can only be turned."""
    directions, identity = fitter.space.directions, np.eye(fitter.space.n + 1)
    spins = (directions - directions.mT)[np.triu(directions[:, :-1, :-1], 1).any(axis=(1, 2))]
    if not len(spins):
        return None
    weights = np.linalg.svd(fitter.distribution.slopes(identity, spins))[2][::-1]
    generators, turns = list[np.ndarray](), list[Measurement]()
    for generator in np.tensordot(weights, spins, 1):
        generator = generator / np.linalg.norm(generator, 2)
        steps = [fitter.space.conform(expm(angle * generator)) for angle in ANGLES]
        if max(map(fitter.distribution.quick_size, steps)) > HOPELESS / 2:
            break
        measured = [fitter.measure(step, len(steps)) for step in steps]
        if not all(each.is_hardly_displaced for each in measured):
            break
        generators.append(generator)
        turns.append(max(measured, key=lambda each: (each.size.low, each.size.high)))
    if not generators:
        return None
    axis = np.linalg.svd(generators[0])[0][:, 0]
    mirror = fitter.measure(fitter.settled(identity - 2 * np.outer(axis, axis)))
    return Rotations(generators, turns, mirror if mirror.is_hardly_displaced else None)
