"""What every part of config.yaml has in common."""

from collections.abc import Mapping
from typing import Any

from pydantic import (
    BaseModel,
    ConfigDict,
    model_validator,
)

from equiseek.errors import did_you_mean


def require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        for key in content if isinstance(content, Mapping) else ():
            hint = did_you_mean(str(key), cls.model_fields)
            require(key in cls.model_fields, f"unknown key '{key}'.{hint}")
        return content
