"""What a user can say about how to read a recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Column = str | int
Selection = Sequence[Column] | str | None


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
