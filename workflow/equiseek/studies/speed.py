"""The tuned ESM beside a plain per-step one. Each case runs alone, in a process of its own."""

import multiprocessing
import resource
import runpy
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from equiseek.esm.experiment import problem_of
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.storage import load_record

LONG_RUN = 60  # seconds


class Timing(NamedTuple):
    seconds: float  # for the whole protocol
    start_up: float  # tracing, compilation and the first epoch
    spent: float
    megabytes: float
    epochs: int


def compare(cases: list[dict[str, Any]], plain_file: str) -> pd.DataFrame:
    return pd.DataFrame([_line(case, _rounds(case, plain_file)) for case in cases], dtype=object)


def _rounds(case: dict[str, Any], plain_file: str) -> dict[str, list[Timing]]:
    """In turn, so that a slow spell of the machine falls on both. A long run is not repeated:
    it spans many such spells.
    """
    timings: dict[str, list[Timing]] = {"tuned": [], "plain": []}
    for _ in range(case.get("rounds", 1)):
        for kind in ("plain", "tuned") if case["plain_epochs"] else ("tuned",):
            if sum(each.spent for each in timings[kind][:1]) < LONG_RUN:
                with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
                    timings[kind].append(pool.submit(_measure, case, plain_file, kind).result())
    return {kind: each for kind, each in timings.items() if each}


def _line(case: dict[str, Any], timings: dict[str, list[Timing]]) -> dict[str, Any]:
    line = {"Case": case["name"]}
    for kind, runs in timings.items():
        line |= {
            f"Seconds, {kind}": round(median(run.seconds for run in runs), 1),
            f"Peak MB, {kind}": round(max(run.megabytes for run in runs)),
            f"Epochs run, {kind}": f"{runs[0].epochs} of {case['protocol']['epochs']}",
            f"Runs, {kind}": len(runs),
        }
    line["Start-up seconds, tuned"] = round(median(run.start_up for run in timings["tuned"]), 1)
    pairs = zip(timings.get("plain", []), cycle(timings["tuned"]))
    if ratios := [round(plain.seconds / tuned.seconds, 1) for plain, tuned in pairs]:
        line |= {"Ratio": round(median(ratios), 1), "Range": f"{min(ratios)} to {max(ratios)}"}
    return line


def _measure(case: dict[str, Any], plain_file: str, kind: str) -> Timing:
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
    seconds = start_up + steady * (protocol["epochs"] - 1) / (epochs - 1)
    return Timing(seconds, start_up, start_up + steady, peak, epochs)
