"""Modules under the names that released studies and pickles know them by."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old name, and the modules that now hold what it held.
MOVED = {
    "checkpoint": ["runtime.checkpoint"],
    "config": ["pipeline.config"],
    "draws": ["pipeline.draws"],
    "groups.element": ["answers.element"],
    "groups.result": ["answers.result", "answers.element"],
    "imports": ["pipeline.imports"],
    "job": ["pipeline.job", "runtime.tensorflow"],
    "overview": ["pipeline.overview"],
    "plan": ["pipeline.plan"],
    "provenance": ["pipeline.provenance"],
    "summary": ["pipeline.summary"],
    "tables.tally": ["pipeline.tally"],
}


def present_names(module: str) -> list[str]:
    """The full names of the modules that stand for this one. Itself, if it never moved."""
    homes = MOVED.get(module.removeprefix("equiseek.")) if module.startswith("equiseek.") else None
    return [f"equiseek.{home}" for home in homes] if homes else [module]


class _Forwarder:
    """Python's import hook: an old name gives a module that looks each name up in its new homes."""

    def find_spec(self, name: str, _path: Sequence[str] | None, _target: Any = None) -> Any:
        return ModuleSpec(name, self) if present_names(name) != [name] else None  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None  # the ordinary empty module

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(home) for home in present_names(module.__name__)]
        for home in reversed(homes):
            public = {key: value for key, value in vars(home).items() if not key.startswith("__")}
            vars(module).update(public)


def keep_old_names() -> None:
    sys.meta_path.append(_Forwarder())
