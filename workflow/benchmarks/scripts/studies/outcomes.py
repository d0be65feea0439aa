"""How one experiment ends on each of many seeds, in words that know nothing of the true group."""

from typing import Any

import numpy as np

from equiseek.groups.metric import aed
from equiseek.runtime.checkpoint import Arrays
from equiseek.runtime.progress import Progress
from equiseek.storage import Record
from equiseek.study.draws import signs_before_sigma_falls
from studies.seeds import model_of


def outcomes_over_seeds(settings: dict[str, Any], *inputs: Record) -> list[str]:
    first = model_of(settings, *inputs)
    outcomes, progress = [], Progress("seed", settings["seeds"])
    for seed in range(settings["seeds"]):
        (model := first.varied(seed=seed)).train()
        if settings["follow_signs"]:
            outcomes.append(_signs(model.state.arrays, settings["protocol"]))
        else:
            model.prune()
            outcomes.append(split_of(model.state.arrays))
        progress.update(seed + 1)
    return outcomes


def _signs(state: Arrays, protocol: dict[str, Any]) -> str:
    signs = signs_before_sigma_falls(state["matrices"], protocol)
    low, high = np.sort(state["weights"].ravel().round()) + 0.0
    return f"{signs} signs that end at {low:g} and {high:g}"


def split_of(state: Arrays) -> str:
    """How the converged branches share out among the matrices that are left."""
    kept, converged = (state["weights"][state[mask]] for mask in ("alive", "converged"))
    if not len(kept):
        return "no converged branch"
    shares = sorted(np.bincount(aed(converged, kept).argmin(axis=1)).tolist(), reverse=True)
    if len(kept) == len(state["alive"]):
        return f"{len(kept)} distinct matrices"
    return f"a split of {' + '.join(map(str, shares))}"
