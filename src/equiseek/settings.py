"""What all settings have in common, in config.yaml or as keywords: a fault names its key."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from equiseek.errors import InputError, did_you_mean


def require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        for key in content if isinstance(content, Mapping) else ():
            if key not in cls.model_fields:
                hint = did_you_mean(str(key), cls.model_fields)
                raise ValueError(
                    f"unknown key '{key}'.{hint} The keys are {', '.join(cls.model_fields)}."
                )
        return content


@contextmanager
def naming_faults() -> Iterator[None]:
    """Turn pydantic's report into one line for each fault."""
    try:
        yield
    except ValidationError as error:
        lines = [
            f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        ]
        raise InputError("\n".join(line.lstrip(": ") for line in lines)) from None
