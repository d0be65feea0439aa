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
BESIDE_THE_RULES = ("paper", "benchmarks")  # packages of the workflow, outside the library
_JOB = ["pipeline.running", "released.jobs", "runtime.tensorflow"]
_STUDIES = """calibration commands discovery outcomes planted planted_scores recorded_seeds
robustness seeds speed"""
# Each old name, and the modules that now hold what it held.
MOVED: dict[str, Sequence[str]] = {
    "checkpoint": ["runtime.checkpoint"],
    "config": ["pipeline.config"],
    "draws": ["pipeline.draws"],
    "plan": ["pipeline.plan"],
    "provenance": ["pipeline.provenance"],
    "groups.element": ["answers.element"],
    "groups.result": ["answers.result", "answers.element"],
    "figures.studies": ["benchmarks.figures"],
    "tables.write": ["pipeline.tables"],
    **dict.fromkeys(["job", "pipeline.job"], _JOB),
    **dict.fromkeys(["imports", "pipeline.imports"], ("pipeline.code_digests",)),
    **dict.fromkeys(["summary", "pipeline.summary", "pipeline.contents"], ("released.rules",)),
    **dict.fromkeys(["overview", "pipeline.overview"], ("paper.overview",)),
    **dict.fromkeys(["tables.tally", "pipeline.tally"], ("paper.tally",)),
    **dict.fromkeys(["esm.experiment", "esm.prune", "esm.schedules"], ("released.esm",)),
    **{f"figures.{name}": [f"paper.{name}"] for name in ("architecture", "landscape", "oracles")},
    **{
        f"tables.{n}": [f"paper.{n}"] for n in ("claims", "hyperparameters", "matrices", "readings")
    },
    **{f"studies.{name}": [f"benchmarks.studies.{name}"] for name in _STUDIES.split()},
    **dict.fromkeys(["studies", "tables"], ()),  # the packages that held those
}


def present_names(module: str) -> list[str]:
    """The full names of the modules that stand for this one. Itself, if it never moved."""
    homes = MOVED.get(module.removeprefix("equiseek.")) if module.startswith("equiseek.") else None
    if homes is None:
        return [module]
    return [home if home.startswith(BESIDE_THE_RULES) else f"equiseek.{home}" for home in homes]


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
