"""Where each name lives: the public ones, and the modules of released studies and pickles."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from equiseek.places import PROJECT

HOMES = {
    "Check": "answers.check",
    "ESM": "esm.model",
    "Element": "answers.element",
    "Result": "answers.result",
    "check": "api",
    "discover": "api",
    "patterns": "api",
}
BESIDE_THE_RULES = ("paper", "benchmarks")  # packages that are found only through the workflow
_PIPELINE = "equiseek_pipeline"
_JOB = [f"{_PIPELINE}.running", f"{_PIPELINE}.released.jobs", "equiseek.runtime.tensorflow"]
_STUDIES = """calibration commands discovery outcomes planted planted_scores recorded_seeds
robustness seeds speed"""
_OF_THE_PIPELINE = "config draws members own_page plan provenance sweep_table sweeps tables upkeep"
# Each old name after "equiseek.", and the modules that now hold what it held.
MOVED: dict[str, Sequence[str]] = {
    "checkpoint": ["equiseek.runtime.checkpoint"],
    "answers.motion": ["equiseek.answers.answer"],
    "groups.element": ["equiseek.answers.element"],
    "groups.result": ["equiseek.answers.result", "equiseek.answers.element"],
    "figures.studies": ["benchmarks.figures"],
    "figures.sweeps": [f"{_PIPELINE}.sweep_figure"],
    "oracles.published": [f"{_PIPELINE}.published_oracles"],
    "tables.write": [f"{_PIPELINE}.tables"],
    **{name: [f"{_PIPELINE}.{name}"] for name in ("config", "draws", "plan", "provenance")},
    **{f"pipeline.{name}": [f"{_PIPELINE}.{name}"] for name in _OF_THE_PIPELINE.split()},
    **dict.fromkeys(["job", "pipeline.job"], _JOB),
    **dict.fromkeys(["imports", "pipeline.imports"], (f"{_PIPELINE}.code_digests",)),
    **dict.fromkeys(
        ["summary", "pipeline.summary", "pipeline.contents"], (f"{_PIPELINE}.released.rules",)
    ),
    **dict.fromkeys(["overview", "pipeline.overview"], ("paper.overview",)),
    **dict.fromkeys(["tables.tally", "pipeline.tally"], ("paper.tally",)),
    **{f"esm.{n}": [f"{_PIPELINE}.released.esm"] for n in ("experiment", "prune", "schedules")},
    **{f"figures.{name}": [f"paper.{name}"] for name in ("architecture", "landscape", "oracles")},
    **{
        f"tables.{n}": [f"paper.{n}"] for n in ("claims", "hyperparameters", "matrices", "readings")
    },
    **{f"studies.{name}": [f"benchmarks.studies.{name}"] for name in _STUDIES.split()},
    **dict.fromkeys(["pipeline", "studies", "tables"], ()),  # the packages that held those
}


def present_names(module: str) -> list[str]:
    """The full names of the modules that stand for this one. Itself, if it never moved."""
    package, _, name = module.partition(".")
    return list(MOVED.get(name, [module])) if package == "equiseek" else [module]


class _Forwarder:
    """Python's import hook: an old name gives a module that looks each name up in its new homes."""

    def find_spec(self, name: str, _path: Sequence[str] | None, _target: Any = None) -> Any:
        if (homes := present_names(name)) == [name]:
            return None
        return ModuleSpec(name, self, is_package=not homes)  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None  # the ordinary empty module

    def exec_module(self, module: ModuleType) -> None:
        homes = present_names(module.__name__)
        if any(home.startswith(BESIDE_THE_RULES) for home in homes):
            sys.path.append(str(PROJECT / "workflow"))
        for home in map(import_module, reversed(homes)):
            public = {key: value for key, value in vars(home).items() if not key.startswith("__")}
            vars(module).update(public)


def keep_old_names() -> None:
    sys.meta_path.append(_Forwarder())
