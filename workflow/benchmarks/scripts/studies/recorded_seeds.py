"""The ESM on noisy recordings of the paper's systems, over many seeds."""

import time
from typing import Any

import numpy as np

from equiseek.answers.verdict import verdict_of
from equiseek.dynamics.building import build_system
from equiseek.dynamics.simulate import runge_kutta
from equiseek.esm import recorded
from equiseek.oracles.settings import Oracle
from equiseek.runtime.progress import Progress
from equiseek.search.question import Question
from studies.seeds import model_of


def train_on_a_recording(settings: dict[str, Any]) -> list[dict[str, Any]]:
    """One recording and one oracle. The seed is that of the branches and their batches."""
    states = _recording(settings["simulation"], settings["recording"])
    question = Question.from_keywords(states, dt=settings["recording"]["dt"])
    found = (measured := recorded.Measured.of_question(question)).found
    data = recorded.samples_of(found, {"split": settings["simulation"]["split"]})
    oracle = recorded.fit_oracle(data, Oracle(**settings["oracle"]))
    first, rows = model_of(settings["esm"], data, oracle), []
    progress = Progress("seed", settings["seeds"])
    for seed in range(settings["seeds"]):
        started, chosen = time.perf_counter(), settings["esm"] | {"seed": seed}
        (model := first.varied(seed=seed)).train()
        model.prune()
        result = verdict_of(measured.findings(model.experiment, model.state))
        rows.append(
            {
                **{key: chosen[key] for key in ("system", "branches", "seed")},
                "mode": "recording",
                "variant": f"{settings['recording']['noise']:.0%} noise",
                "method": "refined and closed",
                "seconds": time.perf_counter() - started,
                "matrices": [each.matrix.tolist() for each in result.elements if result.order],
            }
        )
        progress.update(seed + 1)
    return rows


def _recording(simulation: dict[str, Any], settings: dict[str, Any]) -> np.ndarray:
    system, rng = build_system(**simulation["system"]), np.random.default_rng(simulation["seed"])
    low, high = np.transpose([system.domain.get(v, simulation["box"]) for v in system.variables])
    starts = rng.uniform(low, high, (settings["runs"], len(low)))
    clean = runge_kutta(system.value, starts, settings["dt"], settings["rows"] - 1)
    noise = settings["noise"] * clean.std(axis=(0, 1)) * rng.normal(size=clean.shape)
    return np.asarray(clean + noise)
