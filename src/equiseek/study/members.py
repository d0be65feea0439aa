"""The members of a sweep: each value of its parameters, or each file of its pattern."""

import glob
import math
import re
import zlib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path

from equiseek.errors import InputError
from equiseek.recordings.tree import natural_order

MOST_SWEPT, MOST_MEMBERS = 2, 100_000
FAILED = "failed"  # the verdict of a member that could not be answered
_PLACEHOLDER = re.compile(r"\{([^\W\d]\w*)\}")
PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2}
PREFIXES |= {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
UNITS = ("Hz", "ohm", "Ohm", "Ω", "Pa", "bar", "deg", "rpm", *"VAFHNWTKMGLsmg%")
_NUMBER = r"[-+]?[\d./]{1,40}(?:[eE][-+]?\d{1,2})?"
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(?![\d,])")


@dataclass(frozen=True)
class Member:
    values: dict[str, str]
    file: str | None = None

    @property
    def label(self) -> str:
        """Fit for a file's name, and its own."""
        text = ",".join(f"{name}={value}" for name, value in self.values.items())
        return re.sub(r"[^\w=,.+-]", lambda mark: f"%{ord(mark[0]):02x}", text)

    def files_in(self, folder: Path) -> tuple[Path, Path, Path]:
        """Its answer as JSON and in words, and the digest of all that the answer came from."""
        label = self.label
        return folder / f"{label}.json", folder / f"{label}.txt", folder / ".inputs" / label

    def batch(self, batches: int) -> int:
        """It depends on no other member, so that adding one moves none."""
        return zlib.crc32(self.label.encode()) % batches


def has_placeholder(path: str) -> bool:
    return bool(_PLACEHOLDER.search(path)) and not Path(path).is_file()


def members_of(sweep: dict[str, list[str]], data: list[str]) -> list[Member]:
    if len(data) > 1:
        raise InputError("data: give one pattern, and no other file beside it.")
    names = list(dict.fromkeys(_PLACEHOLDER.findall(data[0]))) if data else list(sweep)
    if len(names) > MOST_SWEPT:
        raise InputError(f"A sweep has one or two parameters, and this one has {len(names)}.")
    if data:
        return _matching(data[0], names)
    if math.prod(map(len, sweep.values())) > MOST_MEMBERS:
        raise InputError(f"sweep: give at most {MOST_MEMBERS:,} members.")
    grid = product(*(sorted(dict.fromkeys(each), key=order_of(each)) for each in sweep.values()))
    return [Member(dict(zip(names, values, strict=True))) for values in grid]


def _matching(pattern: str, names: list[str]) -> list[Member]:
    parts, expression = _PLACEHOLDER.split(str(Path(pattern))), ""
    for place, part in enumerate(parts):
        group = f"(?P={part})" if part in parts[1:place:2] else f"(?P<{part}>[^/]+)"
        expression += group if place % 2 else re.escape(part)
    paths = glob.glob("*".join(map(glob.escape, parts[::2])))  # noqa: PTH207
    matches = [
        match
        for path in paths
        if Path(path).is_file() and (match := re.fullmatch(expression, path))
    ]
    if not matches:
        raise InputError(f"data: no file matches {pattern}. Check the path.")
    members = [Member({name: match[name] for name in names}, match[0]) for match in matches]
    keys = {name: order_of(each.values[name] for each in members) for name in names}
    return sorted(members, key=lambda each: [keys[name](each.values[name]) for name in names])


def as_numbers(labels: Iterable[str]) -> dict[str, float] | None:
    """Such as 1/2, 0,5 and 0p5, or 4k7 and 10mV. None unless the series has one reading.

    A single label can have two: 1,000 may be 1, and 2m may be 0.002.
    """
    labels = list(dict.fromkeys(labels))
    if (comma := _meaning_of_a_comma(labels)) is None:
        return None
    parts = [_number_and_suffix(label, comma) for label in labels]
    known = [each for each in parts if each]
    if len(known) < len(parts) or (factors := _factors({suffix for _, suffix in known})) is None:
        return None
    return {label: n * factors[suffix] for label, (n, suffix) in zip(labels, known, strict=True)}


def order_of(labels: Iterable[str]) -> Callable[[str], tuple[bool, float, list[tuple[int, str]]]]:
    """A key that sorts by value. Failing that, plain numbers come first, and run2 before run10."""
    labels = list(dict.fromkeys(labels))
    plain = (label for label in labels if re.fullmatch(_NUMBER, label))
    numbers = as_numbers(labels) or as_numbers(plain) or {}
    return lambda label: (label not in numbers, numbers.get(label, 0), natural_order(label))


def _meaning_of_a_comma(labels: list[str]) -> str | None:
    """What to put in its place: a decimal point, or nothing between thousands."""
    with_comma = [label for label in labels if "," in label]
    if not with_comma or not all(map(_THOUSANDS.match, with_comma)):
        return "."
    return "" if any("." in label or label.count(",") > 1 for label in labels) else None


def _number_and_suffix(label: str, comma: str) -> tuple[float, str] | None:
    text = re.sub(r"(?<=\d)p(?=\d)", ".", label.replace(",", comma))
    text = re.sub(r"(?<=\d)([numkKMG])(\d+)$", r".\2\1", text)  # 4k7
    match = re.fullmatch(rf"({_NUMBER}) ?([^\W\d_]*|%)", text)
    try:
        return (float(Fraction(match[1])), match[2]) if match else None
    except (ValueError, ZeroDivisionError):
        return None


def _factors(suffixes: Collection[str]) -> dict[str, float] | None:
    """A suffix that all share is their unit. Others must be one unit with different prefixes."""
    if len(suffixes) == 1:
        return dict.fromkeys(suffixes, 1.0)
    written = [each for each in suffixes if each]
    if len(written) == 1 and written[0] in UNITS and written[0] in PREFIXES:
        return None  # 77 beside 300K, which may be kelvins or thousands
    for unit in (*UNITS, ""):
        if all(each.endswith(unit) and each.removesuffix(unit) in PREFIXES for each in written):
            return {each: PREFIXES[each.removesuffix(unit)] for each in suffixes}
    return None
