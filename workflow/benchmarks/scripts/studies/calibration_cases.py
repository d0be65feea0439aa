"""The simulated recordings on which `discover` is calibrated."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from equiseek.api import discover
from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import runge_kutta
from equiseek.dynamics.system import System

BREAKING = "e"  # the parameter that breaks each system's symmetry
SETTLING = 1000  # rows that a long run drops at its start
LONG_KINDS = {"attractor": "Attractors", "noise": "Noise-driven", "cycle": "Cycles"}


@dataclass(frozen=True)
class Case:
    name: str
    kind: str
    system: System
    symmetry: np.ndarray  # one generator of the unbroken system's group
    order: int  # of that group, as it acts on the observed variables
    observed: list[int]
    breaking: float
    noise: float
    dt: float
    shape: tuple[int, int]  # runs and rows
    shocks: list[float]  # each variable's, over a unit of time
    lopsided: float  # the share of the shocks' variance that is one-sided

    def simulate(self, rng: np.random.Generator, runs: int | None = None) -> np.ndarray:
        """The true states, as (runs, rows, variables). A broken system can let a run escape."""
        low, high = np.transpose(list(self.system.domain.values()))
        starts, rows = rng.uniform(low, high, (runs or self.shape[0], len(low))), self.shape[1]
        dropped = SETTLING if self.kind in LONG_KINDS.values() else 0
        if self.shocks:
            paths = self._shaken(starts, rows + dropped, rng)
        else:
            paths = runge_kutta(self.system.value, starts, self.dt, rows + dropped - 1)
        return paths[(np.abs(paths) < 1e3).all(axis=(1, 2)), dropped:]

    def observe(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        seen = states[..., self.observed]
        return np.asarray(seen + self.noise * seen.std(axis=(0, 1)) * rng.normal(size=seen.shape))

    def _shaken(self, states: np.ndarray, rows: int, rng: np.random.Generator) -> np.ndarray:
        shape = (rows, *states.shape)
        fair, one_sided = rng.normal(size=shape), (rng.exponential(size=shape) ** 2 - 2) / 20**0.5
        shocks = (1 - self.lopsided) ** 0.5 * fair + self.lopsided**0.5 * one_sided
        path = []
        for shock in shocks * self.shocks * self.dt**0.5:
            states = runge_kutta(self.system.value, states, self.dt, 1)[:, 1] + shock
            path.append(states)
        return np.stack(path, axis=1)


def cases_of(settings: dict[str, Any]) -> Iterator[Case]:
    """Many short runs of each system, seen fully and in part. Then the single long runs."""
    for name, entry in settings["systems"].items():
        shape = (settings["runs"], settings["rows"])
        yield from _varied(name, "Fully observed", entry, list(entry["equations"]), settings, shape)
        if entry["partly"]:
            yield from _varied(name, "Partly observed", entry, entry["partly"], settings, shape)
    long = settings.get("long") or {"systems": {}}
    for name, entry in long["systems"].items():
        view = entry["partly"] or list(entry["equations"])
        yield from _varied(name, LONG_KINDS[entry["kind"]], entry, view, long, (1, long["rows"]))


def _varied(
    name: str,
    kind: str,
    entry: dict[str, Any],
    view: list[str],
    levels: dict[str, Any],
    shape: tuple[int, int],
) -> Iterator[Case]:
    equations, variables = entry["equations"], list(entry["equations"])
    group = discover(equations, parameters={BREAKING: 0})
    observed = [variables.index(variable) for variable in view]
    hidden = [k for k in range(len(variables)) if k not in observed]
    matrices = [group.elements[k].matrix for k in [*group.generators, *range(group.order or 1)]]
    visible = [m for m in matrices if not m[np.ix_(observed, hidden)].any()]
    domain = dict.fromkeys(variables, tuple(entry["box"]))
    for breaking, noise in product(levels["breaking"], levels["noise"]):
        yield Case(
            name,
            kind,
            build_system(equations, {BREAKING: breaking}, domain),
            next(m for m in visible if (m - np.eye(len(m)))[observed].any()),
            len({(m[np.ix_(observed, observed)].round(6) + 0.0).tobytes() for m in visible}),
            observed,
            breaking,
            noise,
            entry["dt"],
            shape,
            entry.get("shocks", []),
            min(1, entry.get("lopsided", 0) * breaking),
        )
