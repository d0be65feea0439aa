"""How a user's function wants to be called: f(y), f(t, y) or f(y, t), and with which parameters."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from equiseek.dynamics.building import as_expression
from equiseek.errors import InputError, did_you_mean

TIMES = ("t", "time", "")  # without their underscores
ANY = "any"


@dataclass(frozen=True)
class Call:
    """`order` names the leading arguments. The `positional` parameters follow them."""

    function: Callable[..., Any]
    order: tuple[str, ...]
    parameters: Mapping[str, Any]
    positional: tuple[str, ...] = ()
    time_keyword: str | None = None
    undeclared: tuple[str, ...] = ()  # parameters that go to **keywords

    @classmethod
    def of(cls, function: Callable[..., Any], given: Mapping[str, Any] | Sequence[Any]) -> Self:
        declared = _declared(function)
        leading = [p for p in declared if p.kind <= p.POSITIONAL_OR_KEYWORD]
        if not isinstance(given, Mapping):
            return cls._as_scipy_would(function, leading, declared, given)
        named = keywords_of(function, given)
        undeclared = tuple(name for name in given if name not in named)
        later_times = [p.name for p in leading[2:] if _is_time(p.name)]
        needed = [p.name for p in leading if p.default is p.empty]
        needed = [name for name in needed if name not in (*given, *later_times)]
        further = [p.name for p in declared if p.kind is p.KEYWORD_ONLY and p.default is p.empty]
        if missing := [k for k in needed[2:] + further if k not in given and not _is_time(k)]:
            raise InputError(
                f"The function also needs {', '.join(missing)}. Give their values as `parameters`."
            )
        order = _order(needed[:2] if len(needed) > 1 or not leading else _with_time(leading))
        clocks = [k for k in named if _is_time(k) and k not in given and "time" not in order]
        values = {name: _as_number(value) for name, value in given.items()}
        return cls(function, order, values, (), next(iter(clocks), None), undeclared)

    @classmethod
    def _as_scipy_would(
        cls, function: Any, leading: list[Any], declared: list[Any], given: Sequence[Any]
    ) -> Self:
        """A tuple of `args` comes after the time and the state."""
        required = sum(p.default is p.empty for p in leading)
        is_open = any(p.kind is p.VAR_POSITIONAL for p in declared)
        has_time = any(_is_time(p.name) for p in leading[:2])
        has_time |= required >= len(given) + 2 or (is_open and len(leading) != 1)
        order = _order([p.name for p in leading[:2]] or ["t", "y"]) if has_time else ("state",)
        names = [p.name for p in leading[len(order) :]]
        if len(given) < required - len(order) or (len(given) > len(names) and not is_open):
            raise InputError(
                f"parameters: {len(given)} values were given, and after the state the function "
                f"takes {', '.join(names) or 'none'}."
            )
        names += [f"arg{k + 1}" for k in range(len(names), len(given))]
        values = dict(zip(names, map(_as_number, given), strict=False))
        return cls(function, order, values, tuple(values))

    @property
    def takes_time(self) -> bool:
        return "time" in self.order or self.time_keyword is not None

    @property
    def free(self) -> list[str]:
        return [
            k for k, value in self.parameters.items() if isinstance(value, str) and value == ANY
        ]

    def given(self, values: Mapping[str, Any]) -> "Call":
        return replace(self, parameters={**self.parameters, **values})

    def __call__(self, time: Any, state: Any) -> Any:
        further, keywords = self._arguments
        if self.time_keyword:
            return self.function(state, *further, **keywords, **{self.time_keyword: time})
        if len(self.order) == 1:
            return self.function(state, *further, **keywords)
        leading = (time, state) if self.order[0] == "time" else (state, time)
        return self.function(*leading, *further, **keywords)

    @cached_property
    def _arguments(self) -> tuple[list[Any], dict[str, Any]]:
        keywords = {k: v for k, v in self.parameters.items() if k not in self.positional}
        return [self.parameters[name] for name in self.positional], keywords

    def rates(self, time: Any, state: np.ndarray) -> np.ndarray:
        """As a flat copy, since a function may give a column, or the same array every time."""
        rates = self(time, state.copy())
        try:
            return np.array(rates).ravel()
        except ValueError:  # a list of numbers and of arrays
            return np.concatenate([np.ravel(each) for each in rates])


def is_a_network(function: Any) -> bool:
    """Of Keras or PyTorch."""
    return any(hasattr(function, key) for key in ("trainable_variables", "state_dict"))


def keywords_of(function: Callable[..., Any], given: Mapping[str, Any]) -> list[str]:
    """Its named arguments after the first. A given name that it cannot take is an error."""
    declared = _declared(function)
    named = [p.name for p in declared[1:] if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    unknown = [name for name in given if name not in named]
    if unknown and not any(p.kind is p.VAR_KEYWORD for p in declared):
        hint = did_you_mean(unknown[0], named) or f" It takes {', '.join(named) or 'none'}."
        raise InputError(f"parameters: the function has no argument '{unknown[0]}'.{hint}")
    return named


def _declared(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # NumPy's own functions have no signature
        return []


def _is_time(name: str) -> bool:
    return name.lower().strip("_") in TIMES


def _with_time(leading: list[inspect.Parameter]) -> list[str]:
    """Where at most one argument has no default: it alone, unless it is the time."""
    names = [p.name for p in leading[:2]]
    return names if _is_time(names[0]) else names[:1]


def _order(names: list[str]) -> tuple[str, ...]:
    if len(names) < 2:
        return ("state",)
    return ("state", "time") if _is_time(names[1]) and not _is_time(names[0]) else ("time", "state")


def _as_number(value: Any) -> Any:
    """Text such as "8/3", as the command and a study give it. Other values are the function's."""
    if isinstance(value, str):
        with suppress(InputError):
            number = as_expression(value, {}, "parameters")
            return int(number) if number.is_Integer else float(number)
    return value
