"""What a user can give as a recording, and say about how to read it. This needs no pandas."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Column = str | int
Selection = Sequence[Column] | str | None


def is_xarray(source: Any) -> bool:
    return str(type(source).__module__).startswith("xarray.")


@dataclass(frozen=True, kw_only=True)
class RecordingOptions:
    """Each is a keyword of `discover`, which explains it."""

    dataset: str | None = None
    variables: Sequence[Any] | None = None
    time: Column | np.ndarray | None = None
    trajectory: Column | None = None
    columns: Selection = None
    dt: float | None = None
    derivatives: Selection | np.ndarray = None
    inputs: Selection = None
    axes: Selection = None
