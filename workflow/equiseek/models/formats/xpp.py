"""XPPAUT's .ode files, translated into typed equations."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.system import MAX_DIMENSION
from equiseek.dynamics.text import read_text
from equiseek.dynamics.tokens import names_in
from equiseek.errors import InputError, did_you_mean
from equiseek.models.cells import Cells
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
_RANGE = re.compile(r"\[(\d{1,6})\.\.(\d{1,6})\]")


def read_xpp(path: Path, parameters: Mapping[str, Any], domain: Mapping[str, Any]) -> Model:
    statements, is_map = list[Statement](), False
    for line in _expanded(list(_lines(path)), path):
        if line.startswith("@"):
            is_map |= bool(re.search(r"\bmeth\w*\s*=\s*d", line))
        else:
            statements += _translated(line, path)
    variables = [each.left[:-1] for each in statements if each.left.endswith("'")]
    constants = {each.left: each.right for each in statements}
    statements = [
        replace(each, right=_without_sums(each.right, variables, constants, path))
        for each in statements
    ]
    given = {name.lower(): value for name, value in parameters.items()}
    for name in given.keys() - constants.keys():
        raise InputError(f"parameters: {path} has no '{name}'.{did_you_mean(name, constants)}")
    if not variables and not any("+1)" in each.left for each in statements):
        raise InputError(f"{path} has no differential equation. Write one as x'=...")
    bounds = {name.lower(): each for name, each in domain.items()}
    return read_typed(
        statements, ModelOptions(parameters=given, domain=bounds, map=is_map), Cells()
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
            yield line
            continue
        block = [line.replace(found[0], "[j]")]
        if line.startswith("%"):
            block = list(iter(lambda: next(remaining, "%"), "%"))
        numbers = range(int(found[1]), int(found[2]) + 1)
        size += len(numbers) * sum(map(len, block))
        if len(numbers) > MAX_DIMENSION or size > MAX_EXPANDED:
            raise InputError(
                f"{path}: {line[:40]!r} is too large an array. Use at most {MAX_DIMENSION} "
                "variables."
            )
        for number in numbers:
            yield from (_with_index(each, number, path) for each in block)


def _with_index(line: str, number: int, path: Path) -> str:
    def value(match: re.Match[str]) -> str:
        index = _whole(match[1].replace("j", f"({number})"), {}, path)
        return (
            str(index)
            if re.match(r"\w", line[match.start() - 1 :]) and match.start()
            else f"({index})"
        )

    return re.sub(r"\[([^\[\]]{1,80})\]", value, line)


def _whole(text: str, constants: Mapping[str, str], path: Path) -> int:
    known = {
        name: parse_expression(constants[name], {}, name)
        for name in names_in(text) & constants.keys()
    }
    if not (value := parse_expression(text, known, str(path))).is_Integer:
        raise InputError(f"{path}: the index {text[:40]!r} is not a whole number.")
    return int(value)


def _translated(line: str, path: Path) -> list[Statement]:
    if declaration := re.fullmatch(r"([a-z]+)\s+(?![\s=(/'])(.*)", line):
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
        return [Statement(name + "(0)" * (word[0] == "i"), value or "0") for name, value in pairs]
    line = re.sub(r"\s+", "", line).removeprefix("!")
    for pattern, feature in FEATURES.items():
        if re.search(pattern, line):
            raise _refusal(path, feature, line)
    left, equals, right = line.partition("=")
    if not equals:
        raise InputError(f"{path}: {line[:60]!r} has no '='. Write it as x'=expression.")
    return [Statement(re.sub(r"^d(\w+)/dt$", r"\1'", left), right)]


def _without_sums(text: str, variables: list[str], constants: Mapping[str, str], path: Path) -> str:
    """Writes out sum(first,last)of(term), in which i' counts, and shift(x,k), the kth after x."""
    while found := re.search(r"\b(sum|shift)\(", text):
        parts, end = _arguments(text, found.end(), path)
        if len(parts) != 2:
            raise InputError(f"{path}: {found[1]} takes two arguments.")
        if found[1] == "shift":
            names = variables if parts[0] in variables else list(constants)
            place = (
                names.index(parts[0]) + _whole(parts[1], constants, path)
                if parts[0] in names
                else -1
            )
            if not 0 <= place < len(names):
                raise InputError(f"{path}: shift({parts[0]},...) leads outside the variables.")
            written = names[place]
        else:
            (term, *_), end = _arguments(text, end + len("of("), path)
            first, last = (_whole(part, constants, path) for part in parts)
            if (last - first) * len(term) + len(text) > MAX_EXPANDED / 100:
                raise InputError(f"{path}: a sum has too many terms. Use fewer cells.")
            terms = [term.replace("i'", f"({k})") for k in range(first, last + 1)]
            written = "(" + ("+".join(f"({each})" for each in terms) or "0") + ")"
        text = text[: found.start()] + written + text[end:]
    return text


def _arguments(text: str, start: int, path: Path) -> tuple[list[str], int]:
    """Those of the bracket that opens before `start`, and the place after it closes."""
    level, parts = 1, [""]
    for place, letter in enumerate(text[start:], start):
        level += (letter == "(") - (letter == ")")
        if not level:
            return parts, place + 1
        parts[-1:] = [parts[-1], ""] if letter == "," and level == 1 else [parts[-1] + letter]
    raise InputError(f"{path}: a '(' is never closed in {text[:60]!r}. Add the ')'.")


def _refusal(path: Path, feature: str, line: str) -> InputError:
    return InputError(
        f"{path} uses {feature}, in {line[:60]!r}. Only ordinary differential equations and maps "
        "are supported. Remove it if the symmetry of the rest is what you want."
    )
