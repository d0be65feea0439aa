"""Split the text of an expression into numbers, names and operators."""

import re
from functools import lru_cache
from typing import NamedTuple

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
