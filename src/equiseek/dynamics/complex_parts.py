"""Split a complex expression into its real and imaginary parts."""

import re
from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy

from equiseek.errors import InputError

Parts = tuple[Any, Any]
FUNCTIONS = {"conj": sympy.conjugate, "re": sympy.re, "im": sympy.im, "arg": sympy.arg}
FUNCTIONS |= {"conjugate": sympy.conjugate, "real": sympy.re, "imag": sympy.im}
PART_NAME = re.compile(r"(\w+)_(re|im)(.*)")
ZERO = sympy.S.Zero


def part_names(name: str) -> list[str]:
    """A[3] has the parts A_re[3] and A_im[3]."""
    return [re.sub(r"^\w+", rf"\g<0>_{part}", name) for part in ("re", "im")]


def parts_of(node: Any, known: dict[Any, Parts]) -> Parts:
    """`known` holds the complex symbols' parts, and gains those of every expression on the way.

    SymPy's own way multiplies everything out, and takes seconds for each cell.
    """
    if node not in known:
        known[node] = _split(node, [parts_of(argument, known) for argument in node.args])
    return known[node]


def _split(node: Any, arguments: list[Parts]) -> Parts:
    if not arguments:
        return (ZERO, sympy.S.One) if node is sympy.I else (node, ZERO)
    a, b = first = arguments[0]
    if node.is_Add:
        return sympy.Add(*(p[0] for p in arguments)), sympy.Add(*(p[1] for p in arguments))
    if node.is_Mul:
        return reduce(_times, arguments)
    plain: Mapping[Any, Parts] = {
        sympy.conjugate: (a, -b),
        sympy.re: (a, ZERO),
        sympy.im: (b, ZERO),
    }
    if node.func in plain:
        return plain[node.func]
    if isinstance(node, sympy.arg):
        return sympy.atan2(b, a), ZERO
    if node.is_Pow and node.base.is_negative:  # SymPy's form of some roots of unity
        return tuple(node.as_real_imag())
    if all(imaginary == 0 for _, imaginary in arguments):
        return node.func(*(real for real, _ in arguments)), ZERO
    if isinstance(node, sympy.Abs):
        return sympy.sqrt(a**2 + b**2), ZERO
    if node.is_Pow and node.exp.is_Integer:
        return _whole_power(first, int(node.exp))
    if node.is_Pow:
        return _exponential(*_times(arguments[1], _logarithm(a, b)))
    return _elementary(node, a, b)


def _elementary(node: Any, a: Any, b: Any) -> Parts:
    cos, sin, cosh, sinh = sympy.cos, sympy.sin, sympy.cosh, sympy.sinh
    if isinstance(node, sympy.exp):
        return _exponential(a, b)
    if isinstance(node, sympy.log):
        return _logarithm(a, b)
    if isinstance(node, sin):
        return sin(a) * cosh(b), cos(a) * sinh(b)
    if isinstance(node, cos):
        return cos(a) * cosh(b), -sin(a) * sinh(b)
    if isinstance(node, sinh):
        return sinh(a) * cos(b), cosh(a) * sin(b)
    if isinstance(node, cosh):
        return cosh(a) * cos(b), sinh(a) * sin(b)
    if isinstance(node, sympy.tanh):
        below = cosh(2 * a) + cos(2 * b)
        return sinh(2 * a) / below, sin(2 * b) / below
    raise InputError(
        f"{node.func.__name__} cannot take a complex value, and nor can a comparison. Apply it to "
        "re(z), im(z) or |z|."
    )


def _times(first: Parts, second: Parts) -> Parts:
    (a, b), (c, d) = first, second
    return a * c - b * d, a * d + b * c


def _whole_power(base: Parts, exponent: int) -> Parts:
    a, b = base
    if exponent < 0:
        real, imaginary = _whole_power((a, -b), -exponent)
        return real * (a**2 + b**2) ** exponent, imaginary * (a**2 + b**2) ** exponent
    terms = [sympy.binomial(exponent, k) * a ** (exponent - k) * b**k for k in range(exponent + 1)]
    return (
        sympy.Add(*terms[0::4]) - sympy.Add(*terms[2::4]),
        sympy.Add(*terms[1::4]) - sympy.Add(*terms[3::4]),
    )


def _exponential(a: Any, b: Any) -> Parts:
    return sympy.exp(a) * sympy.cos(b), sympy.exp(a) * sympy.sin(b)


def _logarithm(a: Any, b: Any) -> Parts:
    return (sympy.log(a), ZERO) if b == 0 else (sympy.log(a**2 + b**2) / 2, sympy.atan2(b, a))
