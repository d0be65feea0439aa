"""The schema of config.yaml. Every fault is found before a job starts, and names its key."""

import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    field_validator,
    model_validator,
)

from equiseek.dynamics.system import build_system
from equiseek.errors import InputError, did_you_mean
from equiseek.models.options import ModelOptions
from equiseek.models.plain import as_plain
from equiseek.models.reading import read_model

Mode = Literal["analytic", "oracle"]
MAX_BRANCHES = 500


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        for key in content if isinstance(content, Mapping) else ():
            hint = did_you_mean(str(key), cls.model_fields)
            _require(key in cls.model_fields, f"unknown key '{key}'.{hint}")
        return content


class Split(Section):
    train: PositiveInt
    validation: PositiveInt
    esm: PositiveInt


class Simulation(Section):
    trajectories: PositiveInt
    steps: PositiveInt
    dt: PositiveFloat
    box: tuple[float, float]
    split: Split
    seed: NonNegativeInt = 0

    @model_validator(mode="after")
    def _fits(self) -> Self:
        wanted, available = sum(self.split.model_dump().values()), self.trajectories * self.steps
        _require(self.box[0] < self.box[1], "box: the lower bound must come first.")
        _require(
            wanted <= available,
            f"split asks for {wanted} samples, and trajectories × steps gives {available}.",
        )
        return self


class Oracle(Section):
    hidden: Annotated[list[PositiveInt], Field(min_length=1)]
    activation: Literal["relu", "silu"]
    epochs: PositiveInt
    batch_size: PositiveInt
    learning_rate: PositiveFloat
    cosine_decay: bool = False
    standardise: bool = False
    seed: NonNegativeInt = 0


class Presets(Section):
    quick: dict[str, Oracle]
    paper: dict[str, Oracle]


class Schedule(Section):
    start: PositiveFloat
    end: PositiveFloat | None = None
    epochs: tuple[NonNegativeInt, PositiveInt] | None = None

    @model_validator(mode="after")
    def _decreases(self) -> Self:
        _require((self.end is None) == (self.epochs is None), "give `end` and `epochs` together.")
        if self.end and self.epochs:
            _require(self.epochs[0] < self.epochs[1], "epochs is reversed: write [first, last].")
            _require(self.end <= self.start, "the schedule is reversed: end must not exceed start.")
        return self


class Protocol(Section):
    optimiser: Literal["sgd", "rmsprop"]
    batch_size: PositiveInt
    epochs: PositiveInt
    sigma: Schedule
    amplitude: Schedule
    learning_rate: Schedule
    removals: tuple[PositiveInt, PositiveInt] | None = None
    tolerance: PositiveFloat = 1e-6
    initial_spread: PositiveFloat = 0.5
    linearisation: list[tuple[NonNegativeInt, NonNegativeFloat]] = []

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for key in ("sigma", "amplitude", "learning_rate"):
            last = (getattr(self, key).epochs or [0])[-1]
            _require(last <= self.epochs, f"{key}.epochs ends after the {self.epochs} epochs.")
        first, second = self.removals or (0, 1)
        _require(first < second <= self.epochs, f"removals must rise, to at most {self.epochs}.")
        _require(self.linearisation == sorted(self.linearisation), "linearisation: sort by epoch.")
        return self


class Esm(Section):
    branches: Annotated[list[Annotated[int, Field(ge=1, le=MAX_BRANCHES)]], Field(min_length=1)]
    size: str = "large"
    protocol: str = "full"
    seed: NonNegativeInt = 0
    seeds: dict[str, NonNegativeInt] = {}
    refine: list[Mode] = []
    held_out: list[Literal["quick", "paper"]] = []
    unseen_tolerance: list[Literal["quick", "paper"]] = []

    @model_validator(mode="after")
    def _seeds_name_runs(self) -> Self:
        runs = [f"M{m}_{mode}" for m in self.branches for mode in ("analytic", "oracle")]
        for key in self.seeds:
            _require(
                bool(re.fullmatch(r"M\d+_(analytic|oracle)", key)), f"seeds.{key}: use {runs}."
            )
        return self


class SystemEntry(Section):
    equations: dict[str, str] | list[str] | str | None = None
    model: str | None = None
    parameters: dict[str, str] = {}
    domain: dict[str, tuple[str, str]] = {}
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
    dt: PositiveFloat | None = None
    oracle: Literal["polynomial", "kernel", "network"] | None = None
    affine: bool | None = None
    seed: NonNegativeInt = 0
    esm: Esm | None = None

    @field_validator("data", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _usable(self) -> Self:
        kinds = sum(map(bool, (self.equations, self.model, self.data)))
        _require(kinds == 1, "give one of `equations`, `model` and `data`.")
        _require(not (self.data and self.esm), "`esm` simulates, so it needs `equations`.")
        for path in self.files:
            key = "data" if self.data else "model" if path == self.model else "graph"
            _require(Path(path).is_file(), f"{key}: {path} is not a file. Check the path.")
        if self.esm:
            self.definition()
        elif not self.data:
            read_model(self.source, self.model_options)
        return self

    @property
    def files(self) -> list[str]:
        return [*self.data, *(path for path in (self.model, self.graph) if isinstance(path, str))]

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


class Figure2(Section):
    system: str
    protocol: str
    seeds: tuple[NonNegativeInt, NonNegativeInt]
    snapshots: tuple[PositiveInt, PositiveInt, PositiveInt, PositiveInt]


class Figures(Section):
    figure2: Figure2
    figure3: str
    figure4: str
    figure5: str
    figure6: str


class Robustness(Section):
    seeds: PositiveInt
    oracle_seeds: PositiveInt
    radius0_seeds: PositiveInt
    narrow_sigma: PositiveFloat


class RecoveryBenchmark(Section):
    samples: list[PositiveInt]
    noise: list[NonNegativeFloat]
    systems: dict[str, dict[str, str]]


class CalibratedSystem(Section):
    equations: dict[str, str]
    box: tuple[float, float]
    dt: PositiveFloat
    partly: list[str] = []

    @model_validator(mode="after")
    def _observable(self) -> Self:
        _require(set(self.partly) <= set(self.equations), "partly: name variables of the system.")
        build_system(self.equations, {"e": 0})
        return self


class LongRun(CalibratedSystem):
    kind: Literal["attractor", "noise", "cycle"]
    shocks: list[NonNegativeFloat] = []
    lopsided: NonNegativeFloat = 0

    @model_validator(mode="after")
    def _shaken(self) -> Self:
        _require(
            len(self.shocks) in (0, len(self.equations)), "shocks: give one for each variable."
        )
        return self


class LongRuns(Section):
    rows: PositiveInt = 10_000
    breaking: list[NonNegativeFloat] = [0]
    noise: list[NonNegativeFloat] = [0]
    systems: dict[str, LongRun] = {}


class Calibration(Section):
    runs: PositiveInt = 12
    rows: PositiveInt = 500
    breaking: list[NonNegativeFloat] = [0]
    noise: list[NonNegativeFloat] = [0]
    systems: dict[str, CalibratedSystem] = {}
    long: LongRuns = LongRuns()


class Planted(Section):
    first_seed: NonNegativeInt = 10_000
    count: PositiveInt = 300


class PlainEpochs(Section):
    analytic: Annotated[int, Field(ge=2)]
    oracle: Annotated[int, Field(ge=2)]


class Benchmarks(Section):
    preset: Literal["quick", "paper"]
    plain_epochs: PlainEpochs
    dimensions: dict[
        Literal["advected ring", "oscillator ring", "cubic crystal"], list[PositiveInt]
    ]
    recordings: RecoveryBenchmark
    calibration: Calibration = Calibration()
    planted: Planted = Planted()
    rows: list[PositiveInt] = [10_000, 1_000_000]
    networks: list[PositiveInt] = [20, 200, 2000]


class Config(Section):
    systems: dict[str, SystemEntry]
    simulations: dict[str, Simulation]
    oracles: Presets
    protocols: dict[str, Protocol]
    figures: Figures
    robustness: Robustness
    benchmarks: Benchmarks
    published_oracles: bool = False
    pathvars: dict[str, str] = {}  # Snakemake's own key

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        def refers(key: str, name: str, section: str, known: Mapping[str, Any]) -> None:
            _require(name in known, f"{key}: '{name}' is not among the {section}: {[*known]}.")

        trained = {name: entry.esm for name, entry in self.systems.items() if entry.esm}
        for name in self.systems:
            _require(
                bool(re.fullmatch(r"\w[\w-]*", name)), f"systems.{name}: use letters, _ and -."
            )
        for name, esm in trained.items():
            refers(f"systems.{name}.esm.protocol", esm.protocol, "protocols", self.protocols)
            refers(f"systems.{name}.esm.size", esm.size, "simulations", self.simulations)
            for preset, oracles in self.oracles:
                refers(f"systems.{name}.esm.size", esm.size, f"oracles.{preset}", oracles)
        second = self.figures.figure2
        for key, name in dict(self.figures, figure2=second.system).items():
            refers(f"figures.{key}", name, "systems with an `esm` entry", trained)
        refers("figures.figure2.protocol", second.protocol, "protocols", self.protocols)
        dimension = len(self.systems[second.system].definition()["equations"])
        _require(dimension == 1, "figures.figure2.system must have one variable.")
        last = self.protocols[second.protocol].epochs
        _require(max(second.snapshots) <= last, f"figures.figure2.snapshots must be ≤ {last}.")
        return self


def validate(content: Mapping[str, Any], as_text: Mapping[str, Any] | None = None) -> Config:
    """`as_text` is the config files' content with every scalar left as text."""
    try:
        return Config.model_validate(_restore_names(content, as_text))
    except ValidationError as error:
        lines = [
            f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        ]
        raise InputError("\n".join(line.lstrip(": ") for line in lines)) from None


def _restore_names(content: Any, as_text: Any) -> Any:
    """Undo YAML's reading of names such as `on` and `no` as booleans."""
    if isinstance(content, bool):
        return as_text if _as_boolean(as_text) is content else content
    if isinstance(content, list) and isinstance(as_text, list) and len(content) == len(as_text):
        return [_restore_names(*pair) for pair in zip(content, as_text, strict=True)]
    if not isinstance(content, Mapping):
        return content
    texts = as_text if isinstance(as_text, Mapping) else {}
    restored = {}
    for key, value in content.items():
        names = [name for name in texts if _as_boolean(name) is key] or [str(key)]
        _require_distinct(names)
        restored[names[0]] = _restore_names(value, texts.get(names[0]))
    return restored


def _require_distinct(names: list[str]) -> None:
    if len(names) > 1:
        raise InputError(f"YAML reads the keys {names} as the same boolean. Put them in quotes.")


def _as_boolean(text: Any) -> bool | None:
    words = {"on": True, "yes": True, "true": True, "off": False, "no": False, "false": False}
    return words.get(text.lower()) if isinstance(text, str) else None
