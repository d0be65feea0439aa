"""Arrays of tracers. NumPy moves their entries itself, and this does their arithmetic."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from equiseek.models.functions.tracer import Tracer, Untraceable, operate, total

MOST_KNOTS = 60  # of a table that is written out as straight pieces


class TracedArray(np.ndarray):
    """Its entries are tracers or numbers."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return call_ufunc(ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, _types: Any, arguments: Any, options: Any) -> Any:
        return call_function(function, *arguments, **options)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(_decided(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        if is_traced(key) and not np.ndim(value):  # as in x[x < 0] = 0, which needs no branches
            key, value = ..., _each(_where, key, value, self)
        super().__setitem__(_decided(key), value)

    def astype(self, *_arguments: Any, **_options: Any) -> Any:
        return self.copy()

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return np.dot(self, other)

    def clip(self, *bounds: Any, **named: Any) -> Any:
        return np.clip(self, *bounds, **named)

    real = property(lambda self: _each(lambda each: each.real, self))
    imag = property(lambda self: _each(lambda each: each.imag, self))


# NumPy hands a single tracer to us in the same way.
for _hook in ("__array_ufunc__", "__array_function__"):
    setattr(Tracer, _hook, getattr(TracedArray, _hook))


def is_traced(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(isinstance(each, Tracer) for each in value.flat)
    if isinstance(value, list | tuple):
        return any(map(is_traced, value))
    return isinstance(value, Tracer)


def as_traced(value: Any) -> Any:
    """An array of objects as a `TracedArray`, or as its one entry if it has no axes."""
    if type(value) in (list, tuple):
        return type(value)(map(as_traced, value))
    if not (isinstance(value, np.ndarray) and value.dtype == object):
        return value
    return value.view(TracedArray) if value.ndim else value.view(np.ndarray)[()]


def _plain(value: Any) -> Any:
    """Without our hooks, so that NumPy's own code runs."""
    if isinstance(value, Tracer) or (type(value) in (list, tuple) and is_traced(value)):
        return np.array(value, dtype=object)
    return value.view(np.ndarray) if isinstance(value, TracedArray) else value


def _plain_argument(value: Any) -> Any:
    """A sequence stays one, as for np.concatenate."""
    return type(value)(map(_plain, value)) if type(value) in (list, tuple) else _plain(value)


def _decided(key: Any) -> Any:
    """A mask of conditions, with a branch for each."""
    return _plain(key).astype(bool) if is_traced(key) else key


def _each(function: Callable[..., Any], *inputs: Any) -> Any:
    return as_traced(np.frompyfunc(function, len(inputs), 1)(*map(_plain, inputs)))


def _on_entries(ufunc: np.ufunc, *entries: Any) -> Any:
    if not any(isinstance(each, Tracer) for each in entries):
        return ufunc(*entries)
    if ufunc is np.multiply and any(not isinstance(k, Tracer) and k == 0 for k in entries):
        return 0.0
    return operate(ufunc.__name__, *entries)


def call_ufunc(ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any) -> Any:
    options = {k: v for k, v in options.items() if k not in ("dtype", "casting", "subok")}
    options = {k: v for k, v in options.items() if not (k == "where" and v is True)}
    entrywise = np.frompyfunc(partial(_on_entries, ufunc), ufunc.nin, 1)
    if ufunc is np.matmul:
        value = _matrix_product(*inputs)
    elif method == "reduce":
        value = _reduced(ufunc, np.asarray(_plain(inputs[0]), dtype=object), **options)
    else:
        value = as_traced(getattr(entrywise, method)(*map(_plain, inputs), **options))
    if out is None or (out := out[0] if isinstance(out, tuple) else out) is None:
        return value
    if out.dtype != object:  # as in `rates += ...` on an array of floats, whose name is bound anew
        return value
    out[...] = value
    return out


def _reduced(ufunc: np.ufunc, array: np.ndarray, axis: Any = 0, keepdims: bool = False) -> Any:
    fold = total if ufunc is np.add else partial(reduce, partial(_on_entries, ufunc))
    axes = tuple(range(array.ndim)) if axis is None else tuple(np.atleast_1d(axis))
    moved = np.moveaxis(array, axes, range(-len(axes), 0))
    folded = np.empty(moved.shape[: array.ndim - len(axes)], object)
    for place in np.ndindex(folded.shape):
        folded[place] = fold(list(moved[place].flat))
    return as_traced(np.expand_dims(folded, axes) if keepdims else folded)


def _matrix_product(left: Any, right: Any) -> Any:
    """Only over the entries that are not zero, since a network's matrix has few others."""
    left, right = np.asarray(_plain(left)), np.asarray(_plain(right))
    if max(left.ndim, right.ndim) > 2:
        return as_traced(left @ right)
    rows, columns = np.atleast_2d(left), np.atleast_2d(right.T)
    if rows.shape[1] != columns.shape[1]:
        raise ValueError("The shapes of a matrix product do not match.")
    masks = [k != 0 if k.dtype != object else np.ones(k.shape, bool) for k in (rows, columns)]
    product = np.empty((len(rows), len(columns)), object)
    for i, j in np.ndindex(product.shape):
        used = np.flatnonzero(masks[0][i] & masks[1][j])
        product[i, j] = total([_on_entries(np.multiply, rows[i, k], columns[j, k]) for k in used])
    return as_traced(product.reshape(left.shape[:-1] + right.shape[1:]))


def call_function(function: Any, *arguments: Any, **options: Any) -> Any:
    if function in FUNCTIONS:
        return FUNCTIONS[function](*arguments, **options)
    plain = {name: _plain(value) for name, value in options.items()}
    return as_traced(function(*map(_plain_argument, arguments), **plain))


def _where(condition: Any, yes: Any, no: Any) -> Any:
    if isinstance(condition, Tracer):
        return operate("where", condition, yes, no)
    return yes if condition else no


def _clip(value: Any, a_min: Any = None, a_max: Any = None, **named: Any) -> Any:
    for limit, bound in (
        (np.maximum, named.get("min", a_min)),
        (np.minimum, named.get("max", a_max)),
    ):
        if bound is not None and (is_traced(bound) or not np.isinf(bound).all()):
            value = call_ufunc(limit, "__call__", value, bound)
    return value


def _interpolated(x: Any, knots: Any, values: Any) -> Any:
    """The first value, and a ramp from each knot on, by as much as the slope changes there."""
    if len(knots) > MOST_KNOTS:
        raise Untraceable("it reads a long table")
    bends = np.diff(np.diff(values) / np.diff(knots), prepend=0, append=0)
    ramps = (bend * np.maximum(x - knot, 0) for knot, bend in zip(knots, bends, strict=True))
    return sum(ramps, values[0])


def _norm(x: Any, axis: Any = None, keepdims: bool = False) -> Any:
    squares = np.abs(as_traced(np.asarray(_plain(x)))) ** 2
    return np.sqrt(_reduced(np.add, np.asarray(_plain(squares)), axis, keepdims))


def _solved(matrix: Any, right: Any) -> Any:
    """Gauss–Jordan without pivoting, which suits a mass matrix. The comparison catches the rest."""
    if not is_traced(matrix):
        return _matrix_product(np.linalg.inv(np.array(_plain(matrix), dtype=float)), right)
    rows = as_traced(np.c_[_plain(matrix), _plain(right)])
    for k in range(n := len(rows)):
        rows[k] = rows[k] / rows[k, k]
        for other in set(range(n)) - {k}:
            rows[other] = rows[other] - rows[other, k] * rows[k]
    return rows[:, n:].reshape(np.shape(right))


def _dot(left: Any, right: Any) -> Any:
    return _matrix_product(left, right) if np.ndim(left) and np.ndim(right) else left * right


# Those that NumPy would decide entry by entry, or would first turn into floats.
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: partial(_each, _where),
    np.clip: _clip,
    np.interp: _interpolated,
    np.dot: _dot,
    np.max: lambda a, axis=None: _reduced(np.maximum, np.asarray(_plain(a)), axis),
    np.min: lambda a, axis=None: _reduced(np.minimum, np.asarray(_plain(a)), axis),
    np.sum: lambda a, axis=None, **named: _reduced(np.add, np.asarray(_plain(a)), axis, **named),
    np.real: lambda a: a.real,
    np.imag: lambda a: a.imag,
    np.angle: lambda a: np.arctan2(a.imag, a.real),
    np.nan_to_num: lambda a, **_: a,
    np.linalg.norm: _norm,
    np.linalg.solve: _solved,
}
