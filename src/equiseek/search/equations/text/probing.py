"""Relabellings and sign changes of any field, from its response to each variable."""

from dataclasses import replace

import numpy as np

from equiseek.dynamics.fields import Field, Frame, Framed
from equiseek.groups.coloured_graph import ColouredGraph, axis, classes_of
from equiseek.groups.permutations import PermutationGroup, fewer_generators
from equiseek.search.equations.text.relabellings import Relabellings

LEVELS = (0.37, 0.83)  # states with all variables equal, which every relabelling leaves alone
TRIAL_RADII = (1e-3, 0.1, 0.5, 1, 3, 30)
MOST_SIGNS = 10  # variables in one equation, whose changes of sign are all likely to be tried
MOST_VALUES, LARGEST_JOINED = 2_000_000, 150


def with_probed(known: Relabellings, field: Field, size: float) -> Relabellings:
    """The known group with what the probes add. The field is finite at states of this `size`."""
    n = len(known.units)
    if known.centre.any() or (known.units != 1).any():
        field = Framed(field, Frame(known.centre, np.diag(known.units)))
    rng = np.random.default_rng(0)
    states = size * np.concatenate([r * rng.normal(size=(2, n)) for r in TRIAL_RADII])
    states = np.r_[states, np.abs(states)]
    states = states[np.isfinite(field.value(states)).all(axis=1)]
    if len(states) < len(TRIAL_RADII):
        return known
    swaps, order = _responses(field, n, size).automorphisms()
    if not (valid := _hold(field, swaps, states)).all():
        order = PermutationGroup(swaps[valid]).order
    flips = _sign_changes(field, states)
    moves = np.r_[swaps[valid], flips]
    if not _hold(field, flips, states).all():
        moves, flips = swaps[valid], flips[:0]
    # Relabellings permute the sign changes among themselves, so the orders multiply.
    order *= 2 ** len(flips)
    if not _hold(field, known.moves ^ (known.moves[:, ::2] % 2).repeat(2, axis=1), states).all():
        # Some exchanges need a change of sign, and only the text shows those.
        if n > LARGEST_JOINED or all(move in known.permutations for move in moves):
            return known
        order = PermutationGroup(moves := np.r_[known.moves, moves]).order
    return (
        replace(known, moves=fewer_generators(moves), order=order) if order > known.order else known
    )


def _responses(field: Field, n: int, size: float) -> ColouredGraph:
    """Each equation's change when one variable is raised, as a coloured link."""
    links: list[tuple[int, int, object]] = []
    for level in size * np.array(LEVELS):
        base = np.nan_to_num(field.value(np.full((1, n), level))[0])
        raised = np.nan_to_num(field.value(level + 0.29 * size * np.eye(n)))
        noise = 1e-10 * (np.abs(raised).max(axis=0) + np.abs(base))
        causes, effects = np.nonzero((np.abs(raised - base) > noise) | np.eye(n, dtype=bool))
        values = (raised - base)[causes, effects]
        # A variable's link to itself also holds its rate, at a weight that nothing else matches.
        values += np.where(causes == effects, 0.618 * base[effects], 0)
        colours = [(level, size) for size in classes_of(values, noise[effects])]
        links += zip(causes.tolist(), effects.tolist(), colours, strict=True)
    graph = ColouredGraph(n)
    for cause, effect, colour in links:
        pair = graph.vertex(("for", cause == effect), [axis(cause, 1), axis(effect, 1)])
        graph.link(axis(effect, 1), graph.vertex(colour, [pair]))
    return graph


def _hold(field: Field, moves: np.ndarray, states: np.ndarray) -> np.ndarray:
    """For each move, whether it is a symmetry at all these states."""
    values, rounding, valid = field.value(states), _rounding(field, states), []
    for move in moves:
        sources, signs = move[::2] // 2, 1 - 2 * (move[::2] % 2)
        gaps = field.value(signs * states[:, sources]) - signs * values[:, sources]
        valid.append(bool(_vanish(gaps, values[:, sources], rounding[sources]).all()))
    return np.array(valid, bool)


def _vanish(gaps: np.ndarray, values: np.ndarray, rounding: np.ndarray) -> np.ndarray:
    sizes = np.abs(values) + 1e-3 * np.abs(values).max(axis=-1, keepdims=True)
    return np.asarray(np.abs(gaps) <= 1e-11 * sizes + rounding)


def _rounding(field: Field, states: np.ndarray) -> np.ndarray:
    """What constants that cancel leave in each equation, however small the state and its rate.

    It is measured by second differences over steps too short for any curvature to show.
    """
    steps = 1e-8 * states * np.random.default_rng(0).normal(size=(4, *states.shape))
    values = field.value(states)
    bends = field.value(states + steps) + field.value(states - steps) - 2 * values
    measured = np.median(np.nan_to_num(np.abs(bends)).max(axis=0), axis=0)
    return np.asarray(10 * measured + 1e-15 * np.median(np.abs(values).max(axis=1)))


def _sign_changes(field: Field, states: np.ndarray) -> np.ndarray:
    """A basis of them. Each equation allows some patterns of signs, which is linear modulo 2."""
    n = states.shape[1]
    probes, rng = states[len(states) // 5 :: len(states) // 6][:3], np.random.default_rng(0)
    values, rounding = field.value(probes), _rounding(field, states)
    depends = np.eye(n, dtype=bool)
    for state, value in zip(probes, values, strict=True):
        for change in (0.3, -2):  # a clip hides the first, and an even function the second
            depends |= (field.value(state * (1 + change * np.eye(n))) != value).T
    count = min(24 * 2 ** min(int(depends.sum(axis=1).max()), MOST_SIGNS), MOST_VALUES // n)
    patterns = np.r_[np.ones((1, n), bool), np.eye(n, dtype=bool), rng.random((count, n)) < 0.5]
    signs, allowed = 1 - 2 * patterns.astype(np.int8), np.ones(patterns.shape, bool)
    for state, value in zip(probes, values, strict=True):
        allowed &= _vanish(field.value(signs * state) - signs * value, value, rounding)
    conditions: list[int] = []  # bit patterns over the variables: an even number of each must flip
    for row, inputs in enumerate(map(np.flatnonzero, depends)):
        kept = np.packbits(patterns[:, inputs][allowed[:, row]], axis=1, bitorder="little")
        masks = {int.from_bytes(each.tobytes(), "little") for each in kept}
        for mask in _orthogonal(sorted(masks), len(inputs)):
            conditions.append(sum(1 << int(x) for k, x in enumerate(inputs) if mask >> k & 1))
    flips = np.array(
        [[mask >> k & 1 for k in range(n)] for mask in _orthogonal(conditions, n)], np.int32
    )
    return np.asarray(np.arange(2 * n, dtype=np.int32) ^ flips.reshape(-1, n).repeat(2, axis=1))


def _orthogonal(masks: list[int], size: int) -> list[int]:
    """A basis of the bit patterns that share an even number of bits with every mask."""
    basis = [1 << k for k in range(size)]
    for mask in masks:
        if odd := [each for each in basis if (each & mask).bit_count() % 2]:
            basis = [e ^ odd[0] if (e & mask).bit_count() % 2 else e for e in basis if e != odd[0]]
    return basis
