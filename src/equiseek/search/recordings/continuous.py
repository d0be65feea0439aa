"""Continuous groups: their generators, tested by steps along them, and their mirrors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.linalg import expm

from equiseek.groups.closure import TooLarge, invert
from equiseek.groups.connected import Components
from equiseek.groups.lie_names import name_measured
from equiseek.recordings.sensors import two_level_columns
from equiseek.search.recordings.descent import Descent
from equiseek.search.recordings.evidence import Evidence, SymmetryTests
from equiseek.search.recordings.finite import PATIENCE, of_low_order
from equiseek.search.recordings.linear_limit import Support
from equiseek.search.recordings.series import Regime
from equiseek.search.recordings.thresholds import DISTINCT, NEGLIGIBLE, ROUGH_FIT

ANGLES = (0.9, -1.7, 2.6, 1.9, -0.7)  # far from simple fractions of a turn
FEW_TURNS, MANY_TURNS = (3, 4, 5, 6), 11  # orders of finite groups within a rotation
SLIDES = (0.4, 0.8)  # one way only, or a break that is linear in them would cancel


@dataclass(frozen=True, eq=False)
class Flow:
    """The maps exp(s E) for one generator E, and what the recording says of some of them."""

    generator: np.ndarray
    is_rotation: bool
    steps: np.ndarray
    evidence: Evidence


@dataclass(frozen=True, eq=False)
class LieGroup:
    flows: list[Flow]
    components: Components
    mirrors: list[Evidence]  # for each generator of the components

    @property
    def name(self) -> str | None:
        return name_measured(self.components, DISTINCT)

    @property
    def evidence(self) -> list[Evidence]:
        return [*(each.evidence for each in self.flows), *self.mirrors]


def least_broken_flows(
    descent: Descent, tests: SymmetryTests, keeps: Callable[[Evidence], bool]
) -> list[Flow]:
    """The generators that are kept, and then the best one that is not.

    Near the identity, the loss of 1 + E is a quadratic form in E. Its eigenvectors are tried from
    the lowest up, each by testing some maps exp(sE).
    """
    space, flows = descent.space, list[Flow]()
    # A steady cloud can only be turned.
    is_steady = tests.regime is not Regime.CHOSEN or not tests.imposers
    # A window reads a frequency off its own lags, so that any change of amplitude would pass.
    is_rigid = is_steady or tests.imposers[0].model.samples.lags > 1
    directions = _smooth_directions(descent, is_rigid, may_shift=not is_steady)
    if not len(directions):
        return flows
    entries = directions[:, :-1].reshape(len(directions), -1)
    curvature = descent.loss(np.eye(space.n + 1)[None], ROUGH_FIT, True).curvature[0]
    amounts = np.linalg.eigh(entries @ np.nan_to_num(curvature) @ entries.T)[1]
    for generator in np.tensordot(amounts.T, directions, 1):
        flow = _followed(generator, descent, tests)
        if flows and _outside(flow.generator, _algebra(flows)) < DISTINCT:
            continue  # fitting its axes has turned it into one that was found
        # Along a few arcs, the passing of time itself can look like a continuous group.
        is_empty = flow.evidence.support < Support.STRONG or tests.curves.are_few
        if is_empty or (keeps(flow.evidence) and _may_be_finite(flow, descent, tests)):
            flow = replace(flow, evidence=replace(flow.evidence, is_unconfirmed=True))
        flows.append(flow)
        if not keeps(flow.evidence):
            break
    return flows


def _may_be_finite(flow: Flow, descent: Descent, tests: SymmetryTests) -> bool:
    """Whether a few of a rotation's turns suit the data better than many."""
    if not (flow.is_rotation and tests.imposers):
        return False
    rates = np.abs(np.linalg.eigvals(flow.generator).imag)
    whole_turn = 2 * np.pi * flow.generator / rates[rates > NEGLIGIBLE / 2].min()

    def turns(order: int) -> np.ndarray:
        steps = expm(np.arange(1, order)[:, None, None] / order * whole_turn)
        return np.array([descent.space.conform(each) for each in steps])

    return any(tests.imposers[0].predicts_better(turns(k), turns(MANY_TURNS)) for k in FEW_TURNS)


def closed_under_commutators(flows: list[Flow]) -> list[Flow]:
    """As many of the first ones as form a Lie algebra."""
    if len(flows) < 2:
        return flows
    algebra, pairs = _algebra(flows), combinations((each.generator for each in flows), 2)
    if all(_outside(a @ b - b @ a, algebra) < NEGLIGIBLE for a, b in pairs):
        return flows
    return closed_under_commutators(flows[:-1])


def with_mirrors(
    flows: list[Flow],
    candidates: np.ndarray,
    descent: Descent,
    tests: SymmetryTests,
    keeps: Callable[[Evidence], bool],
) -> LieGroup:
    """Each candidate that leads to a further component is tested with its products with steps."""
    group = Components(_algebra(flows), DISTINCT)
    mirrors, failed = list[Evidence](), list[np.ndarray]()
    if len(flows) == descent.space.n * (descent.space.n - 1) // 2 and all(
        f.is_rotation for f in flows
    ):
        candidates = candidates[np.linalg.det(candidates) < 0][:1]  # all others are turns of this
    for candidate in candidates:
        if len(failed) == PATIENCE:
            break
        if (exact := of_low_order(candidate)) is None or exact in group:
            continue
        if any(invert(each) @ exact in group for each in failed):
            continue  # a map falls with all others of its component
        basis = descent.best_basis(exact[None])
        exact = descent.space.conform(basis @ exact @ invert(basis))
        products = np.array([exact, *(exact @ each.steps[0] for each in flows)])
        evidence = tests.weigh(products, descent.space.directions)
        try:
            if keeps(evidence) and exact not in group:
                group = group.extended(exact)
                mirrors.append(evidence)
                continue
        except TooLarge:
            pass
        failed.append(exact)
    return LieGroup(flows, group, mirrors)


def _smooth_directions(descent: Descent, is_rigid: bool, may_shift: bool) -> np.ndarray:
    """An orthonormal basis of the generators that are sought. A switch cannot change gradually."""
    directions = descent.space.directions
    switches = two_level_columns(descent.space.working.states)
    directions = directions[~directions[:, switches].any(axis=(1, 2))]
    directions = directions[~directions[:, :, switches].any(axis=(1, 2))]
    if not is_rigid:
        return directions
    above = directions[np.triu(directions[:, :-1, :-1], 1).any(axis=(1, 2))]
    shifts = directions[directions[:, :, -1].any(axis=1) & may_shift]
    return np.r_[(above - above.mT) / 2**0.5, shifts]


def _algebra(flows: list[Flow]) -> np.ndarray:
    """An orthonormal basis of the sums of their generators."""
    generators = np.array([each.generator for each in flows])
    return np.linalg.qr(generators.reshape(len(flows), -1).T)[0].T.reshape(generators.shape)


def _outside(generator: np.ndarray, algebra: np.ndarray) -> float:
    """The size of the part that the algebra lacks."""
    inside = np.tensordot(np.tensordot(algebra, generator), algebra, 1)
    return float(np.linalg.norm(generator - inside))


def _pure_rotation(generator: np.ndarray) -> np.ndarray:
    """Without the slight growth, and the drift along the axis, that its errors gave it."""
    rates, vectors = np.linalg.eig(generator[:-1, :-1])
    is_turning, inverse = np.abs(rates.imag) > NEGLIGIBLE / 2, np.linalg.pinv(vectors)
    pure = np.zeros_like(generator)
    pure[:-1, :-1] = ((vectors * 1j * rates.imag * is_turning) @ inverse).real
    pure[:-1, -1] = ((vectors * is_turning) @ inverse @ generator[:-1, -1]).real
    return pure


def _followed(generator: np.ndarray, descent: Descent, tests: SymmetryTests) -> Flow:
    """The flow of one generator, as a rotation of unit speed if it is nearly one, with its test."""
    space, rates = descent.space, np.linalg.eigvals(generator)
    speed, size = rates.imag.max(), np.linalg.norm(generator, 2)
    is_rotation = bool(speed > DISTINCT * size and np.abs(rates.real).max() < NEGLIGIBLE * speed)
    generator = generator / (speed if is_rotation else np.copysign(size, -generator.trace()))
    lengths = np.array(ANGLES if is_rotation else SLIDES)[:, None, None]
    if is_rotation:
        generator = _pure_rotation(generator)
        if tests.imposers:  # the motion's own rotations are already true in these coordinates
            basis = descent.best_basis(expm(lengths[:2] * generator))
            generator = basis @ generator @ invert(basis)
    elif np.abs(generator[:, :-1]).max() < NEGLIGIBLE:
        generator[:, :-1] = 0  # a shift
    steps = np.array([space.conform(each) for each in expm(lengths * generator)])
    return Flow(generator, is_rotation, steps, tests.weigh(steps, space.directions))
