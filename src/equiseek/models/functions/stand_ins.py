"""A copy of a function, with copies of all that it can reach, so that the user's own stay as they
were. For tracing, `math.sin`, `np.zeros` and the like are replaced in it by ones that take tracers.
"""

import builtins
import copy
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial, reduce
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from equiseek.models.functions.arrays import (
    FUNCTIONS,
    as_traced,
    call_function,
    call_ufunc,
    is_traced,
)
from equiseek.models.functions.tracer import OPERATIONS, Tracer, operate, total

LIBRARIES = {"numpy", "scipy", "sympy", "pandas", "networkx", "matplotlib", "sklearn", "numba"}
LIBRARIES |= {"torch", "jax", "jaxlib", "tensorflow", "keras", *sys.stdlib_module_names}
LIBRARIES -= {"__main__"}
LONGEST_SEARCHED = 10_000  # items of a list or a mapping


class Copier:
    """With `has_scratch`, arrays are copied so as to take tracers. Otherwise they are read-only."""

    def __init__(self, is_tracing: bool, has_scratch: bool = False) -> None:
        self._is_tracing, self._has_scratch = is_tracing, has_scratch
        self._made: dict[int, tuple[Any, Any]] = {}  # with the original, which keeps its id in use
        self._builtins = vars(builtins) | {"print": lambda *_, **__: None}
        if is_tracing:
            self._builtins |= BUILTINS | {"__import__": lambda *a, **k: self(__import__(*a, **k))}

    def __call__(self, value: Any) -> Any:
        if id(value) not in self._made:
            self._remember(value, self._copied(value))
        return self._made[id(value)][1]

    def _remember(self, original: Any, made: Any) -> Any:
        self._made[id(original)] = original, made
        return made

    def _copied(self, value: Any) -> Any:
        if self._is_tracing and callable(value) and (replacement := _for_tracers(value)):
            return replacement
        if isinstance(value, ModuleType):
            return _Module(value, self)
        if type(value).__module__.startswith("numba") and hasattr(value, "py_func"):
            return self(value.py_func)
        if isinstance(value, FunctionType):
            return (
                value if _is_a_library(value.__globals__.get("__name__")) else self._function(value)
            )
        if isinstance(value, MethodType):
            return MethodType(self(value.__func__), self(value.__self__))
        if isinstance(value, staticmethod | classmethod):
            return type(value)(self(value.__func__))
        if isinstance(value, partial):
            return partial(self(value.func), *self(value.args), **self(value.keywords))
        if type(value) in (list, tuple, dict):
            return self._container(value)
        if self._is_tracing and (type(value) is np.ndarray or hasattr(value, "toarray")):
            return self._array(value if isinstance(value, np.ndarray) else value.toarray())
        is_the_users = type(value) is SimpleNamespace or not _is_a_library(type(value).__module__)
        is_an_instance = hasattr(value, "__dict__") and not isinstance(value, type)
        return self._instance(value) if is_the_users and is_an_instance else value

    def _function(self, function: FunctionType) -> FunctionType:
        names: dict[str, Any] = {"__builtins__": self._builtins, "__name__": function.__module__}
        originals = function.__closure__ or ()
        cells = tuple(CellType() for _ in originals)
        made = self._remember(function, FunctionType(function.__code__, names, closure=cells))
        for name in set(_names_in(function.__code__)) & function.__globals__.keys():
            names[name] = self(function.__globals__[name])
        for cell, original in zip(cells, originals, strict=True):
            with suppress(ValueError):  # an empty one
                cell.cell_contents = self(original.cell_contents)
        made.__defaults__ = self(function.__defaults__)
        made.__kwdefaults__ = self(function.__kwdefaults__)
        made.__dict__.update(self(vars(function)))
        return made

    def _container(self, items: Any) -> Any:
        if len(items) > LONGEST_SEARCHED:
            return copy.copy(items)
        if isinstance(items, tuple):
            return tuple(map(self, items))
        made = self._remember(items, copy.copy(items))
        for key in list(items) if isinstance(items, dict) else range(len(items)):
            made[key] = self(items[key])
        return made

    def _array(self, array: np.ndarray) -> np.ndarray:
        if self._has_scratch and array.dtype.kind in "fc":
            return as_traced(array.astype(object))
        (view := array.view()).flags.writeable = False
        return view

    def _instance(self, instance: Any) -> Any:
        """Of a subclass, whose methods are copies too."""
        made, kind = self._remember(instance, copy.copy(instance)), type(instance)
        if made is instance:  # such as a member of an Enum
            return made
        vars(made).update(self(dict(vars(instance))))
        methods = {
            name: self(each)
            for base in reversed(kind.__mro__)
            for name, each in vars(base).items()
            if isinstance(each, FunctionType | staticmethod) and name not in ("__new__", "__init__")
        }
        with suppress(TypeError):
            subclass = type(kind.__name__, (kind,), methods | {"__slots__": ()})
            object.__setattr__(made, "__class__", subclass)
        return made


class _Module:
    def __init__(self, module: ModuleType, copier: Copier) -> None:
        self._module, self._copier = module, copier

    def __getattr__(self, name: str) -> Any:
        return self._copier(getattr(self._module, name))


def _is_a_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in LIBRARIES


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _names_in(each)


def _for_tracers(function: Any) -> Callable[..., Any] | None:
    """What replaces a function of NumPy's or math's that cannot take tracers as it is."""
    name = str(getattr(function, "__name__", ""))
    if isinstance(function, np.ufunc):
        return _Ufunc(function)
    if function is math.log:
        return lambda x, base=None: _log(x) if base is None else _log(x) / _log(base)
    if function is getattr(math, name, None) and name in (*OPERATIONS, "fsum"):
        return _sum if name == "fsum" else _unless_plain(function, partial(operate, name))
    if any(function is each for each in FUNCTIONS):
        return _unless_plain(function, partial(call_function, function))
    if name in BLANKS and function is getattr(np, name):
        return partial(_blank, function)
    if name in CONVERSIONS and function is getattr(np, name):
        return partial(_converted, function)
    return _Float if function is np.float64 else None


def _unless_plain(function: Any, traced: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        return (traced if any(map(_has_objects, arguments)) else function)(*arguments, **options)

    return call


def _has_objects(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_has_objects, value))
    return isinstance(value, Tracer) or getattr(value, "dtype", None) == np.dtype(object)


class _Ufunc:
    """It also takes lists of tracers, which NumPy would not hand to us."""

    def __init__(self, ufunc: np.ufunc) -> None:
        self._ufunc = ufunc

    def __call__(self, *inputs: Any, **options: Any) -> Any:
        return self.__getattr__("__call__")(*inputs, **options)

    def __getattr__(self, method: str) -> Any:
        return _unless_plain(getattr(self._ufunc, method), partial(call_ufunc, self._ufunc, method))


def _blank(function: Callable[..., np.ndarray], *arguments: Any, **options: Any) -> Any:
    """np.zeros and its kin, as arrays that can be filled with tracers."""
    arguments, options = tuple(map(_real_type, arguments)), dict(options)
    if "dtype" in options:
        options["dtype"] = _real_type(options["dtype"])
    array = np.asarray(function(*arguments, **options))
    if "empty" in function.__name__:
        array[...] = 0
    return as_traced(array.astype(object)) if array.dtype.kind in "fcO" else array


def _converted(function: Any, value: Any, *arguments: Any, **options: Any) -> Any:
    """np.array and its kin, whose `dtype` would turn a tracer into a float."""
    if _has_objects(value):
        options.pop("dtype", None)
        return as_traced(function(value, **options))
    options = {name: _real_type(each) for name, each in options.items()}
    return function(value, *map(_real_type, arguments), **options)


def _real_type(value: Any) -> Any:
    return float if value is _Float else value


class _TakesTracers(type):
    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, float | Tracer)


class _Float(metaclass=_TakesTracers):
    dtype = np.dtype(float)  # which NumPy reads, wherever this is given as a type

    def __new__(cls, value: Any = 0.0) -> Any:
        return np.ravel(value)[0] if is_traced(value) else float(value)


def _extreme(builtin: Callable[..., Any], name: str) -> Callable[..., Any]:
    """min or max without a branch."""

    def call(*values: Any, **options: Any) -> Any:
        items = list(values[0] if len(values) == 1 else values)
        is_plain = options or not any(isinstance(each, Tracer) for each in items)
        return builtin(items, **options) if is_plain else reduce(partial(operate, name), items)

    return call


def _sum(values: Any, start: Any = 0) -> Any:
    items = [start, *values]
    return (
        total(items)
        if all(np.isscalar(k) or isinstance(k, Tracer) for k in items)
        else sum(items[1:], start)
    )


_log = _unless_plain(math.log, partial(operate, "log"))
BUILTINS: dict[str, Any] = {
    "float": _Float,
    "min": _extreme(min, "min"),
    "max": _extreme(max, "max"),
    "sum": _sum,
}
BLANKS = [f"{name}{end}" for name in ("zeros", "ones", "empty", "full") for end in ("", "_like")]
CONVERSIONS = ("array", "asarray", "asanyarray", "ascontiguousarray")
