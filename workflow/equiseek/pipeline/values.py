"""The numbers that swept values stand for, as people write them in lists and in files' names."""

import re
from fractions import Fraction

from equiseek.recordings.tree import natural_order

PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3}
PREFIXES |= {"M": 1e6, "G": 1e9}
_PREFIX, _UNIT = f"[{''.join(PREFIXES)}]", "Hz|[oO]hm|Ω|Pa|deg|rpm|[VAFHNWTsmg%]"
_QUANTITY = re.compile(rf"([-+]?[\d./]{{1,40}}(?:[eE][-+]?\d{{1,2}})?) ?({_PREFIX})?(?:{_UNIT})?")


def as_number(value: str) -> float | None:
    """Such as 1/2, 0,5 and 0p5, or 47k, 4k7 and 10mV. None for anything else."""
    value = re.sub(r"(?<=\d)[,p](?=\d)", ".", value)
    value = re.sub(rf"(?<=\d)({_PREFIX})(\d+)$", r".\2\1", value)
    if not (quantity := _QUANTITY.fullmatch(value)):
        return None
    try:
        return float(Fraction(quantity[1])) * PREFIXES.get(quantity[2], 1)
    except (ValueError, ZeroDivisionError):
        return None


def by_value(value: str) -> tuple[bool, float, list[tuple[int, str]]]:
    """A key that sorts numbers first, and then names, with run2 before run10."""
    number = as_number(value)
    return number is None, number or 0, natural_order(value)
