"""Turn the text of an expression into SymPy through an allow-list. Nothing is executed."""

import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

import sympy
from sympy import Expr

from equiseek.errors import InputError, did_you_mean

MAX_LENGTH = 50_000
MAX_NESTING = 40
MAX_EXPONENT = 1000
MAX_NUMBER_BITS = 20_000

_SAME_NAME = "sin cos tan cot sec csc sinh cosh tanh coth sech asin acos atan asinh acosh atanh"
FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name) for name in f"{_SAME_NAME} exp log sqrt sign erf".split()},
    **{f"arc{name}": getattr(sympy, f"a{name}") for name in _SAME_NAME.split()[:3]},
    **{f"arc{name}h": getattr(sympy, f"a{name}h") for name in _SAME_NAME.split()[:3]},
    "abs": sympy.Abs,
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
    "cbrt": lambda x: sympy.sign(x) * sympy.cbrt(sympy.Abs(x)),
    "heaviside": lambda x: (1 + sympy.sign(x)) / 2,
    "atan2": sympy.atan2,
    "min": lambda a, b: (a + b - sympy.Abs(a - b)) / 2,
    "max": lambda a, b: (a + b + sympy.Abs(a - b)) / 2,
}
TWO_ARGUMENTS = {"atan2", "min", "max"}
CONSTANTS = {"pi": sympy.pi, "π": sympy.pi}

NAME = r"[^\W\d²³][^\W²³]*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<operator>\*\*|[-+*/^(),²³])|(?P<other>\S)"
)
_TYPOGRAPHY = str.maketrans("−–·×⋅", "--***")


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse_expression(text: str, names: Mapping[str, Expr], where: str) -> Expr:
    """Parse `text`, in which `names` are known. `where` names the place for error messages."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{where} is longer than {MAX_LENGTH} characters. Shorten it.")
    return _Parser(text.translate(_TYPOGRAPHY).replace("\n", " "), names, where).parse()


def names_in(text: str) -> set[str]:
    return {match[0] for match in _TOKEN.finditer(text) if match.lastgroup == "name"}


class _Parser:
    def __init__(self, text: str, names: Mapping[str, Expr], where: str) -> None:
        self.text, self.names, self.where = text, {**CONSTANTS, **names}, where
        self.tokens = [_Token(str(m.lastgroup), m[0], m.start()) for m in _TOKEN.finditer(text)]
        self.tokens.append(_Token("end", "", len(text)))
        self.index = self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self) -> _Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def fail(self, token: _Token, message: str) -> NoReturn:
        start = max(0, token.position - 40)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : start + 80])
        caret = " " * (token.position - start) + "^"
        raise InputError(f"{self.where}: {message}\n    {excerpt}\n    {caret}")

    def parse(self) -> Expr:
        expression = self.sum()
        self.expect("")
        return expression

    def expect(self, text: str) -> None:
        token = self.take()
        if token.text == text:
            return
        if token.kind in ("name", "number") or token.text == "(":
            self.fail(token, f"an operator is missing before '{token.text}'. Write * to multiply.")
        if token.kind == "end":
            self.fail(token, "a '(' is never closed. Add the ')'.")
        self.fail(token, f"unexpected {token.text!r}. The operators are + - * / ^ and brackets.")

    def sum(self) -> Expr:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product() if self.take().text == "+" else -self.product())
        return sympy.Add(*terms)

    def product(self) -> Expr:
        first, factors = self.next, [self.signed()]
        while self.next.text in ("*", "/"):
            token, factor = self.take(), self.signed()
            if token.text == "/" and factor == 0:
                self.fail(token, "division by zero. Check the denominator's parameters.")
            factors.append(factor if token.text == "*" else 1 / factor)
        if len(factors) == 1:
            return factors[0]
        if sum(map(_bits, factors)) > MAX_NUMBER_BITS:
            self.fail(first, "this product has too many digits. Rescale the variables.")
        return self.checked(sympy.Mul(*factors), first)

    def signed(self) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(self.next, f"nested more than {MAX_NESTING} levels deep. Flatten it.")
        if self.next.text in ("+", "-"):
            value = self.signed() if self.take().text == "+" else -self.signed()
        else:
            value = self.power()
        self.depth -= 1
        return value

    def power(self) -> Expr:
        base = self.atom()
        if self.next.text in ("²", "³"):
            return base ** (2 if self.take().text == "²" else 3)
        if self.next.text not in ("^", "**"):
            return base
        token, exponent = self.take(), self.signed()
        size = abs(float(exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent))
        inner = max([1, *(abs(p.exp) for p in base.atoms(sympy.Pow) if p.exp.is_Rational)])
        if size * inner > MAX_EXPONENT or size * _bits(base) > MAX_NUMBER_BITS:
            self.fail(token, f"this power is too large. Keep exponents within ±{MAX_EXPONENT}.")
        return self.checked(base**exponent, token)

    def atom(self) -> Expr:
        token = self.take()
        if token.kind == "number":
            exponent = token.text.lower().partition("e")[2]
            if len(token.text) > 400 or abs(int(exponent or 0)) > 300:
                self.fail(token, "this number is outside 1e-300 to 1e300. Rescale the variables.")
            return self.checked(sympy.Rational(Fraction(token.text)), token)
        if token.text == "(":
            inside = self.sum()
            self.expect(")")
            return inside
        if token.kind != "name":
            found = repr(token.text) if token.text else "the end"
            self.fail(token, f"expected a number, a name or '(', and found {found}.")
        if self.next.text == "(" and (token.text in FUNCTIONS or token.text not in self.names):
            return self.call(token)
        if token.text in self.names:
            return self.names[token.text]
        if token.text in ("t", "time"):
            self.fail(
                token,
                "the equation depends on time, and the system must be autonomous. "
                f"Add {token.text} as a variable: {token.text}' = 1.",
            )
        hint = did_you_mean(token.text, self.names)
        if token.text in ("e", "E"):
            hint = " For Euler's number, write exp(1)."
        self.fail(
            token,
            f"unknown symbol '{token.text}'. Give it a value as a parameter, or an equation.{hint}",
        )

    def call(self, token: _Token) -> Expr:
        name = token.text.lower()
        if name not in FUNCTIONS:
            self.fail(token, f"unknown function '{token.text}'. Use: {', '.join(FUNCTIONS)}.")
        self.take()
        arguments = [self.sum()]
        while self.next.text == ",":
            self.take()
            arguments.append(self.sum())
        self.expect(")")
        count = 2 if name in TWO_ARGUMENTS else 1
        if len(arguments) != count:
            self.fail(token, f"{name} takes {count} argument(s), not {len(arguments)}.")
        # SymPy turns exp(k*log(a)) into the power a^k.
        logarithms = [t for t in sympy.Add.make_args(arguments[0]) if t.has(sympy.log)]
        if name == "exp" and any(abs(t.as_coeff_Mul()[0]) > MAX_EXPONENT for t in logarithms):
            self.fail(token, f"this power is too large. Keep exponents within ±{MAX_EXPONENT}.")
        return self.checked(FUNCTIONS[name](*arguments), token)

    def checked(self, value: Expr, token: _Token) -> Expr:
        try:
            usable = not value.has(sympy.I, sympy.zoo, sympy.nan, sympy.oo) and (
                bool(value.free_symbols) or math.isfinite(float(value))
            )
        except (TypeError, OverflowError):
            usable = False
        if not usable:
            self.fail(token, "this is not a finite real number. Check the values in it.")
        return value


def _bits(value: Any) -> int:
    sizes = (max(abs(r.p), r.q).bit_length() for r in value.atoms(sympy.Rational))
    return max(sizes, default=0)
