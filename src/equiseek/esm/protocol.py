"""The settings of a training: the paper's Table 1, and its schedules."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt
from pydantic import model_validator as validator

from equiseek.settings import Section, require

MAX_BRANCHES, MOST_EPOCHS = 500, 1_000_000
MOST_VARIABLES = 12  # the compiled step grows with its square
SCHEDULED = ("sigma", "amplitude", "learning_rate")
Branches = Annotated[int, Field(ge=1, le=MAX_BRANCHES)]
Mode = Literal["analytic", "oracle"]


class Schedule(Section):
    start: PositiveFloat
    end: PositiveFloat | None = None
    epochs: tuple[NonNegativeInt, PositiveInt] | None = None

    @validator(mode="after")
    def _decreases(self) -> Self:
        require((self.end is None) == (self.epochs is None), "give `end` and `epochs` together.")
        if self.end and self.epochs:
            require(self.epochs[0] < self.epochs[1], "epochs is reversed: write [first, last].")
            require(self.end <= self.start, "the schedule is reversed: end must not exceed start.")
        return self

    def at(self, epochs: np.ndarray) -> np.ndarray:
        """h = h₀ exp(−ω (epoch − first)) inside the interval, and constant outside: Eq. (A.1)."""
        if self.end is None or self.epochs is None:
            return np.full(np.shape(epochs), self.start)
        first, last = self.epochs
        share = np.clip((epochs - first) / (last - first), 0, 1)
        return np.asarray(self.start * (self.end / self.start) ** share)


class Protocol(Section):
    optimiser: Literal["sgd", "rmsprop"]
    batch_size: PositiveInt
    epochs: Annotated[int, Field(ge=1, le=MOST_EPOCHS)]
    sigma: Schedule
    amplitude: Schedule
    learning_rate: Schedule
    removals: tuple[PositiveInt, PositiveInt] | None = None
    tolerance: PositiveFloat = 1e-6
    initial_spread: PositiveFloat = 0.5
    linearisation: list[tuple[NonNegativeInt, NonNegativeFloat]] = Field(default_factory=list)

    @validator(mode="after")
    def _in_order(self) -> Self:
        for key in SCHEDULED:
            last = (getattr(self, key).epochs or [0])[-1]
            require(last <= self.epochs, f"{key}.epochs ends after the {self.epochs} epochs.")
        first, second = self.removals or (0, 1)
        require(first < second <= self.epochs, f"removals must rise, to at most {self.epochs}.")
        require(self.linearisation == sorted(self.linearisation), "linearisation: sort by epoch.")
        return self

    def at(self, epochs: np.ndarray) -> np.ndarray:
        """One row of σ, A, η and the linearisation radius for each epoch."""
        radius = np.zeros(len(epochs))
        for first, value in self.linearisation:
            radius[epochs >= first] = value
        return np.stack([*(getattr(self, key).at(epochs) for key in SCHEDULED), radius], axis=1)


class Experiment(Section):
    """All that decides one run, apart from its field and samples. Its file stores this."""

    system: str = "given"
    branches: Branches
    mode: Mode = "analytic"
    oracle: str | None = None  # in words, for figures
    protocol: Protocol
    refine: bool = True
    seed: NonNegativeInt = 0
    offsets: bool = False  # each branch is x -> Wx + b
    held_out: bool = False  # the oracle has not seen the samples' trajectories
    tolerance: PositiveFloat | None = None  # a user's ε, which replaces the oracle's error too
    standardise: bool = False  # the branches are trained in standard units
    relative: bool = False  # the protocol's ε is a share of the rates' mean square
    steps: PositiveInt | None = None  # in an epoch, on random batches; by default, one pass
    may_add_branches: bool = False  # where the matrices show that elements may be missing
