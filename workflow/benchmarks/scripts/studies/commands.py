"""The time and memory of the whole `equiseek` command, start-up and reading included."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sympy

from equiseek.api import discover, patterns
from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import runge_kutta
from equiseek.places import PACKAGE

LORENZ = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
SHARE = "Coarsest quotient, by discover's time"
RUN_ROWS = 10_000
# The columns read, and the steps of 0.01 between samples.
VIEWS = {
    "whole state": ("x,y,z", 1),
    "one channel": ("x", 1),
    "two channels": ("x,z", 1),
    "coarse sampling": ("x,y,z", 12),
    "no symmetry to see": ("z", 1),
}
NETWORKS = {
    "Lorenz-96": ["x[i]' = (x[i+1] - x[i-2])*x[i-1] - x[i] + 8"],
    "FitzHugh-Nagumo ring": [
        "v[i]' = v[i] - v[i]^3/3 - w[i] + 0.5 + 0.1*(v[i+1] + v[i-1] - 2*v[i])",
        "w[i]' = 0.08*(v[i] + 0.7 - 0.8*w[i])",
    ],
    "Nagumo tree": ["u[i]' = u[i]*(1 - u[i])*(u[i] - 0.3) + 0.2*sum(u[j] - u[i])"],
}
# A child's peak memory starts from its parent's, so a bare interpreter stands in between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def plain_environment() -> dict[str, str]:
    """As in a user's shell, without the thread counts that Snakemake sets."""
    plain = {name: value for name, value in os.environ.items() if "_NUM_THREADS" not in name}
    return plain | {"PYTHONPATH": str(PACKAGE.parent)}  # under conda, equiseek is not installed


def measure(*arguments: str | Path, verb: str = "discover") -> dict[str, str | float]:
    """One run in a process of its own, and its headline or its count of patterns."""
    command = [sys.executable, "-c", "from equiseek.cli import main; main()", verb]
    plain, started = plain_environment(), time.perf_counter()
    line = [sys.executable, "-S", "-c", LAUNCHER, *command, *arguments]
    *lines, most_resident = subprocess.check_output(line, text=True, env=plain).splitlines()
    peak = int(most_resident) / (1e6 if sys.platform == "darwin" else 1e3)
    said = [text.strip(" :") for text in lines if not text.startswith("Read ")]
    answer = said[verb == "patterns"] if said else "failed"
    return {"Answer": answer, "Seconds": round(time.perf_counter() - started, 1), "MB": round(peak)}


def time_against_rows(sizes: list[int]) -> pd.DataFrame:
    """CSV files of the Lorenz system with 1% noise."""
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.csv")
        for size, (view, (columns, stride)) in product(sizes, VIEWS.items()):
            _lorenz(size, stride).to_csv(path, index=False, float_format="%.7g")
            lines.append({"Rows": size, "Recording": view, **measure(path, "--columns", columns)})
    return pd.DataFrame(lines)


def _lorenz(size: int, stride: int) -> pd.DataFrame:
    rng, rows, field = np.random.default_rng(0), min(size, RUN_ROWS), build_system(LORENZ).value
    samples = [runge_kutta(field, rng.normal(size=(size // rows, 3)), 0.01, 2000)[:, -1]]
    while len(samples) < rows:
        samples.append(runge_kutta(field, samples[-1], 0.01, stride)[:, -1].copy())
    states = np.stack(samples, axis=1).reshape(-1, 3)
    table = pd.DataFrame(states + 0.01 * states.std(axis=0) * rng.normal(size=states.shape))
    return table.set_axis(list(LORENZ), axis=1).assign(
        t=np.arange(len(table)) % rows * stride / 100
    )


def time_against_cells(sizes: list[int]) -> pd.DataFrame:
    """Networks with this many variables, from one cell's equations."""
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for (network, equations), size in product(NETWORKS.items(), sizes):
            cells, arguments = (
                size // len(equations),
                [w for line in equations for w in ("-e", line)],
            )
            if "sum" in "".join(equations):
                Path(folder, "links.txt").write_text(_growing_tree(cells))
                arguments += ["--graph", str(Path(folder, "links.txt"))]
            else:
                arguments += ["--index", f"i={cells}"]
            found = measure(*arguments)
            lines.append({"Network": network, "Variables": cells * len(equations), **found})
    return pd.DataFrame(lines)


def time_of_patterns(cells: int) -> pd.DataFrame:
    """Diffusively coupled cells: on graphs whose counts are known, and on two of this size."""
    pairs = list(combinations(range(5), 2))
    graphs = {
        "Petersen graph": [
            (pairs.index(a), pairs.index(b)) for a, b in combinations(pairs, 2) if not {*a} & {*b}
        ],
        "ring of 6": [(k, (k + 1) % 6) for k in range(6)],
        "ring of 30": [(k, (k + 1) % 30) for k in range(30)],
        "all to all, 5": pairs,
        f"ring of {cells}": [(k, (k + 1) % cells) for k in range(cells)],
        f"tree of {cells}": np.loadtxt(_growing_tree(cells).splitlines(), int).tolist(),
    }
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for name, links in graphs.items():
            np.savetxt(path := Path(folder, "links.txt"), links, "%d")
            found = measure("-e", *NETWORKS["Nagumo tree"], "--graph", path, verb="patterns")
            lines.append({"Network": name, **found, SHARE: _quotient_against_discover(links)})
    return pd.DataFrame(lines)


def _quotient_against_discover(links: Any) -> float:
    """The time to the coarsest pattern's equations, over that to the group alone."""

    def seconds(work: Callable[[], object]) -> float:
        sympy.core.cache.clear_cache()
        started = time.process_time()
        work()
        return time.process_time() - started

    equations, graph = NETWORKS["Nagumo tree"], [*map(tuple, links)]
    patterns(equations, graph=[(0, 1), (1, 2)])  # so that neither pays for the imports
    alone = seconds(lambda: discover(equations, graph=graph))
    return round(seconds(lambda: patterns(equations, graph=graph)[0].equations) / alone, 2)


def _growing_tree(nodes: int) -> str:
    """Each new node links to an old one, chosen in proportion to its links."""
    rng, ends = np.random.default_rng(0), [0, 1]
    for node in range(2, nodes):
        ends += [ends[rng.integers(len(ends))], node]
    return "\n".join(f"{a} {b}" for a, b in zip(ends[::2], ends[1::2], strict=True))
