"""The numbers that swept values stand for, as people write them in lists and in files' names.

A label can have two readings: 1,000 may be 1, and 2m may be 0.002. So a series is read as a whole.
"""

import re
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction

from equiseek.recordings.tree import natural_order

PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2}
PREFIXES |= {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
UNITS = ("Hz", "ohm", "Ohm", "Ω", "Pa", "bar", "deg", "rpm", *"VAFHNWTKMGLsmg%")
_NUMBER = r"[-+]?[\d./]{1,40}(?:[eE][-+]?\d{1,2})?"
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(?![\d,])")


def as_numbers(labels: Iterable[str]) -> dict[str, float] | None:
    """Such as 1/2, 0,5 and 0p5, or 4k7 and 10mV. None unless the series has one reading."""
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
