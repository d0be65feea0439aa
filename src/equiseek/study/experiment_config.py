"""The schema of one entry of `experiments` in config.yaml."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields
from itertools import product
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, field_validator, model_validator

from equiseek.esm import defaults
from equiseek.esm.protocol import Mode, Protocol
from equiseek.models.formats.python_files import Reference
from equiseek.models.options import ModelOptions
from equiseek.settings import Section, require

PRESETS = ("quick", "paper")
COLUMNS = ("system", "mode", "seed", "seeds", "outcome", "trained", "whole", "false", "seconds")
MOST_RUNS = 100_000


class Choices(Section):
    """What an experiment can vary beside the ESM's own settings."""

    model: str | None = None  # a subclass of ESM, as file.py:Name
    oracle: str = "quick"  # a preset, or a function or model of the user's, as file.py:name
    noise: NonNegativeFloat = 0  # on the rates that an oracle learns, as a share of their spread

    @property
    def references(self) -> dict[str, Reference]:
        named = {"model": self.model, "oracle": None if self.oracle in PRESETS else self.oracle}
        return {key: Reference.of(text, key) for key, text in named.items() if text}


class Combination(NamedTuple):
    labels: dict[str, str]  # the varied values, as the table shows them
    choices: Choices
    settings: dict[str, Any]


class ExperimentEntry(Choices):
    systems: Annotated[list[str], Field(min_length=1)]
    mode: list[Mode] | None = None
    seeds: PositiveInt = 10
    settings: dict[str, Any] = {}
    # A list of one setting's values, or a mapping from labels to several settings at once.
    vary: dict[str, Any] = {}
    batch: PositiveInt = 20  # the most seeds in one job

    @field_validator("systems", "mode", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _usable(self) -> Self:
        count = len(self.systems) * self.seeds
        for key, values in self.vary.items():
            require(key not in COLUMNS, f"vary.{key}: it has a key of its own, or is a column.")
            is_named = isinstance(values, Mapping) and all(
                isinstance(each, Mapping) for each in values.values()
            )
            is_usable = bool(values) and (is_named or isinstance(values, list))
            require(is_usable, f"vary.{key}: give a list of values, such as [1, 2].")
            count *= len(values)
        require(count <= MOST_RUNS, f"it has {count:,} runs. Give at most {MOST_RUNS:,}.")
        return self

    def combinations(self) -> Iterator[Combination]:
        fixed = self.model_dump(include=set(Choices.model_fields)) | self.settings
        for chosen in product(*(_levels(*each).items() for each in self.vary.items())):
            values = fixed | {key: v for _, changes in chosen for key, v in changes.items()}
            choices = Choices(**{key: values.pop(key) for key in Choices.model_fields})
            labels = dict(zip(self.vary, (label for label, _ in chosen), strict=True))
            yield Combination(labels, choices, values)

    def modes(self, is_recorded: bool) -> list[Mode]:
        """By default the equations, unless there are none, or something is said of the oracle."""
        usual = Choices()
        says = any(
            (each.choices.oracle, each.choices.noise) != (usual.oracle, usual.noise)
            for each in self.combinations()
        )
        return list(dict.fromkeys(self.mode or ["oracle" if is_recorded or says else "analytic"]))

    def check(self, protocols: Mapping[str, Protocol]) -> None:
        """That every combination can be run. No file of the user's is executed for this."""
        for each in self.combinations():
            for key in each.settings.keys() & {part.name for part in fields(ModelOptions)}:
                require(False, f"'{key}' belongs to the system's own entry.")
            require("seed" not in each.settings, "use `seeds`, and not 'seed'.")
            defaults.experiment_with(with_its_protocol(each.settings, protocols))
            for key, reference in each.choices.references.items():
                reference.require_defined(is_a_subclass=key == "model")


def with_its_protocol(settings: Mapping[str, Any], named: Mapping[str, Protocol]) -> dict[str, Any]:
    """With the values of one of the config's protocols, in place of its name."""
    name = settings.get("protocol", "default")
    known = [*defaults.PROTOCOLS, *named]
    require(name in known, f"protocol: choose one of {', '.join(known)}.")
    return {**settings, "protocol": named[name].model_dump(mode="json") if name in named else name}


def _levels(key: str, values: Any) -> dict[str, Mapping[str, Any]]:
    """The settings that each label stands for."""
    if isinstance(values, Mapping):
        return {str(label): changes for label, changes in values.items()}
    return {_label(key, value): {key: value} for value in values}


def _label(key: str, value: Any) -> str:
    if value is None:
        return "ESM" if key == "model" else "unset"
    return value if isinstance(value, str) else json.dumps(value)
