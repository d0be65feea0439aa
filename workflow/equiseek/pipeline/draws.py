"""Seeds that were chosen to show one of the paper's random outcomes, and how typical they are."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.storage import load_json


@dataclass(frozen=True)
class Draw:
    label: str
    seed: int
    outcomes: list[str]  # of seeds 0, 1, ... Empty if these settings were never counted.

    @property
    def rate(self) -> str:
        if self.seed >= len(self.outcomes):
            return "on a chosen seed"
        return f"on {self.outcomes.count(self.outcomes[self.seed])} of {len(self.outcomes)} seeds"

    def __str__(self) -> str:
        if self.seed >= len(self.outcomes):
            return f"{self.label}: seed {self.seed} was chosen, and its rate has not been counted."
        outcome = self.outcomes[self.seed]
        return f"{self.label}: seed {self.seed} was chosen to show {outcome}, seen {self.rate}."


def signs_before_sigma_falls(history: np.ndarray, protocol: dict[str, Any]) -> str:
    """Figure 2's random outcome: whether its two branches lie on the same side of zero."""
    first, second = history[protocol["sigma"]["epochs"][0] - 1].ravel()[:2]
    return "equal" if first * second > 0 else "different"


def key_of(experiment: dict[str, Any]) -> str:
    """Stands for every setting of an experiment but its seed, so that no stale count is quoted."""
    text = json.dumps(experiment | {"seed": None}, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def counted(path: Path, label: str, experiment: dict[str, Any]) -> Draw:
    known = load_json(path)["experiments"] if path.is_file() else {}
    outcomes = known.get(key_of(experiment), {}).get("outcomes", [])
    return Draw(label, experiment["seed"], outcomes)
