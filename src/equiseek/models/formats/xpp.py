"""XPPAUT's .ode files, translated into typed equations."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sympy import Expr

from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import MAX_DIMENSION
from equiseek.dynamics.text import read_text
from equiseek.dynamics.tokens import names_in
from equiseek.errors import InputError, did_you_mean
from equiseek.models.cells import Cells
from equiseek.models.formats.xpp_formulas import Formulas
from equiseek.models.model import Model
from equiseek.models.options import ModelOptions
from equiseek.models.statements import Statement
from equiseek.models.typed import read_typed

MAX_FILE_BYTES, MAX_EXPANDED = 2_000_000, 4_000_000
# XPP knows a declaration by its first letters.
REFUSED = {
    "g": "events (global)",
    "w": "noise (wiener)",
    "m": "noise (markov)",
    "t": "a table",
    "v": "a Volterra equation",
    "so": "an algebraic equation (solve)",
    "sp": "a special network function",
    "ex": "a compiled library (export)",
}
IGNORED = ("a", "b", "se", "o")  # outputs, boundary conditions, sets of values and options
FEATURES = {
    r"\b(delay|del_shft)\(": "delays",
    r"\b(ran|normal|poisson)\(": "noise",
    r"\bint[\[{]": "a Volterra integral",
    r"^0=": "an algebraic equation",
}
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
_RANGE = re.compile(r"\[(\d{1,6})\.\.(\d{1,6})\]")


def read_xpp(path: Path, parameters: Mapping[str, Any], domain: Mapping[str, Any]) -> Model:
    statements, declared, is_map = list[Statement](), list[str](), False
    for line in _expanded(list(_lines(path)), path):
        if line.startswith("@"):
            is_map |= bool(re.search(r"\bmeth\w*\s*=\s*d", line))
        else:
            statements += (found := _translated(line, path))
            declared += [each.left for each in found if re.match(r"[pn][a-z]*\s+[a-z]", line)]
    variables = [each.left[:-1] for each in statements if each.left.endswith("'")]
    constants = {each.left: each.right for each in statements}
    given = {name.lower(): value for name, value in parameters.items()}
    for name in given.keys() - constants.keys():
        raise InputError(f"parameters: {path} has no '{name}'.{did_you_mean(name, constants)}")
    if not variables and not any("+1)" in each.left for each in statements):
        raise InputError(f"{path} has no differential equation. Write one as x'=...")
    bounds = {name.lower(): each for name, each in domain.items()}
    return read_typed(
        _as_typed(statements, declared, given, path),
        ModelOptions(parameters=given, domain=bounds, map=is_map),
        Cells(),
        names_are_literal=True,
    )


def _lines(path: Path) -> Iterator[str]:
    text = read_text(path, MAX_FILE_BYTES).lower().replace("\\\n", "")
    for line in (each.strip() for each in text.split("\n")):
        if line.startswith("#include"):
            raise _refusal(path, "another file (#include)", line)
        if re.fullmatch(r"d(one)?(\s*#.*)?", line):
            return
        if (line := line.split("#")[0].strip()) and not line.startswith('"'):
            yield line


def _expanded(lines: list[str], path: Path) -> Iterator[str]:
    """x[1..3]'=x[j-1] stands for three lines, and so does each line between %[1..3] and %."""
    remaining, size = iter(lines), 0
    for line in remaining:
        if not (found := _RANGE.search(line)):
            yield _with_index(line, None, path)
            continue
        block = [line.replace(found[0], "[j]")]
        if line.startswith("%"):
            block = list(iter(lambda: next(remaining, "%"), "%"))
        first, last = sorted(map(int, found.groups()))
        numbers = range(first, last + 1)
        size += len(numbers) * sum(map(len, block))
        if len(numbers) > MAX_DIMENSION or size > MAX_EXPANDED:
            raise InputError(
                f"{path}: {line[:40]!r} is too large an array. Use at most {MAX_DIMENSION} "
                "variables."
            )
        for number in numbers:
            yield from (_with_index(each, number, path) for each in block)


def _with_index(line: str, number: int | None, path: Path) -> str:
    """XPP pastes in the digits, so that 0.[j] is 0.1, 0.2 and so on."""

    def digits(match: re.Match[str]) -> str:
        index = match[1].replace(" ", "")
        if re.fullmatch(r"\d{1,9}", index):
            return index
        if number is None or not (form := re.fullmatch(r"j(?:([-+*])(\d{1,9}))?", index)):
            raise InputError(
                f"{path}: XPP does not work out the index {match[0][:40]}. In an array, write "
                "[j], [j+1], [j-1] or [j*2]."
            )
        by = int(form[2] or 0)
        return str({"-": number - by, "*": number * by}.get(form[1], number + by))

    return re.sub(r"(?<!\bint)\[([^\[\]]*)\]", digits, line)


def _as_typed(
    statements: list[Statement], declared: list[str], given: Mapping[str, Any], path: Path
) -> list[Statement]:
    """shift() counts along the variables, the `declared` parameters, or the fixed quantities."""
    variables = [each.left[:-1] for each in statements if each.left.endswith("'")]
    constants = {each.left: each.right for each in statements}

    def value_of(typed: str) -> Expr:
        known = {
            name: value_of(str(given.get(name) or formulas.rewritten(constants[name])))
            for name in names_in(typed) & constants.keys()
        }
        return parse_expression(typed, known, str(path))

    def whole(typed: str) -> int:
        if not (value := value_of(typed)).is_Integer:
            raise InputError(f"{path}: the index {typed[:40]!r} is not a whole number.")
        return int(value)

    fixed = [name for name in constants if name.isidentifier() and name not in declared]
    formulas = Formulas(str(path), whole, [variables, declared, fixed])
    return [replace(each, right=formulas.rewritten(each.right)) for each in statements]


def _translated(line: str, path: Path) -> list[Statement]:
    if declaration := re.fullmatch(r"([a-z]+)\s+((?![\s=(/']).*|[^=]*)", line):
        word, rest = declaration.groups()
        for start, feature in REFUSED.items():
            if word.startswith(start):
                raise _refusal(path, feature, line)
        if word.startswith(IGNORED):
            return []
        if word[0] not in "pni":
            raise InputError(
                f"{path}: {line[:60]!r} is not an XPP declaration. Check its first word."
            )
        items = re.split(r"[,\s]+", re.sub(r"\s*=\s*", "=", rest).strip(", "))
        pairs = [item.partition("=")[::2] for item in items]
        for name, value in pairs:
            if value and word[0] != "i" and not re.fullmatch(_NUMBER, value):
                raise InputError(
                    f"{path}: XPP reads only the first number of {name}={value[:40]}. Give a plain "
                    f"number, or write the line !{name}={value[:40]}."
                )
        at_start = "(0)" if word[0] == "i" else ""
        return [Statement(name + at_start, value or "0") for name, value in pairs]
    line = re.sub(r"\s+", "", line).removeprefix("!")
    for pattern, feature in FEATURES.items():
        if re.search(pattern, line):
            raise _refusal(path, feature, line)
    left, equals, right = line.partition("=")
    if not equals:
        raise InputError(f"{path}: {line[:60]!r} has no '='. Write it as x'=expression.")
    return [Statement(re.sub(r"^d(\w+)/dt$", r"\1'", left), right)]


def _refusal(path: Path, feature: str, line: str) -> InputError:
    return InputError(
        f"{path} uses {feature}, in {line[:60]!r}. Only ordinary differential equations and maps "
        "are supported. Remove it if the symmetry of the rest is what you want."
    )
