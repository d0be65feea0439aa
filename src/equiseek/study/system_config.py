"""The schema of one entry of `systems` in config.yaml."""

import re
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from equiseek.errors import InputError
from equiseek.esm.protocol import Branches, Mode
from equiseek.models.formats.python_files import Reference, is_a_reference
from equiseek.models.options import ModelOptions
from equiseek.models.plain import as_plain
from equiseek.models.reading import graphs_named_in, read_model
from equiseek.settings import Section, require
from equiseek.study.code_digests import python_files_of
from equiseek.study.members import Member, has_placeholder, members_of


class Esm(Section):
    branches: Annotated[list[Branches], Field(min_length=1)]
    size: str = "large"
    protocol: str | None = None  # `full` for the systems of the paper's figures, and else `default`
    seed: NonNegativeInt = 0
    seeds: dict[str, NonNegativeInt] = {}
    refine: list[Mode] = []
    held_out: list[Literal["quick", "paper"]] = []
    unseen_tolerance: list[Literal["quick", "paper"]] = []

    @model_validator(mode="after")
    def _seeds_name_runs(self) -> Self:
        runs = [f"M{m}_{mode}" for m in self.branches for mode in ("analytic", "oracle")]
        for key in self.seeds:
            require(bool(re.fullmatch(r"M\d+_(analytic|oracle)", key)), f"seeds.{key}: use {runs}.")
        return self


class SystemEntry(Section):
    equations: dict[str, str] | list[str] | str | None = None
    model: str | None = None
    parameters: dict[str, str] = {}
    domain: dict[str, tuple[str, str]] = {}
    variables: list[str] | None = None
    dimension: PositiveInt | None = None
    indices: dict[str, PositiveInt] = {}
    graph: str | list[str] | list[list[str]] | None = None
    directed: bool = False
    map: bool = False
    complex: list[str] | str | None = None
    reversing: bool = False
    data: list[str] = []
    dataset: str | None = None
    time: str | None = None
    trajectory: str | None = None
    columns: list[str] | None = None
    derivatives: list[str] | None = None
    inputs: list[str] | str | None = None
    axes: list[str] | str | None = None
    dt: PositiveFloat | None = None
    oracle: Literal["polynomial", "kernel", "network"] | None = None
    affine: bool | None = None
    seed: NonNegativeInt = 0
    esm: Esm | None = None
    sweep: dict[str, Annotated[list[str], Field(min_length=1)]] = {}
    units: dict[str, str] = {}
    batches: PositiveInt = 8

    @field_validator("data", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _usable(self) -> Self:
        kinds = sum(map(bool, (self.equations, self.model, self.data)))
        require(kinds == 1, "give one of `equations`, `model` and `data`.")
        require(
            not (self.sweep and self.data), "sweep: for recordings, write data: runs/{name}.csv."
        )
        is_split_again = self.data and self.esm and (self.esm.held_out or self.esm.unseen_tolerance)
        require(not is_split_again, "A recording's ESM always uses held-out blocks of time.")
        require(not (self.esm and self.is_sweep), "`esm` takes one system, and no sweep.")
        is_there = all(Path(path).is_file() for path in self.files)  # or a rule may yet make them
        if self.is_sweep:
            for name in self.units.keys() - self.members[0].values.keys():
                require(False, f"units: '{name}' is not swept.")
        if self.esm and not self.data:
            self.definition()
        elif is_there and is_a_reference(self.model):  # it is run by its job, in that environment
            Reference.of(self.model).require_defined()
        elif is_there and self.is_sweep:
            self._check_members()
        elif is_there and not self.data:
            read_model(self.source, self.model_options)
        return self

    def _check_members(self) -> None:
        """A value that makes no sense gets a row that says so. If none does, the entry is wrong."""
        members, faults = self.members, []
        for member in [] if self.data else members[:: 1 + len(members) // 3]:
            options = replace(self.model_options, parameters=self.parameters | member.values)
            try:
                model = read_model(self.source, options)
            except InputError as error:
                faults.append(error)
                continue
            for name in member.values.keys() & model.unused:
                require(False, f"sweep: the equations do not use '{name}'.")
            return
        if faults:
            raise faults[0]

    @property
    def is_sweep(self) -> bool:
        return bool(self.sweep) or any(map(has_placeholder, self.data))

    @cached_property
    def members(self) -> list[Member]:
        return members_of(self.sweep, self.data)

    @property
    def files(self) -> list[str]:
        """Those of a sweep's members aside."""
        data = [] if self.is_sweep else self.data
        if is_a_reference(self.model):
            return list(map(str, python_files_of(Reference.of(self.model))))
        data = data + ([] if self.graph else graphs_named_in(self.model))
        return [*data, *(path for path in (self.model, self.graph) if isinstance(path, str))]

    @property
    def source(self) -> Any:
        return Path(self.model) if self.model else self.equations

    @property
    def model_keywords(self) -> dict[str, Any]:
        """As plain values, which are all that Snakemake tracks."""
        keys = {each.name for each in fields(ModelOptions)}
        return self.model_dump(mode="json", include=keys, exclude_defaults=True)

    @property
    def model_options(self) -> ModelOptions:
        return ModelOptions(**self.model_keywords)

    def definition(self) -> dict[str, Any]:
        """The arguments of `build_system`, which the paper's protocol works from."""
        return as_plain(self.source, self.model_options)
