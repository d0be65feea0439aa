"""Measurements of `discover`: its time, and its recovery from noise."""

import time
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from equiseek.api import discover
from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import runge_kutta
from equiseek.runtime.progress import Progress

MATCH = 0.15  # per entry, in coordinates of unit spread


def advected_ring(n: int) -> dict[str, str]:
    """Lorenz's 1996 model."""
    return {
        f"x{i}": f"(x{(i + 1) % n} - x{(i - 2) % n})*x{(i - 1) % n} - x{i} + 8" for i in range(n)
    }


def oscillator_ring(n: int) -> dict[str, str]:
    sites = n // 2
    return {f"q{i}": f"p{i}" for i in range(sites)} | {
        f"p{i}": f"-q{i}^3 - 0.3*p{i} + 0.6*(q{(i + 1) % sites} + q{(i - 1) % sites})"
        for i in range(sites)
    }


def cubic_crystal(n: int) -> dict[str, str]:
    norm = " + ".join(f"x{i}^2" for i in range(n))
    return {f"x{i}": f"x{i}*(1 - x{i}^2 - ({norm})/4)" for i in range(n)}


FAMILIES = {
    "advected ring": advected_ring,
    "oscillator ring": oscillator_ring,
    "cubic crystal": cubic_crystal,
}


def time_against_size(sizes: dict[str, list[int]]) -> pd.DataFrame:
    lines = []
    for family, dimensions in sizes.items():
        for n in dimensions:
            started = time.perf_counter()
            result = discover(FAMILIES[family](n))
            seconds = round(time.perf_counter() - started, 2)
            lines.append(
                {
                    "Family": family,
                    "Dimension": n,
                    "Verdict": result.verdict,
                    "Elements": result.order or len(result.elements),
                    "Proved complete": result.complete,
                    "Seconds": seconds,
                }
            )
    return pd.DataFrame(lines)


def recovery(settings: dict[str, Any]) -> pd.DataFrame:
    """Each system's group from data, judged against the group proved from its equations."""
    cases = list(product(settings["systems"].items(), settings["samples"], settings["noise"]))
    lines, progress = [], Progress("case", len(cases))
    for done, ((name, equations), count, noise) in enumerate(cases):
        rng, system = np.random.default_rng(done), build_system(equations)
        truth = np.array([element.matrix for element in discover(equations).elements])
        starts = rng.uniform(-2, 2, (max(1, count // 100), len(equations)))
        states = runge_kutta(system.value, starts, 0.03, 99)
        spread = states.std(axis=(0, 1))
        result = discover(states + noise * spread * rng.normal(size=states.shape), dt=0.03)
        errors = np.array(
            [
                np.abs((truth - e.matrix) * spread / spread[:, None]).max(axis=(1, 2)).min()
                for e in result.elements
            ]
        )
        invented = result.verdict == "continuous" or bool((errors > MATCH).any())
        lines.append(
            {
                "System": name,
                "Samples": count,
                "Noise": noise,
                "Order": len(truth),
                "Verdict": result.verdict,
                "Recovered": not invented and len(errors) == len(truth),
                "False claim": invented,
            }
        )
        progress.update(done + 1)
    return pd.DataFrame(lines)
