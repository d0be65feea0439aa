"""An expression's numbers, names and operators, a place among them, and errors that point to it."""

import re
from functools import lru_cache
from typing import NamedTuple, NoReturn

from sympy import Expr

from equiseek.dynamics.scope import Scope
from equiseek.errors import InputError

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
NAME = rf"[^\W\d{SUPERSCRIPTS}](?:[^\W{SUPERSCRIPTS}]|[\u0307\u0308])*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?:(?:np|numpy|math|jnp|sp|sympy)\.)?(?P<name>{NAME})|(?P<superscript>[{SUPERSCRIPTS}]+)"
    r"|(?P<operator>\*\*|[<>=!]=|&&|[-+*/%^(),<>?:\[\]'&|!])|(?P<other>\S)"
)
_TYPOGRAPHY = {"−": "-", "–": "-", "·": "*", "×": "*", "⋅": "*", "∗": "*", "\n": " "}
_TYPOGRAPHY |= {"’": "'", "′": "'", "″": "''", "‴": "'''", "≤": "<=", "≥": ">=", "≠": "!="}
_TYPOGRAPHY |= {".*": "*", "./": "/", ".^": "^"}  # MATLAB's operators on arrays
_TYPESET = re.compile("|".join(map(re.escape, _TYPOGRAPHY)))


class Token(NamedTuple):
    kind: str
    text: str
    position: int
    spaced: bool  # whether a blank stands before it


def plain(text: str) -> str:
    return _TYPESET.sub(lambda match: _TYPOGRAPHY[match[0]], text)


@lru_cache(256)
def tokens_of(text: str) -> tuple[Token, ...]:
    """The last is of the kind "end"."""
    found = [
        Token(
            str(m.lastgroup),
            m[str(m.lastgroup)],
            m.start(),
            text[m.start() - 1 : m.start()].isspace(),
        )
        for m in _TOKEN.finditer(text)
    ]
    return (*found, Token("end", "", len(text), False))


def names_in(text: str) -> set[str]:
    return {token.text for token in tokens_of(text) if token.kind == "name"}


class Cursor:
    def __init__(self, text: str, scope: Scope, where: str, bound: dict[str, Expr]) -> None:
        self.text, self.scope, self.where, self.bound = text, scope, where, bound
        self.tokens, self.index = tokens_of(text), 0
        scope.spend(len(self.tokens))

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        token = self.tokens[self.index]
        self.index += token.kind != "end"
        return token

    def accept(self, *texts: str) -> bool:
        found = self.next.text in texts and not (
            self.next.kind == "name" and self.is_known(self.next.text)
        )
        self.index += found
        return found

    def is_known(self, name: str) -> bool:
        return name in self.bound or name in self.scope.names

    def fail(self, token: Token, message: str) -> NoReturn:
        start = max(0, token.position - 40)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : start + 80])
        caret = " " * (token.position - start) + "^"
        raise InputError(f"{self.where}: {message}\n    {excerpt}\n    {caret}")

    def expect(self, text: str) -> None:
        token = self.take()
        if token.text == text:
            return
        if token.kind == "end":
            closing = {")": "(", "]": "[", "|": "|"}.get(text)
            self.fail(
                token,
                f"a '{closing}' is never closed. Add the '{text}'."
                if closing
                else f"'{text}' is missing.",
            )
        if token.kind == "number":
            self.fail(
                token,
                f"an operator is missing before '{token.text}'. Write * to multiply, or ^ for a "
                "power.",
            )
        self.fail(token, f"unexpected {token.text!r}. The operators are + - * / ^ and brackets.")
