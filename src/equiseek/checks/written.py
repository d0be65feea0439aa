"""Read a map as people write it, such as "x -> -x, a <-> b, u[i] -> u[i+1], *_l <-> *_r"."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from equiseek.checks.claim import Rows
from equiseek.dynamics.complex_parts import PART_NAME, parts_of
from equiseek.dynamics.parser import parse_expression
from equiseek.dynamics.scope import Scope
from equiseek.dynamics.system import partial_derivatives
from equiseek.dynamics.tokens import NAME, plain
from equiseek.errors import InputError, did_you_mean
from equiseek.models.definitions import CLOCKS

EXAMPLE = 'Write it as "x -> -x, y -> -y" or "a <-> b".'
_ARROW = re.compile(r"(<->|↔|->|→|↦)")
_NUMBER = r"(?P<number>(?<![\w.])[\d.]+[eE][-+]?\d+)"
_CELL = re.compile(rf"({NAME})\[([^\[\]]*)\]")
# A star is a product only between two operands.
_WILDCARD = re.compile(r"(?<![\w)\]'\s])\s*\*|(?<=_)\*|\*(?!\s*(?:[^\W_]|[(.*-]))")


@dataclass(frozen=True)
class Followers:
    """What decides the image of a variable that the map does not name."""

    clocks: Sequence[str] = ()  # variables whose rate is 1
    earlier: Mapping[str, str] = field(default_factory=dict)  # x_prev follows x
    reverses_time: bool = False


class MapReader:
    """`constants` may be used in a map. `complex_names` stand for two variables each."""

    def __init__(
        self,
        variables: Sequence[str],
        constants: Mapping[str, Any] | None = None,
        complex_names: Sequence[str] = (),
    ) -> None:
        self._variables = list(variables)
        self._symbols = [sympy.Symbol(f"_{k}", real=True) for k in range(len(variables))]
        self._columns = {symbol: k for k, symbol in enumerate(self._symbols)}
        self._places = places = {name: k for k, name in enumerate(variables)}
        self._parts: dict[str, list[int]] = {name: [k] for name, k in places.items()}
        for name in variables:
            if (part := PART_NAME.fullmatch(name)) and part[1] in complex_names:
                self._parts.setdefault(part[1] + part[3], []).append(places[name])
        self._placeholders = {name: f"_{k}" for k, name in enumerate(self._parts)}
        values = {self._placeholders[name]: self._value(name) for name in self._parts}
        self._scope = Scope({**(constants or {}), **values}, is_complex=bool(complex_names))
        longest_first = sorted(self._parts, key=len, reverse=True)
        names = "|".join(map(re.escape, longest_first))
        # A number comes first, so that the E of 1E+3 is not taken for a variable.
        self._names = re.compile(rf"{_NUMBER}|(?<![^\W\d])(?:{names})(?![\w\['])")
        self._cells = _cells_by_name(self._parts)

    def rows(self, text: str, followers: Followers) -> Rows:
        """A variable that is not named stays, unless it follows one that moves."""
        rows: dict[int, dict[int, Any]] = {}
        for left, arrow, right in self._rules(plain(text)):
            for place, row in self._rows_of(left, right, is_swap=arrow in ("<->", "↔")):
                if rows.setdefault(place, row) != row:
                    raise InputError(f"The map gives '{self._variables[place]}' two images.")
        for place, name in enumerate(self._variables):
            if place not in rows:
                rows[place] = self._following(name, rows, followers) or {place: sympy.S.One}
        return [rows[k] for k in range(len(self._variables))]

    def _following(
        self, name: str, rows: dict[int, dict[int, Any]], followers: Followers
    ) -> dict[int, Any] | None:
        """The image of x' is the rate of the image of x, and that of x_prev is its last value."""
        places, n, pace = self._places, len(self._variables), -1 if followers.reverses_time else 1
        if name in CLOCKS and name in followers.clocks:
            return {places[name]: sympy.Integer(pace)}
        if name.endswith("'") and (source := rows.get(places.get(name[:-1], -1))):
            rates = places | {f"{clock}'": n for clock in followers.clocks}
            image = {f"{self._variables[k]}'": pace * v for k, v in source.items() if k < n}
            return {rates[k]: v for k, v in image.items()} if image.keys() <= rates.keys() else None
        before = {later: each for each, later in followers.earlier.items()}
        later = _renamed(name, followers.earlier)
        if later != name and (source := rows.get(places.get(later, -1))):
            lagged = {k: _renamed(self._variables[k], before) for k in source if k < n}
            if all(self._variables[k] != each for k, each in lagged.items()):
                return {places[lagged[k]] if k < n else n: v for k, v in source.items()}
        return None

    def _rules(self, text: str) -> Iterator[tuple[str, str, str]]:
        """Each with one variable on its left."""
        if not (statements := _split(text)):
            raise InputError(f"The map is empty. {EXAMPLE}")
        for statement in statements:
            if re.fullmatch(r"(\([^()]+\)\s*)+", statement):  # cycles, as `discover` prints them
                for cycle in map(str.split, re.findall(r"\(([^()]+)\)", statement)):
                    yield from (
                        (name, "->", cycle[k + 1 - len(cycle)]) for k, name in enumerate(cycle)
                    )
                continue
            if len(parts := [part.strip() for part in _ARROW.split(statement)]) != 3:
                raise InputError(f"{statement[:60]!r} needs one arrow. {EXAMPLE}")
            left, arrow, right = parts
            lefts, rights = [left], [right]
            if left not in self._parts and left.startswith("(") and right.startswith("("):
                lefts, rights = _split(left[1:-1]), _split(right[1:-1])
            if len(lefts) != len(rights):
                raise InputError(f"{statement[:60]!r}: give one image for each variable.")
            for pair in zip(lefts, rights, strict=True):
                yield from ((name, arrow, image) for name, image in self._instances(*pair))

    def _instances(self, left: str, right: str) -> list[tuple[str, str]]:
        """The variables that a left side stands for, each with its own right side."""
        found, cell = [], _CELL.match(left)
        if (
            name := self._numbered(left.replace(" ", ""), {})
        ) in self._parts or left in self._parts:
            found = [(left if left in self._parts else name, self._numbered(right, {}))]
        elif left.count("*") == 1:
            pattern = re.compile("(.*)".join(map(re.escape, left.split("*"))))
            for match in filter(None, map(pattern.fullmatch, self._variables)):
                found.append((match[0], match[1].join(_WILDCARD.split(right))))
        elif cell:
            letters = [letter.strip() for letter in cell[2].split(",")]
            for numbers in self._cells.get(cell[1], []):
                if len(numbers) == len(letters):
                    bound = dict(zip(letters, map(sympy.Integer, numbers), strict=True))
                    found.append((self._numbered(left, bound), self._numbered(right, bound)))
            found = list(dict(found).items())
        if not found or found[0][0] not in self._parts:
            hint = (
                did_you_mean(left, self._parts) or f" They are {', '.join(self._variables[:12])}."
            )
            raise InputError(f"The map names {left[:60]!r}, which is no variable.{hint}")
        return found

    def _numbered(self, text: str, bound: dict[str, Any]) -> str:
        """With each index worked out. One that counts from 0 wraps around."""
        letters = {name: value for name, value in bound.items() if re.fullmatch(NAME, name)}

        def numbered(match: re.Match[str]) -> str:
            cells, indices = self._cells.get(match[1]), match[2].split(",")
            if not cells or len(indices) != len(cells[0]):
                return match[0]
            if set(re.findall(NAME, match[2])) - letters.keys() - {"mod", "floor"}:
                return match[0]
            numbers = [parse_expression(index, letters, "The map") for index in indices]
            if not all(number.is_Integer for number in numbers):
                return match[0]
            if not any(cells[0]):
                numbers = [k % (last + 1) for k, last in zip(numbers, cells[-1], strict=True)]
            return f"{match[1]}[{','.join(map(str, numbers))}]"

        return _CELL.sub(numbered, text)

    def _rows_of(
        self, left: str, right: str, is_swap: bool
    ) -> Iterator[tuple[int, dict[int, Any]]]:
        text = self._names.sub(lambda m: m["number"] or f" {self._placeholders[m[0]]} ", right)
        try:
            image = parse_expression(text, self._scope, "The map")
        except InputError as error:
            cause = str(error).partition("\n")[0].removeprefix("The map: ").partition(". ")[0]
            raise InputError(
                f"The map cannot read {right[:60]!r}: {cause}. Use the variables "
                f"{', '.join(self._variables[:12])}, and numbers."
            ) from None
        real, imaginary = parts_of(image, {})
        places = self._parts[left]
        if len(places) == 1 and imaginary != 0:
            raise InputError(f"The map gives the real variable '{left}' a complex image.")
        for place, part in zip(places, (real, imaginary), strict=False):
            yield place, (row := self._as_row(part, right))
            if is_swap:
                sources = [k for k in row if k < len(self._variables)]
                if len(sources) != 1:
                    raise InputError(f"{left} <-> {right[:40]}: put one variable on each side.")
                factor, n = row[sources[0]], len(self._variables)
                back = {place: 1 / factor, n: -row.get(n, sympy.S.Zero) / factor}
                yield sources[0], {k: entry for k, entry in back.items() if entry != 0}

    def _as_row(self, image: Any, text: str) -> dict[int, Any]:
        row = {
            self._columns[x]: slope
            for x, slope in partial_derivatives(image, self._columns).items()
        }
        row[len(self._variables)] = image.xreplace(dict.fromkeys(image.free_symbols, sympy.S.Zero))
        is_linear = image.free_symbols <= self._columns.keys() and not image.has(sympy.sign)
        if not is_linear or any(entry.free_symbols for entry in row.values()):
            raise InputError(
                f"{text[:60]!r} is not linear in the variables, with numbers as factors. Only "
                "maps x -> Wx + b can be checked."
            )
        return {k: entry for k, entry in row.items() if entry != 0}

    def _value(self, name: str) -> Any:
        real, *imaginary = (self._symbols[k] for k in self._parts[name])
        return real + sympy.I * imaginary[0] if imaginary else real


def _renamed(name: str, stems: Mapping[str, str]) -> str:
    return re.sub(r"^\w+", lambda stem: stems.get(stem[0], stem[0]), name)


def _cells_by_name(names: Mapping[str, Any]) -> dict[str, list[tuple[int, ...]]]:
    """The sorted indices of each variable whose cells have numbers."""
    cells = defaultdict(set)
    for match in filter(None, map(_CELL.match, names)):
        if re.fullmatch(r"[0-9]+(,[0-9]+)*", match[2]):
            cells[match[1]].add(tuple(map(int, match[2].split(","))))
    return {name: sorted(indices) for name, indices in cells.items()}


def _split(text: str) -> list[str]:
    """At the commas, semicolons and line ends that stand outside all brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter in ",;\n" and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]
