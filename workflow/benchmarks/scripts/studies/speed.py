"""The tuned ESM beside a plain per-step one. Each case runs alone, in a process of its own."""

import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle, pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from equiseek import ESM
from equiseek.esm.problem import Problem
from equiseek.esm.protocol import Experiment
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.runtime.tensorflow import import_tensorflow_quietly
from equiseek.storage import Record, load_record
from studies.processes import pool_of

LONG_RUN = 60  # seconds


class Timing(NamedTuple):
    seconds: float  # for the whole protocol
    start_up: float  # tracing, compilation and the first epoch
    spent: float
    megabytes: float
    epochs: int


class Unchanged(ESM):
    """The paper's losses, by the path that a user's own take."""

    def equivariance_loss(self, matrices: Any, states: Any, rates: Any) -> Any:
        return super().equivariance_loss(matrices, states, rates)

    def repetition_loss(self, matrices: Any, sigma: Any, amplitude: Any) -> Any:
        return super().repetition_loss(matrices, sigma, amplitude)


def compare(cases: list[dict[str, Any]]) -> pd.DataFrame:
    lines = [_line(case, _rounds(case)) | _beside_a_subclass(case) for case in cases]
    return pd.DataFrame(lines, dtype=object)


def model_of(case: dict[str, Any], *inputs: Record) -> ESM:
    """A case adds keys of its own to those of a run."""
    run = Experiment(**{key: case[key] for key in case.keys() & Experiment.model_fields})
    return ESM.of(run, Problem.stored(*inputs))


def _alone(function: Callable[..., Any], *arguments: Any) -> Any:
    with pool_of(1) as pool:
        return pool.submit(function, *arguments).result()


def _beside_a_subclass(case: dict[str, Any]) -> dict[str, Any]:
    """Whole fits on equations, with compilation, refinement and both removals."""
    if case["mode"] != "analytic" or case["tuned_epochs"]:
        return {}
    rounds = range(case.get("rounds", 1))
    pairs = [[_alone(_fit, case, kind) for kind in (ESM, Unchanged)] for _ in rounds]
    ratios = [changed[0] / default[0] for default, changed in pairs]
    return {
        "Seconds, fit": round(median(default[0] for default, _ in pairs), 1),
        "Subclass / fit": round(median(ratios), 2),
        "Groups, fit and subclass": " and ".join(name for _, name in pairs[0]),
    }


def _fit(case: dict[str, Any], kind: type[ESM]) -> tuple[float, str]:
    import_tensorflow_quietly()
    plain = model_of(case | {"refine": True}, *map(load_record, case["inputs"]))
    started = time.perf_counter()
    model = kind.of(plain.experiment, plain.problem).fit()
    return time.perf_counter() - started, model.result().name or "inconclusive"


def _rounds(case: dict[str, Any]) -> dict[str, list[Timing]]:
    """In turn, so that a slow spell of the machine falls on both. A long run is not repeated:
    it spans many such spells.
    """
    timings: dict[str, list[Timing]] = {"tuned": [], "plain": []}
    for _ in range(case.get("rounds", 1)):
        for kind in ("plain", "tuned") if case["plain_epochs"] else ("tuned",):
            if sum(each.spent for each in timings[kind][:1]) < LONG_RUN:
                timings[kind].append(_alone(_measure, case, kind))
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


def _measure(case: dict[str, Any], kind: str) -> Timing:
    """Compilation counts once. The time of epochs that are not run is extrapolated."""
    from equiseek.esm.kernels.training import Trainer

    if kind == "plain":  # which loads Keras
        from studies.plain_esm import PlainEsm

    model, copies = model_of(case, *map(load_record, case["inputs"])), (case["copies"], 1)
    x, y = np.tile(model.problem.x, copies), np.tile(model.problem.y, copies)
    protocol, state = model.experiment.protocol, model.state
    epochs = min(case[f"{kind}_epochs"] or protocol.epochs, protocol.epochs)
    marks = [time.perf_counter()]
    plain = (
        PlainEsm(protocol, model.problem.field, x, y, state.weights) if kind == "plain" else None
    )
    trainer = Trainer(model.experiment, replace(model.problem, x=x, y=y))
    for first, last in pairwise((0, 1, epochs)):
        if plain:
            plain.train(first, last, seed=0)
        else:
            trainer.train(state, last, model.experiment, Checkpoint())
        marks.append(time.perf_counter())
    start_up, steady = np.diff(marks)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    seconds = start_up + steady * (protocol.epochs - 1) / (epochs - 1)
    return Timing(seconds, start_up, start_up + steady, peak, epochs)
