"""The tuned ESM beside a plain per-step one. Each case runs alone, in a process of its own."""

import multiprocessing
import resource
import runpy
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from equiseek.esm.experiment import problem_of
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.storage import load_record


def compare(cases: list[dict[str, Any]], plain_file: str) -> pd.DataFrame:
    lines = []
    for case in cases:
        line = {"Case": case["name"]}
        for kind in ("tuned", "plain") if case["plain_epochs"] else ("tuned",):
            with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
                seconds, megabytes, epochs = pool.submit(_measure, case, plain_file, kind).result()
            line |= {
                f"Seconds, {kind}": round(seconds, 1),
                f"Peak MB, {kind}": round(megabytes),
                f"Epochs run, {kind}": f"{epochs} of {case['protocol']['epochs']}",
            }
        if case["plain_epochs"]:
            line["Ratio"] = round(line["Seconds, plain"] / line["Seconds, tuned"], 1)
        lines.append(line)
    return pd.DataFrame(lines, dtype=object)


def _measure(case: dict[str, Any], plain_file: str, kind: str) -> tuple[float, float, int]:
    """Compilation counts once. The time of epochs that are not run is extrapolated."""
    from equiseek.esm.training import Trainer, initial_state

    protocol = case["protocol"]
    field, x, y = problem_of(*map(load_record, case["inputs"]))
    x, y = np.tile(x, (case["copies"], 1)), np.tile(y, (case["copies"], 1))
    state = initial_state(protocol, case["branches"], x.shape[1], 0)
    epochs = min(case[f"{kind}_epochs"] or protocol["epochs"], protocol["epochs"])
    marks = [time.perf_counter()]
    plain = (
        runpy.run_path(plain_file)["PlainEsm"](protocol, field, x, y, state["weights"])
        if kind == "plain"
        else None
    )
    trainer = Trainer(protocol, field, x, y)
    for first, last in pairwise((0, 1, epochs)):
        if plain:
            plain.train(first, last, seed=0)
        else:
            trainer.train(state, last, 0, Checkpoint())
        marks.append(time.perf_counter())
    start_up, steady = np.diff(marks)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    return start_up + steady * (protocol["epochs"] - 1) / (epochs - 1), peak, epochs
