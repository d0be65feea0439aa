"""Train one batch of an experiment's runs. Nothing here knows the true group."""

import json
import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.dynamics.simulate import samples, simulate
from equiseek.errors import InputError
from equiseek.esm import defaults
from equiseek.esm.model import ESM
from equiseek.esm.problem import Problem
from equiseek.esm.state import State
from equiseek.esm.units import Units
from equiseek.groups.metric import aed, nearest_product_table
from equiseek.models.formats.python_files import Reference
from equiseek.runtime.checkpoint import fingerprint
from equiseek.runtime.progress import Progress
from equiseek.storage import Record, load_json, save_json
from equiseek.study.draws import signs_before_sigma_falls
from equiseek.study.file_digests import digests_of

log = logging.getLogger("equiseek")
Row = dict[str, Any]


def key_of(run: dict[str, Any]) -> str:
    return json.dumps(run, sort_keys=True)


def run_batch(job: dict[str, Any], data: Sequence[Record], code: str, kept: Path) -> dict[str, Row]:
    """Each run is kept in the file `kept`, and is used again while nothing behind it changes."""
    common = {key: job[key] for key in job if key != "runs"} | {"files": digests_of(job["files"])}
    stamp = fingerprint(common, (each[name] for each in data for name in sorted(each.arrays)), code)
    known: dict[str, Row] = {}
    with suppress(InputError):
        known = earlier["runs"] if (earlier := load_json(kept))["stamp"] == stamp else {}
    trainer, rows, progress = _Trainer(job, data), {}, Progress("run", len(job["runs"]))
    for run in job["runs"]:
        if (key := key_of(run)) not in known:
            try:
                known[key] = trainer.row_of(**run)
                save_json(kept, {"stamp": stamp, "runs": known})
            except Exception as error:  # whatever stops one run must not stop the others
                is_expected = isinstance(error, InputError)
                log.warning("Seed %d failed: %s", run["seed"], error, exc_info=not is_expected)
                message = str(error) if is_expected else f"{type(error).__name__}: {error}"
                rows[key] = {"message": " ".join(message.split())[:500]}
        rows.setdefault(key, known.get(key, {}))
        progress.update(len(rows))
    return rows


class _Trainer:
    def __init__(self, job: dict[str, Any], data: Sequence[Record]) -> None:
        self._job, self._data = job, data

    def row_of(self, settings: dict[str, Any], seed: int) -> Row:
        first, started = self._first, time.perf_counter()
        run = defaults.experiment_with(settings)
        refine = run.refine if "refine" in settings else self._refines
        model = first.varied(
            seed=seed, protocol=run.protocol, tolerance=run.tolerance, refine=refine
        )
        if model.fit().state.second is None:
            raise KeyboardInterrupt  # which `fit` has caught
        seconds, matrices = time.perf_counter() - started, model.matrices
        if model.problem.is_standard:
            matrices = Units(self._data[0]["axes"]).export(matrices)
        return {"seconds": seconds, "matrices": matrices.tolist(), **_observations(model)}

    @property
    def _refines(self) -> bool:
        """Where the settings leave that open."""
        is_default = self._job["runs"][0]["settings"]["protocol"] == "default"
        return is_default or self._first.problem.stand_in is not None

    @cached_property
    def _first(self) -> ESM:
        """A model that is ready to train, and whose compiled code the runs share."""
        job, settings = self._job, self._job["runs"][0]["settings"]
        kind = Reference.of(job["model"], "model").load() if job["model"] else ESM
        if not (isinstance(kind, type) and issubclass(kind, ESM)):
            raise InputError(f"model: {job['model']} is no subclass of equiseek.ESM.")
        if job["mode"] == "analytic" and "simulation" not in job:
            equations = Path(job["file"]) if job["file"] else job["equations"]
            (model := kind(equations, **job["reading"], **settings)).begin()
        elif job["mode"] == "analytic":
            (model := kind(**settings)).pose(model.experiment, _in_a_box(job["simulation"]))
        elif len(self._data) == 1:
            oracle, names = Reference.of(job["oracle"], "oracle").load(), self._names
            model = kind(oracle, variables=names, **settings)
            model.begin(*samples(self._data[0], "esm", "oracle"))
        else:
            model, changes = (
                kind(**settings),
                {"mode": "oracle", "offsets": job.get("offsets", False)},
            )
            model.pose(model.experiment.model_copy(update=changes), Problem.stored(*self._data))
        return model

    @property
    def _names(self) -> list[str]:
        return list(self._data[0].info["variables"])


def _in_a_box(settings: dict[str, Any]) -> Problem:
    return Problem.stored(simulate(settings))


def _observations(model: ESM) -> Row:
    """What the paper's own tests would see."""
    state, protocol = model.state, model.experiment.protocol
    assert state.first and state.second
    left = state.weights[state.alive].astype(float)
    last = (protocol.removals[0] if protocol.removals else protocol.epochs) - 1
    amplitude = float(protocol.amplitude.at(np.array(last)))
    row = {
        "converged": int(state.first.converged.sum()),
        "closed": bool(len(left)) and nearest_product_table(left) is not None,
        # Each pair of branches that coincide leaves one amplitude in the repetition loss.
        "pairs": round(float(np.nan_to_num(state.repetition_loss[last])) / amplitude, 2),
        "loss": float(state.equivariance_loss[state.epoch - 1]) if len(left) else None,
        "split": split_of(state),
    }
    if state.weights.shape == (2, 1, 1) and protocol.sigma.epochs:  # as in Figure 2
        signs = signs_before_sigma_falls(state.matrices, protocol.model_dump())
        low, high = np.sort(state.weights.ravel().round()) + 0.0
        row["signs"] = f"{signs} signs that end at {low:g} and {high:g}"
    return row


def split_of(state: State) -> str:
    """How the converged branches share out among the matrices that are left."""
    assert state.first
    kept, converged = state.weights[state.alive], state.weights[state.first.converged]
    if not len(kept):
        return "no converged branch"
    shares = sorted(np.bincount(aed(converged, kept).argmin(axis=1)).tolist(), reverse=True)
    if len(kept) == len(state.alive):
        return f"{len(kept)} distinct matrices"
    return f"a split of {' + '.join(map(str, shares))}"
