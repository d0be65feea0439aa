"""What is asked of a search: the source, how to read it, and which maps to seek."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.errors import InputError, did_you_mean
from equiseek.models.formats.languages import is_comment, language_of
from equiseek.models.options import ModelOptions
from equiseek.recordings.options import RecordingOptions, is_xarray

METHODS, MAX_BRANCHES = ("default", "esm"), 500


@dataclass(frozen=True)
class Question:
    """The command, `discover` and the configuration all fill one of these."""

    source: Any
    model: ModelOptions = field(default_factory=ModelOptions)
    recording: RecordingOptions = field(default_factory=RecordingOptions)
    affine: bool | None = None
    seed: int = 0
    reversing: bool = False
    oracle: str | Callable[[np.ndarray], Any] | None = None
    method: str | None = None
    branches: int | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.method not in (None, *METHODS):
            raise InputError(f"--method: choose one of {', '.join(METHODS)}.")
        if (self.branches is not None or self.settings) and self.method != "esm":
            flag = "--set" if self.settings else "--branches"
            raise InputError(f"{flag} belongs to the paper's method. Add --method esm.")
        if not isinstance(self.settings, Mapping):
            raise InputError("settings: give a mapping, such as {'epochs': 1500}.")
        if self.branches is not None and self.branches not in range(1, MAX_BRANCHES + 1):
            raise InputError(f"--branches: give a whole number from 1 to {MAX_BRANCHES}.")
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise InputError("seed: give a whole number from 0.")

    @classmethod
    def from_keywords(cls, source: Any, **keywords: Any) -> "Question":
        """From the keywords of `discover`. One that is None was not given."""
        given = {key: value for key, value in keywords.items() if value is not None}
        of_model, of_recording = _names(ModelOptions), _names(RecordingOptions)
        known = of_model | of_recording | _names(cls) - {"source", "model", "recording"}
        for key in sorted(keywords.keys() - known):
            raise InputError(f"Unknown keyword '{key}'.{did_you_mean(key, known)}")
        return cls(
            source,
            ModelOptions(**{key: given[key] for key in given.keys() & of_model}),
            RecordingOptions(**{key: given[key] for key in given.keys() & of_recording}),
            **{key: given[key] for key in given.keys() - of_model - of_recording},
        )

    def model_source(self) -> Any:
        """What to read the model from. None if the source is a recording."""
        source = self.source
        is_list = isinstance(source, list | tuple) and len(source) > 0
        first = source[0] if is_list else source
        if _is_path(first) and language_of(Path(first)):
            if is_list and len(source) > 1:
                raise InputError("Give one system file at a time.")
            source = Path(first)
        elif _is_path(first) or _is_numeric(first) or is_xarray(first):
            _refuse("a recording", vars(self.model) | {"reversing": self.reversing})
            return None
        _refuse("equations", vars(self.recording) | {"oracle": self.oracle})
        return source


def _names(options: Any) -> set[str]:
    return {each.name for each in fields(options)}


def _refuse(kind: str, options: dict[str, Any]) -> None:
    """Stop at an option that was set. Any source can have names for its variables."""
    for key, value in options.items():
        is_unset = value is None or value is False or (isinstance(value, dict) and not value)
        if not is_unset and key != "variables":
            raise InputError(f"`{key}` does not apply to {kind}. Leave it out.")


def _is_path(source: Any) -> bool:
    """As opposed to a line of equations, or a comment above them."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    return os.path.isfile(source) or not ("=" in source or is_comment(source))  # noqa: PTH113


def _is_numeric(source: Any) -> bool:
    return hasattr(source, "iloc") or isinstance(source, np.ndarray | list | tuple | float)
