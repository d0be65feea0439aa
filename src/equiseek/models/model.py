"""What every reader of a model gives."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from textwrap import shorten
from typing import Any

import numpy as np

from equiseek.answers.notation import plural
from equiseek.dynamics.fields import Field
from equiseek.dynamics.system import Domain, System

MOST_NAMED, MOST_TRACED, LONGEST_TRACED = 12, 40, 2000


@dataclass(frozen=True)
class Model:
    """For an iterated map, `field` gives the next state."""

    field: Field
    variables: list[str]
    domain: Domain
    constants: Mapping[str, Any] | None = None
    is_map: bool = False
    clock: str | None = None  # a variable added because the equations use the time
    complex_names: tuple[str, ...] = ()  # each stands for two of the variables
    readings: tuple[str, ...] = ()  # sentences, on text that could have meant two things
    earlier: Mapping[str, str] | None = None  # a map's added variables, and what each follows
    unused: tuple[str, ...] = ()  # parameters that were given, and that no equation uses
    left_out: tuple[str, ...] = ()
    is_traced: bool = False  # the equations are those of a Python function
    period: float | None = None  # of the drive, in a function that has no equations
    doubt: str | None = None  # why no symmetry of it can be claimed, though one can be refuted

    @property
    def bounds(self) -> np.ndarray:
        """The domain as (2, n), infinite where the user gave none."""
        return np.transpose([self.domain.get(name, (-np.inf, np.inf)) for name in self.variables])

    @property
    def clocks(self) -> list[str]:
        """The variables whose rate is 1."""
        rhs = self.field.rhs if isinstance(self.field, System) and not self.is_map else ()
        return [name for name, side in zip(self.variables, rhs, strict=False) if side == 1]

    @property
    def traced_equations(self) -> list[str]:
        """For the user to check."""
        if not (self.is_traced and isinstance(system := self.field, System)):
            return []
        pairs = list(zip(system.symbols, system.rhs, strict=True))[:MOST_TRACED]
        lines = [f"{x} -> {x + y}" if self.is_map else f"{x}' = {y}" for x, y in pairs]
        return [f"Traced: {shorten(as_typed(line), LONGEST_TRACED)}" for line in lines]

    @property
    def summary(self) -> str:
        parts = [_counted("variable", self.variables)]
        if self.constants:
            values = [f"{name} = {_short(value)}" for name, value in self.constants.items()]
            parts.append(_counted("constant", values))
        kind = "a map of " if self.is_map else ""
        clock = f" The clock {self.clock} was added, with {self.clock}' = 1." if self.clock else ""
        text = f"Read {kind}{', and '.join(parts)}.{clock}"
        text += "".join(f" {sentence}" for sentence in self.readings)
        if self.unused:
            text += f" No equation uses {', '.join(self.unused)}."
        if self.left_out:
            text += f" Left out {', '.join(self.left_out)}."
        return "".join(c if c.isprintable() else " " for c in text)


def as_typed(text: str) -> str:
    """SymPy's print, in the notation of typed equations."""
    return re.sub(r"\bAbs\b", "abs", text.replace("**", "^"))


def _counted(noun: str, items: Sequence[str]) -> str:
    shown = items if len(items) <= MOST_NAMED else [*items[: MOST_NAMED // 2], "...", items[-1]]
    return f"{plural(len(items), noun)}: {', '.join(shown)}"


def _short(value: Any) -> str:
    if value.free_symbols or not value.is_real:
        return "any" if value.is_Symbol else str(value).replace("*I", "i")[:30]
    is_decimal = not value.is_Rational or value.q > 99 or 10**9 % value.q == 0
    return f"{float(value):.6g}" if is_decimal else str(value)
