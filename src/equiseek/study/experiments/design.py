"""An experiment's runs, in batches that share their samples, their oracle and compiled code."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from equiseek.study.code_digests import python_files_of
from equiseek.study.experiment_config import (
    PRESETS,
    Choices,
    Combination,
    ExperimentEntry,
    with_its_protocol,
)
from equiseek.study.files import Files
from equiseek.study.plan import Plan

# Settings that only feed numbers to the compiled code, which runs can therefore share.
AT_RUN_TIME = (
    "sigma",
    "amplitude",
    "learning_rate",
    "initial_spread",
    "removals",
    "tolerance",
    "refine",
)
MINUTES = {"analytic": 1, "oracle": 5}  # for each run, generously


@dataclass
class Batch:
    """One job."""

    system: str
    mode: str
    choices: Choices
    runs: list[dict[str, Any]] = field(default_factory=list)  # each with its settings and seed


@dataclass(frozen=True)
class Design:
    """An experiment of the user's has one entry. A shipped one may join several in one table."""

    name: str
    entries: list[ExperimentEntry]
    plan: Plan

    @property
    def systems(self) -> list[str]:
        return list(dict.fromkeys(name for entry in self.entries for name in entry.systems))

    @property
    def batch_files(self) -> list[str]:
        return [f"results/experiments/{self.name}/{name}.json" for name in self.batches]

    @cached_property
    def batches(self) -> dict[str, Batch]:
        """A run's batch depends on no other run, so that adding one moves none."""
        batches: dict[str, Batch] = {}
        for row in self.rows:
            batch = Batch(row["system"], row["mode"], Choices(**row["choices"]))
            runs = batches.setdefault(row["batch"], batch).runs
            runs += [row["run"]] if row["run"] not in runs else []
        return batches

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Every run in the table's order, with its labels and its batch."""
        rows = []
        for entry, system, mode, (labels, choices, settings) in self._combinations():
            settings = with_its_protocol(settings, self.plan.config.protocols)
            if mode == "analytic":
                choices = Choices(model=choices.model)
            compiled = {k: v for k, v in settings.items() if k.split(".")[0] not in AT_RUN_TIME}
            text = json.dumps([choices.model_dump(), compiled], sort_keys=True)
            stem = f"{system}_{mode}_{hashlib.sha256(text.encode()).hexdigest()[:8]}"
            rows += [
                {
                    "system": system,
                    "mode": mode,
                    "labels": labels,
                    "choices": choices.model_dump(),
                    "run": {"settings": settings, "seed": seed},
                    "batch": f"{stem}_{seed // entry.batch}",
                }
                for seed in range(entry.seeds)
            ]
        return rows

    def job(self, name: str) -> dict[str, Any]:
        """The settings of a batch's job."""
        batch, entry = self.batches[name], self.plan.systems[self.batches[name].system]
        job: dict[str, Any] = {"system": batch.system, "mode": batch.mode, "runs": batch.runs}
        job |= batch.choices.model_dump() | {"files": self.sources(name)}
        if entry.data:
            return job | {"offsets": entry.affine is not False}
        if batch.mode == "oracle":
            return job
        job |= {"equations": entry.equations, "file": entry.model, "reading": entry.model_keywords}
        if batch.runs[0]["settings"]["protocol"] != "default":
            job["simulation"] = self.plan.simulation_in_a_box(batch.system)
        return job

    def data(self, name: str) -> list[str]:
        """The stored samples and oracle of a batch. A run on equations makes its own samples."""
        batch = self.batches[name]
        system, oracle, noise = batch.system, batch.choices.oracle, batch.choices.noise
        if batch.mode == "analytic":
            return []
        if noise:
            stem = f"{system}@{noise:g}.h5"
            files = [f"results/shared/noisy/{stem}", f"results/{oracle}/noisy_oracles/{stem}"]
        else:
            files = (
                Files(self.plan).esm_inputs(oracle, system, "oracle") if oracle in PRESETS else []
            )
        return files if oracle in PRESETS else files[:1] or [self.plan.samples_file(system)]

    def sources(self, name: str) -> list[str]:
        """The user's files behind a batch: its Python files, and any model that it reads."""
        batch = self.batches[name]
        named = batch.choices.references.values()
        scripts = [path for each in named for path in python_files_of(each)]
        read = self.plan.sources(batch.system) if batch.mode == "analytic" else []
        return list(dict.fromkeys(map(str, [*scripts, *read])))

    def minutes(self, name: str) -> int:
        return 10 + MINUTES[self.batches[name].mode] * len(self.batches[name].runs)

    def _combinations(self) -> Iterator[tuple[ExperimentEntry, str, str, Combination]]:
        for entry in self.entries:
            for system in dict.fromkeys(entry.systems):
                for mode in entry.modes(bool(self.plan.systems[system].data)):
                    yield from ((entry, system, mode, each) for each in entry.combinations())
