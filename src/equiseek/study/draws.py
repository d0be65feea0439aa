"""Seeds that were chosen to show one of the paper's random outcomes, and how typical they are."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from equiseek.places import own_or_shipped
from equiseek.storage import load_json

if TYPE_CHECKING:
    from equiseek.study.plan import Plan

DRAWS = "workflow/resources/draws.json"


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


def caption(template: Path, seeds: list[str]) -> str:
    """The report's caption. Its second paragraph is the report's own way to list the seeds."""
    return " ".join([template.read_text(encoding="utf-8").split("\n\n")[0].strip(), *seeds])


@dataclass(frozen=True)
class Draws:
    """The runs whose seed was chosen, by their files' names."""

    plan: "Plan"

    def of_runs(self, preset: str, *systems: str) -> dict[str, Draw]:
        draws = {}
        for system, branches, mode in self.plan.chosen_runs(*systems):
            scope, field = ("shared", "equations") if mode == "analytic" else (preset, mode)
            settings = self.plan.esm(scope, system, branches, mode)
            label = f"M = {branches}, {field}"
            draws[f"{system}_M{branches}_{mode}"] = self._counted(label, scope, settings)
        return draws

    def of_figure2(self) -> dict[str, Draw]:
        return {
            f"figure2_{t}": self._counted(f"T{t}", "shared", self.plan.figure2(t)) for t in "ab"
        }

    def of_the_paper(self, preset: str) -> dict[str, Draw]:
        return self.of_runs(preset, *self.plan.paper_systems) | self.of_figure2()

    def caption(self, preset: str, figure: str) -> list[str]:
        """What a figure says about its seeds."""
        if system := self.plan.paper_figures.get(f"figure{figure}"):
            return list(map(str, self.of_runs(preset, system).values()))
        return list(map(str, self.of_figure2().values())) if figure == "2" else []

    def _counted(self, label: str, scope: str, settings: dict[str, Any]) -> Draw:
        return counted(own_or_shipped(DRAWS), label, self.plan.experiment(scope, settings))
