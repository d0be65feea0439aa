"""What every reader of a model gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from equiseek.answers.notation import plural
from equiseek.dynamics.fields import Field
from equiseek.dynamics.system import Domain

MOST_NAMED = 12


@dataclass(frozen=True)
class Model:
    """For an iterated map, `field` gives the next state."""

    field: Field
    variables: list[str]
    domain: Domain
    constants: Mapping[str, Any] | None = None
    is_map: bool = False
    clock: str | None = None  # a variable added because the equations use the time

    @property
    def summary(self) -> str:
        parts = [_counted("variable", self.variables)]
        if self.constants:
            values = [f"{name} = {_short(value)}" for name, value in self.constants.items()]
            parts.append(_counted("constant", values))
        kind = "a map of " if self.is_map else ""
        clock = f" The clock {self.clock} was added, with {self.clock}' = 1." if self.clock else ""
        text = f"Read {kind}{', and '.join(parts)}.{clock}"
        return "".join(c if c.isprintable() else " " for c in text)


def _counted(noun: str, items: Sequence[str]) -> str:
    shown = items if len(items) <= MOST_NAMED else [*items[: MOST_NAMED // 2], "...", items[-1]]
    return f"{plural(len(items), noun)}: {', '.join(shown)}"


def _short(value: Any) -> str:
    if value.free_symbols:
        return "any" if value.is_Symbol else str(value)[:30]
    is_decimal = not value.is_Rational or value.q > 99 or 10**9 % value.q == 0
    return f"{float(value):.6g}" if is_decimal else str(value)
