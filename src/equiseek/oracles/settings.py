"""The settings of an oracle's training."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from equiseek.settings import Section


class Training(Section):
    hidden: Annotated[list[PositiveInt], Field(min_length=1)]
    activation: Literal["relu", "silu"]
    epochs: PositiveInt
    batch_size: PositiveInt
    learning_rate: PositiveFloat
    cosine_decay: bool = False
    standardise: bool = False
    seed: NonNegativeInt = 0


class Oracle(Training):
    """With the labels that the workflow gives it."""

    name: str | None = None
    preset: str | None = None
