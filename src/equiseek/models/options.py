"""What a user can say about a model, beside its source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """Each is a keyword of `discover`, which explains it."""

    parameters: Any = field(default_factory=dict)  # a mapping, or a function's tuple of `args`
    domain: Mapping[Any, Any] = field(default_factory=dict)
    indices: Mapping[Any, Any] = field(default_factory=dict)
    graph: Any = None
    directed: bool = False
    map: bool = False
    variables: Sequence[Any] | None = None
    dimension: int | None = None
    complex: Sequence[str] | str | None = None

    @property
    def complex_names(self) -> tuple[str, ...]:
        names = self.complex.split(",") if isinstance(self.complex, str) else self.complex or ()
        return tuple(str(name).strip() for name in names)
