"""Split typed text into statements, with every spelling of a derivative written as x'."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from equiseek.dynamics.tokens import NAME, names_in, plain
from equiseek.errors import InputError
from equiseek.models.notations import from_latex, is_latex

INDEX = r"(?:\[[^\[\]]{1,80}\]){0,3}"
HEAD = re.compile(rf"\s*({NAME})\s*({INDEX})\s*('*)\s*(?:\(\s*t\s*\)\s*)?")
MARKED = re.compile(rf"({NAME})({INDEX})('+)")
_CALL = re.compile(rf"\s*({NAME})\s*\((?!\s*[t0]\s*\))")
_EQUALS = re.compile(r"(?<![<>=!]):?=(?!=)")
_LEIBNIZ = re.compile(
    rf"(?<![^\W\d])d(?:\^?([23])|([²³]))? ?({NAME}{INDEX})"
    r"(?:\(t\))?\s*/\s*dt(?(1)\^?\1|(?(2)\2))(?!\w)"
)
_OPERATOR = re.compile(rf"(?<!\w)d/dt\s*(?:\(\s*({NAME}{INDEX})\s*\)|({NAME}{INDEX}))")
_WORDS = (r"(\w+?)_?ddot", 2), (r"(\w+?)_?dot", 1), (r"d2(\w+?)_?dt2", 2), (r"d_?(\w+?)_?dt", 1)


@dataclass(frozen=True)
class Statement:
    """The right side is text, a number or a SymPy expression. So is the left of an implicit one."""

    left: Any
    right: Any


def split_statements(
    source: str | Iterable[str] | Mapping[Any, Any], given: Collection[str] = ()
) -> list[Statement]:
    """From lines, which semicolons also separate, or from left sides mapped to right sides.

    `given` are the parameters' names.
    """
    texts = [source] if isinstance(source, str) else list(source)
    if isinstance(source, Mapping):
        lefts = [str(getattr(key, "name", key)) for key in source]
        known = _names_outside_comments([*lefts, *map(str, source.values())]) | set(given)
        return [Statement(k, _clean(v, known)) for k, v in zip(lefts, source.values(), strict=True)]
    if not all(isinstance(text, str) for text in texts):
        raise InputError("equations: write each one as x' = expression.")
    if is_latex("\n".join(texts)):
        texts = [from_latex("\n".join(texts))]
    known = _names_outside_comments(texts) | set(given)
    statements = []
    for line in "\n".join(texts).replace("\\\n", " ").split("\n"):
        for part in filter(str.strip, _clean(line, known).split(";")):
            statements += _assignments(part)
    return statements


def _names_outside_comments(texts: list[str]) -> set[str]:
    return set(re.findall(NAME, re.sub(r"[#%].*", "", "\n".join(texts))))


def _clean(text: Any, known: set[str]) -> Any:
    """Without its comment. Inside brackets, % is a remainder. Outside, it starts a comment."""
    if not isinstance(text, str):
        return text
    text = re.sub(r"(#|^\s*//).*", "", text)
    for mark in re.finditer("%", text):
        before, after = text[: mark.start()], text[mark.end() :]
        if sum(map(before.count, "([")) > sum(map(before.count, ")]")):
            continue
        operand = after.split(";")[0]
        is_formula = re.match(r"\s*[-\w(.]", operand) and names_in(operand) <= {*known, "pi", "π"}
        if is_formula and "=" not in operand and before.rstrip()[-1:] not in ("", ";", ","):
            raise InputError(
                f"{text.strip()[:80]!r}: this % can be a remainder or a comment. Write mod(a, b) "
                "for a remainder of constants, or # for a comment."
            )
        return before
    return text


def _assignments(line: str) -> list[Statement]:
    """One, or several with commas between them, as in "a = 1, b = 2"."""
    sides = _EQUALS.split(line.strip().removesuffix(","))
    if len(sides) < 2:
        raise InputError(f"{line.strip()[:80]!r} has no '='. Write it as x' = expression.")
    statements, left = [], sides[0]
    for middle in sides[1:-1]:
        right, comma, following = middle.rpartition(",")
        if not comma:
            raise InputError(
                f"{line.strip()[:80]!r} has more than one '='. Put each equation on a line of its "
                "own."
            )
        statements.append(Statement(left.strip(), right.strip()))
        left = following
    return [*statements, Statement(left.strip(), sides[-1].strip())]


def in_plain_type(statements: list[Statement]) -> list[Statement]:
    return _rewritten(statements, lambda text, _: plain(text))


def with_primes(statements: list[Statement], given: Collection[str]) -> list[Statement]:
    """`given` are the parameters' names."""
    lefts = {each.left for each in statements if isinstance(each.left, str)} | set(given)

    def leibniz(text: str, is_left: bool) -> str:
        if is_left or "dt" not in lefts:  # with a constant dt, it may well be a quotient
            text = _OPERATOR.sub(lambda m: f"{m[1] or m[2]}'", text)
            text = _LEIBNIZ.sub(
                lambda m: m[3] + "'" * int(unicodedata.digit(m[1] or m[2] or "1")), text
            )
        return re.sub(rf"(?<![\w\]])\(\s*({NAME}{INDEX})\s*\)(?=')", r"\1", text)

    statements = _rewritten(statements, leibniz)
    if words := _derivative_words(statements, given):
        word = re.compile(rf"({NAME})({INDEX})")

        def primed(match: re.Match[str]) -> str:
            base, order = words.get(match[1], (match[1], 0))
            return base + match[2] + "'" * order

        statements = _rewritten(statements, lambda text, _: word.sub(primed, text))
    return statements


def _rewritten(statements: list[Statement], change: Callable[[str, bool], str]) -> list[Statement]:
    """With each side that is text changed. `change` is also told whether it is a left side."""

    def changed(side: Any, is_left: bool) -> Any:
        return change(side, is_left) if isinstance(side, str) else side

    return [Statement(changed(each.left, True), changed(each.right, False)) for each in statements]


def texts_of(statements: list[Statement]) -> list[str]:
    """Each side as text, or for a SymPy expression its symbols' names."""
    return [
        side if isinstance(side, str) else " ".join(map(str, getattr(side, "free_symbols", ())))
        for each in statements
        for side in (each.left, each.right)
    ]


def _derivative_words(
    statements: list[Statement], given: Collection[str]
) -> dict[str, tuple[str, int]]:
    """Names such as xdot and ẋ, unless the text treats them as quantities of their own."""
    texts = texts_of(statements)
    names = {name for text in texts for name in names_in(text)}
    marked = {match[1] for text in texts for match in MARKED.finditer(text)}
    heads = [match for each in statements if (match := HEAD.fullmatch(str(each.left)))]
    defined = {match[1] for match in heads if not match[3]} | set(given)
    calls = [_CALL.match(str(each.left)) for each in statements]
    functions = {call[1] for call in calls if call}
    explicit = {(match[1], len(match[3])) for match in heads if match[3]}
    words: dict[str, tuple[str, int]] = {}
    for name in names - marked - functions - set(given):
        found = _as_derivative(name)
        is_auxiliary = found in explicit and name in defined  # as in x' = xdot; xdot = ...
        if found and found[0] not in defined and not is_auxiliary:
            words[name] = found
    # Without any other sign of x, xdot is just a name.
    in_rights = {name for text in texts[1::2] for name in names_in(text)}
    is_used = bool(marked) or any(base in names for base, _ in words.values())
    return words if is_used or not in_rights & words.keys() else {}


def _as_derivative(name: str) -> tuple[str, int] | None:
    """The variable and the order of a name such as xddot."""
    dotted = re.fullmatch(
        r"(\w)([\u0307\u0308])([\d₀-₉]*|_\w+)", unicodedata.normalize("NFD", name)
    )
    if dotted:
        return dotted[1] + dotted[3], 1 if dotted[2] == "\u0307" else 2
    matches = ((re.fullmatch(pattern, name), order) for pattern, order in _WORDS)
    return next(((m[1], order) for m, order in matches if m and re.fullmatch(NAME, m[1])), None)
