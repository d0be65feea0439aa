"""Equations as trees of plain values, from which report/style.typ builds mathematics.

Typst is never handed markup, so that whatever a user called a variable stays text.
"""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy

from equiseek.dynamics.system import System
from equiseek.errors import InputError
from equiseek.models.model import Model
from equiseek.models.options import ModelOptions
from equiseek.models.reading import read_model

Tree = list[Any]  # its kind, and then its parts
_NAMES = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_NAMES += " phi chi psi omega Gamma Delta Theta Lambda Sigma Phi Psi Omega"
GREEK = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξπρστφχψωΓΔΘΛΣΦΨΩ", strict=True))
_NAME = re.compile(r"([^\W\d_]+)_?(\w*)(?:\[(.*)\])?('*)")


def with_named_constants(source: Any, options: ModelOptions) -> Model:
    """The model with its parameters as symbols, where it can be read so."""
    with suppress(InputError):
        free = replace(options, parameters=dict.fromkeys(options.parameters, "any"))
        return read_model(source, free)
    return read_model(source, options)


def equations_of(model: Model) -> list[Tree]:
    """None for a function that is not known in closed form."""
    if not isinstance(system := model.field, System):
        return []
    lines = []
    for symbol, rate in zip(system.symbols, system.rhs, strict=True):
        left = name_of(symbol.name + "'")
        if model.is_map:
            left, rate = ["row", name_of(symbol.name), ["sign", "↦"]], rate + symbol
        lines.append(["row", left, *([] if model.is_map else [["sign", "="]]), tree_of(rate)])
    return lines


def value_of(name: str, value: Any) -> Tree:
    return ["row", name_of(name), ["sign", "="], ["text", str(value).replace("-", "−")]]


def name_of(name: str) -> Tree:
    """With digits and indices as a subscript, and primes as dots."""
    if not (match := _NAME.fullmatch(name)):
        return ["text", name]
    word, *indices, primes = match.groups()
    tree: Tree = ["letter", GREEK.get(word, word)]
    tree = ["dots", tree, len(primes)] if primes else tree
    index = ",".join(filter(None, indices))
    return ["sub", tree, ["text", index]] if index else tree


def tree_of(node: Any) -> Tree:
    if node.is_Symbol:
        return name_of(node.name)
    if node.is_Add or node.could_extract_minus_sign():
        return _sum(node)
    if node.is_Number or node in (sympy.pi, sympy.E):
        return _number(node)
    if node.is_Mul or (node.is_Pow and node.exp.is_negative):
        return _product(node)
    if node.is_Pow and node.exp == sympy.S.Half:
        return ["root", tree_of(node.base)]
    if node.is_Pow:
        return ["power", _grouped(node.base, not node.base.is_Symbol), tree_of(node.exp)]
    if isinstance(node, sympy.Abs):
        return ["abs", tree_of(node.args[0])]
    arguments = [part for each in node.args for part in (["sign", ","], tree_of(each))][1:]
    return ["row", ["function", type(node).__name__], ["round", ["row", *arguments]]]


def _sum(node: Any) -> Tree:
    """A term that is added comes first, if there is one."""
    terms = node.as_ordered_terms()
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    parts: Tree = ["row"]
    for term in [first, *(each for each in terms if each is not first)]:
        if term.could_extract_minus_sign():
            parts += [["sign", "−"], _grouped(-term, (-term).is_Add)]
        else:
            parts += [["sign", "+"], tree_of(term)] if len(parts) > 1 else [tree_of(term)]
    return parts


def _product(node: Any) -> Tree:
    coefficient, rest = node.as_coeff_Mul()
    factors = rest.as_ordered_factors()
    below = [f.base**-f.exp for f in factors if f.is_Pow and f.exp.is_negative]
    above = [f for f in factors if not (f.is_Pow and f.exp.is_negative)]
    above = above if coefficient == 1 and above else [coefficient, *above]

    def row(some: list[Any]) -> Tree:
        needs_brackets = len(some) > 1 or not below
        parts = [_grouped(each, each.is_Add and needs_brackets) for each in some]
        return ["row", *(part for each in parts for part in (["space"], each))]

    return ["fraction", row(above), row(below)] if below else row(above)


def _grouped(node: Any, in_brackets: bool) -> Tree:
    return ["round", tree_of(node)] if in_brackets else tree_of(node)


def _number(node: Any) -> Tree:
    if not node.is_Number:
        return ["letter", "π" if node == sympy.pi else "e"]
    if node.is_Rational and node.q < 100 and 10**6 % node.q:
        return ["fraction", ["text", str(node.p)], ["text", str(node.q)]]
    digits, _, power = f"{float(node):.6g}".partition("e")
    if not power:
        return ["text", digits]
    ten = ["power", ["text", "10"], ["text", str(int(power)).replace("-", "−")]]
    return ten if digits == "1" else ["row", ["text", digits], ["sign", "·"], ten]
