"""The schema of the studies in config.yaml."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from equiseek.dynamics.building import build_system
from equiseek.settings import Section, require


class NoisyRecordings(Section):
    runs: PositiveInt = 60
    rows: PositiveInt = 300
    noise: NonNegativeFloat = 0.01
    dt: dict[str, PositiveFloat] = {}  # for each system that is recorded


class Robustness(Section):
    seeds: PositiveInt
    oracle_seeds: PositiveInt
    radius0_seeds: PositiveInt
    narrow_sigma: PositiveFloat
    few_branches: list[PositiveInt]
    recordings: NoisyRecordings = NoisyRecordings()


class Beyond(Section):
    variables: Annotated[list[Annotated[int, Field(ge=2, le=12)]], Field(min_length=1)]
    draws: PositiveInt
    seeds: PositiveInt
    ablation_variables: PositiveInt
    noise_variables: PositiveInt
    noise: Annotated[list[NonNegativeFloat], Field(min_length=1)]

    @model_validator(mode="after")
    def _leaves_a_system(self) -> Self:
        most = min(self.ablation_variables, self.noise_variables)
        require(min(self.variables) <= most, f"variables: give one of at most {most}.")
        return self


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
        require(set(self.partly) <= set(self.equations), "partly: name variables of the system.")
        build_system(self.equations, {"e": 0})
        return self


class LongRun(CalibratedSystem):
    kind: Literal["attractor", "noise", "cycle"]
    shocks: list[NonNegativeFloat] = []
    lopsided: NonNegativeFloat = 0

    @model_validator(mode="after")
    def _shaken(self) -> Self:
        require(len(self.shocks) in (0, len(self.equations)), "shocks: give one for each variable.")
        return self


class LongRuns(Section):
    rows: PositiveInt = 10_000
    breaking: list[NonNegativeFloat] = [0]
    noise: list[NonNegativeFloat] = [0]
    systems: dict[str, LongRun] = {}


class Calibration(Section):
    first_seed: NonNegativeInt = 0
    runs: PositiveInt = 12
    rows: PositiveInt = 500
    breaking: list[NonNegativeFloat] = [0]
    noise: list[NonNegativeFloat] = [0]
    systems: dict[str, CalibratedSystem] = {}
    long: LongRuns = LongRuns()


class Planted(Section):
    first_seed: NonNegativeInt = 10_000
    count: PositiveInt = 300


class PlantedRecordings(Planted):
    grids: NonNegativeInt = 0
    rigs: NonNegativeInt = 0


class Nearby(Section):
    first_seed: NonNegativeInt = 10_000
    centres: NonNegativeInt = 100
    values: NonNegativeInt = 50


class PlainEpochs(Section):
    analytic: Annotated[int, Field(ge=2)]
    oracle: Annotated[int, Field(ge=2)]


class TimedExperiment(Section):
    runs: PositiveInt = 100
    commands: PositiveInt = 10  # from which the time of as many as `runs` is extrapolated


class Benchmarks(Section):
    preset: Literal["quick", "paper"]
    plain_epochs: PlainEpochs
    rounds: PositiveInt = 3
    dimensions: dict[
        Literal["advected ring", "oscillator ring", "cubic crystal"], list[PositiveInt]
    ]
    recordings: RecoveryBenchmark
    experiments: TimedExperiment = TimedExperiment()
    calibration: Calibration = Calibration()
    planted: Planted = Planted()
    functions: Planted = Planted(count=100)
    nearby: Nearby = Nearby()
    spoiled: Planted = Planted(count=100)
    planted_recordings: PlantedRecordings = PlantedRecordings(count=90, grids=50)
    rows: list[PositiveInt] = [10_000, 1_000_000]
    networks: list[PositiveInt] = [20, 200, 2000]
