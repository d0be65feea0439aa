"""Each complex variable of typed equations becomes two real ones."""

from collections.abc import Collection
from typing import Any

import sympy

from equiseek.dynamics.complex_parts import Parts, part_names, parts_of
from equiseek.errors import InputError, did_you_mean


def require_variables(complex_names: Collection[str], variables: Collection[str]) -> None:
    for name in sorted(set(complex_names) - set(variables)):
        raise InputError(
            f"--complex: '{name}' is no variable. Name only those that have a derivative."
            + did_you_mean(name, variables)
        )


def as_real(symbols: list[Any], rhs: list[Any]) -> tuple[list[Any], list[Any]]:
    """The real variables and their rates."""
    known: dict[Any, Parts] = {
        symbol: tuple(sympy.Symbol(name, real=True) for name in part_names(symbol.name))
        for symbol in symbols
        if not symbol.is_real
    }
    for taken in {part for parts in known.values() for part in parts} & set(symbols):
        raise InputError(f"'{taken}' is also the name of a complex variable's part. Rename it.")
    real_symbols, real_rhs = list[Any](), list[Any]()
    for symbol, side in zip(symbols, rhs, strict=True):
        real, imaginary = parts_of(side, known)
        if not symbol.is_real:
            real_symbols += known[symbol]
            real_rhs += [real, imaginary]
        elif imaginary == 0 or sympy.expand(imaginary) == 0:
            real_symbols.append(symbol)
            real_rhs.append(real)
        else:
            raise InputError(f"The rate of '{symbol}' is complex. Add its name to --complex.")
    return real_symbols, real_rhs
