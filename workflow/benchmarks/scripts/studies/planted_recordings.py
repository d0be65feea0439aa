"""Random recordings with a planted group, in every kind that `discover` has to answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy.linalg import block_diag

from equiseek.dynamics.fields import as_maps
from equiseek.dynamics.simulate import runge_kutta
from equiseek.groups.closure import close

VectorField = Callable[[np.ndarray], np.ndarray]
ROWS = 9000
BREAK = 0.3  # of the field's size, in a broken twin
CIRCLE = 16  # turns stand in for all: the families' terms of so high an order are negligible


class Kind(StrEnum):
    WHOLE = "whole states"
    POSITIONS = "positions only"
    CHANNEL = "one channel of an attractor"
    NOISE = "driven by noise"
    INPUTS = "with an input"
    CONTINUOUS = "continuous groups"
    RIG = "weakly nonlinear rigs"


def _turn(order: int) -> np.ndarray:
    cosine, sine = np.cos(2 * np.pi / order), np.sin(2 * np.pi / order)
    return np.array([[cosine, -sine], [sine, cosine]])


_MIRROR, _CYCLE = np.diag([1.0, -1.0]), np.roll(np.eye(3), 1, axis=0)
PLANAR = {
    "C1": [np.eye(2)],
    "C2, a half turn": [-np.eye(2)],
    "C2, a mirror": [_MIRROR],
    "C3": [_turn(3)],
    "C2 x C2": [_MIRROR, -np.eye(2)],
    "D3": [_turn(3), _MIRROR],
    "C4": [_turn(4)],
}
SPATIAL = {
    "C2, a mirror in space": [block_diag(_MIRROR, 1)],
    "C4, a turn with a mirror": [block_diag(_turn(4), -1)],
    "C6": [-_CYCLE],
    "C2 x C2 of two cells": [np.kron(np.eye(2)[::-1], np.eye(2)), np.kron(np.eye(2), _MIRROR)],
}
GROUPS = {
    Kind.WHOLE: PLANAR | SPATIAL,
    Kind.POSITIONS: PLANAR,
    Kind.CHANNEL: {"C2": [np.diag([-1.0, -1.0, 1.0])]},
    Kind.NOISE: PLANAR | {"C2 on a line": [-np.eye(1)]},
    Kind.INPUTS: {"C2": [-np.eye(3)], "C2, a mirror": [np.diag([1.0, -1.0, -1.0])]},
    Kind.CONTINUOUS: {
        "SO(2)": [_turn(CIRCLE)],
        "O(2)": [_turn(CIRCLE), _MIRROR],
        "SO(2) x C2": [block_diag(_turn(CIRCLE), 1), np.diag([1.0, 1.0, -1.0])],
    },
}


def _sigmoids(rng: np.random.Generator, n: int) -> VectorField:
    weights, biases = rng.normal(0, 1.5 / n**0.5, (n, 6)), rng.normal(size=6)
    outputs = rng.normal(size=(6, n))
    return lambda x: np.tanh(x @ weights + biases) @ outputs


def _bumps(rng: np.random.Generator, n: int) -> VectorField:
    centres, heights = rng.normal(0, 1.2, (2, 4 * n, n))
    return lambda x: np.exp(-np.square(x[..., None, :] - centres).sum(axis=-1) / n) @ heights


def _cubics(rng: np.random.Generator, n: int) -> VectorField:
    forms, outputs = rng.normal(0, 0.5 / n**0.5, (3, n + 1, 8)), rng.normal(size=(8, n))

    def field(x: np.ndarray) -> np.ndarray:
        product = np.prod([x @ form[:-1] + form[-1] for form in forms], axis=0)
        return np.asarray(product @ outputs / (1 + np.square(x).mean(axis=-1, keepdims=True) / 4))

    return field


FAMILIES = {"sigmoids": _sigmoids, "bumps": _bumps, "cubics": _cubics}


@dataclass(frozen=True)
class PlantedRecording:
    """`field`, `maps` and `states` are in the system's own coordinates. The first few of those were
    recorded, and `frame` takes them to the columns of `runs`.
    """

    kind: Kind
    family: str
    group: str
    is_broken: bool
    field: VectorField
    maps: np.ndarray  # the matrices of the unbroken system's group
    states: np.ndarray  # clean, as (runs, rows, variables)
    runs: np.ndarray
    frame: np.ndarray

    @property
    def inputs(self) -> str | None:
        return "x3" if self.kind is Kind.INPUTS else None


def planted_recording(seed: int, is_broken: bool = False) -> PlantedRecording:
    """The kinds take turns. A broken twin differs from its seed's recording only by the break."""
    rng, kind = np.random.default_rng(seed), [*GROUPS][seed % len(GROUPS)]
    name, family = str(rng.choice([*GROUPS[kind]])), str(rng.choice([*FAMILIES]))
    maps = close(np.array(GROUPS[kind][name])).matrices
    field = _field(kind, FAMILIES[family], maps, BREAK * is_broken, rng)
    states = _simulated(kind, field, maps.shape[-1], rng)
    planted = PlantedRecording(kind, family, name, is_broken, field, maps, states, states, maps[0])
    return as_recorded(planted, rng)


def _field(
    kind: Kind,
    family: Callable[[np.random.Generator, int], VectorField],
    maps: np.ndarray,
    breaking: float,
    rng: np.random.Generator,
) -> VectorField:
    """A random field averaged over the group, on top of one that keeps the motion bounded."""
    n = maps.shape[-1]
    raw, spoiling, cloud = family(rng, n), family(rng, n), rng.normal(size=(1000, n))

    def averaged(x: np.ndarray) -> np.ndarray:
        return np.asarray((raw(x @ maps.mT) @ maps).mean(axis=0))

    strength, is_free = 1 / averaged(cloud).std(), np.arange(n) < n - (kind is Kind.INPUTS)
    if kind is Kind.CHANNEL:
        strength, breaking = strength / 50, breaking / 3  # or the chaos would seldom survive

    def fair(x: np.ndarray) -> np.ndarray:
        return np.asarray(is_free * (strength * averaged(x) + _confining(kind, x)))

    share = breaking * fair(cloud).std() / spoiling(cloud).std()
    return lambda x: fair(x) + share * is_free * spoiling(x)


def _confining(kind: Kind, x: np.ndarray) -> np.ndarray:
    if kind is Kind.CHANNEL:  # Lorenz's equations, about their centre and in units of their size
        u, v, w = x.T
        return np.transpose([v - u, u - v / 10 - 0.8 * u * w, 0.8 * u * v - w / 3.75 - 0.8])
    spring = 0.2 if kind in (Kind.WHOLE, Kind.CONTINUOUS) else 0.8
    return np.asarray(-x * (spring + 0.15 * np.square(x).mean(axis=-1, keepdims=True)))


def _simulated(kind: Kind, field: VectorField, n: int, rng: np.random.Generator) -> np.ndarray:
    count = int(rng.choice([30, 60]))
    starts, rows = rng.normal(0, 1.2, (count, n)), ROWS // count
    if kind is Kind.POSITIONS:

        def second_order(state: np.ndarray) -> np.ndarray:
            return np.c_[state[:, n:], field(state[:, :n]) - 0.3 * state[:, n:]]

        both = np.c_[starts, rng.normal(size=starts.shape)]
        return runge_kutta(second_order, both, 14 / rows, rows - 1)[..., :n]
    if kind is Kind.CHANNEL:
        return runge_kutta(field, starts[:6], 0.2, ROWS // 6 + 299)[:, 300:]
    if kind is Kind.NOISE:
        return _shaken(field, starts[:6], rng)
    if kind is Kind.INPUTS:
        return _steered(field, starts, rows, rng)
    return runge_kutta(field, starts, 4 / rows, rows - 1)


def _shaken(field: VectorField, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    step, every, path = 0.05, 4, []
    for kicks in rng.normal(0, 1.3 * step**0.5, (every * 2 * ROWS // len(states), *states.shape)):
        states = states + step * field(states) + kicks
        path.append(states)
    return np.stack(path[::every], axis=1)


def _steered(
    field: VectorField, states: np.ndarray, rows: int, rng: np.random.Generator
) -> np.ndarray:
    """The last variable is the input, which is held at a random level for a while."""
    hold, stretches = 15, []
    for _ in range(rows // hold):
        states = np.c_[states[:, :-1], rng.normal(0, 1.5, len(states))]
        path = runge_kutta(field, states, 0.06, hold)
        stretches.append(path[:, :-1])
        states = path[:, -1]
    return np.concatenate(stretches, axis=1)


def as_recorded(planted: PlantedRecording, rng: np.random.Generator) -> PlantedRecording:
    """Through sensors with their own units, zeros and noise, which may each see a mixture."""
    seen = planted.states[..., :1] if planted.kind is Kind.CHANNEL else planted.states
    n = seen.shape[-1]
    is_measured = np.arange(n) < n - (planted.kind is Kind.INPUTS)
    mixing = np.eye(n) + rng.normal(0, 0.25, (n, n)) * np.outer(is_measured, is_measured)
    mixing *= np.exp(rng.normal(0, 2, (n, 1)))
    frame = as_maps(mixing, mixing @ rng.normal(0, 2, n))
    runs = seen @ mixing.T + frame[:-1, -1]
    noise = rng.choice([0.003, 0.01, 0.03]) * runs.std(axis=(0, 1)) * is_measured
    return replace(planted, runs=runs + noise * rng.normal(size=runs.shape), frame=frame)
