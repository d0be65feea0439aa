"""One ESM experiment over many seeds, beside `discover` on the same information."""

import time
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from equiseek.checkpoint import Checkpoint, State
from equiseek.esm.experiment import problem_of, train_until_removal, trainer_for
from equiseek.esm.prune import apply_removals
from equiseek.groups.metric import aed
from equiseek.groups.projection import close_roughly
from equiseek.groups.result import Result
from equiseek.progress import Progress
from equiseek.search.api import discover
from equiseek.storage import Record

MATCH = 0.05  # AED from a trained matrix to the element that it stands for


def over_seeds(settings: dict[str, Any], *inputs: Record) -> list[dict[str, Any]]:
    """The removals are applied at the first removal's epoch, without the remaining training."""
    definition = dict(inputs[0].settings["system"])
    equations = definition.pop("equations")
    truth = _matrices(discover(equations, **definition))
    trainer, problem = trainer_for(settings, *inputs), problem_of(*inputs)
    rows, progress = [], Progress("seed", settings["seeds"])

    def record(method: str, matrices: np.ndarray, seconds: float, **more: float) -> None:
        matched = len(matrices) == len(truth) and (aed(truth, matrices).min(axis=1) < MATCH).all()
        name = (
            f"{settings['system']} M={settings['branches']} {settings['mode']}{settings['label']}"
        )
        rows.append(
            {
                "experiment": name,
                "method": method,
                "seed": seed,
                "whole": bool(matched),
                "seconds": seconds,
                **more,
            }
        )

    for seed in range(settings["seeds"]):
        started = time.perf_counter()
        trained = train_until_removal(settings | {"seed": seed}, trainer, Checkpoint())
        training = time.perf_counter() - started
        for method, refine in (("literal", False), ("refined and closed", True)):
            started = time.perf_counter()
            state: State = {name: array.copy() for name, array in trained.items()}
            apply_removals(state, settings | {"refine": refine}, problem, None, Checkpoint())
            matrices = state["weights"][state["alive"]].astype(float)
            if refine and len(matrices):
                closed = close_roughly(matrices, 0.3, 10 * len(truth), lambda matrix: matrix)
                matrices = closed[0] if closed else matrices
            losses = state["branch_losses"][state["converged"]]
            more = {
                "converged": len(losses),
                "loss": float(np.median(losses)) if len(losses) else np.nan,
            }
            record(method, matrices, training + time.perf_counter() - started, **more)
        if not settings["label"]:
            started = time.perf_counter()
            if settings["mode"] == "analytic":
                found = discover(equations, seed=seed, **definition)
            else:
                found = discover(inputs[0]["states"], dt=inputs[0].settings["dt"], seed=seed)
            record("discover", _matrices(found), time.perf_counter() - started)
        progress.update(seed + 1)
    return rows


def _matrices(result: Result) -> np.ndarray:
    return np.array([element.matrix for element in result.elements])


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """The share of seeds that found the whole group, with Wilson's 95% interval."""
    lines = []
    for (experiment, method), runs in rows.groupby(["experiment", "method"], sort=False):
        found = int(runs["whole"].sum())
        low, high = binomtest(found, len(runs)).proportion_ci(method="wilson")
        lines.append(
            {
                "Experiment": experiment,
                "Method": method,
                "Whole group": found,
                "Seeds": len(runs),
                "Low": round(low, 2),
                "High": round(high, 2),
                "Median seconds": round(runs["seconds"].median(), 1),
                "Converged branches": runs["converged"].round().mean().round(1)
                if runs["converged"].notna().any()
                else None,
                "Median loss": f"{runs['loss'].dropna().median():.1e}"
                if runs["loss"].notna().any()
                else None,
            }
        )
    return pd.DataFrame(lines)
