"""Times by the CF conventions: a number, a unit and an origin. Each file may have its own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from equiseek.recordings.tree import text_of

DAY = 86400
SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": DAY}
SECONDS |= {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "second": 1, "sec": 1}
SECONDS |= {"minute": 60, "hour": 3600, "hr": 3600, "day": DAY}
# CF's year is the tropical one, and its month a twelfth of that.
SECONDS |= {"year": 365.242198781 * DAY, "month": 365.242198781 * DAY / 12}


class Epoch(NamedTuple):
    word: str
    unit: float  # in seconds
    origin: float  # in seconds since 1970

    @classmethod
    def of(cls, attributes: Mapping[str, Any]) -> "Epoch | None":
        """None unless the units are of the form "hours since 2020-01-01", or "hours"."""
        word, _, date = text_of(attributes.get("units", "")).strip().partition(" since ")
        if not (unit := SECONDS.get(word.lower()) or SECONDS.get(word.lower().removesuffix("s"))):
            return None
        if not date:
            return cls(word, unit, 0.0)
        import cftime

        calendar = text_of(attributes.get("calendar", "standard"))
        try:
            start = cftime.num2date(0, f"seconds since {date}", calendar)
        except (ValueError, TypeError):  # a simulation's own words, such as "since start"
            return cls(word, unit, 0.0)
        return cls(word, unit, float(cftime.date2num(start, "seconds since 1970-01-01", calendar)))

    def as_counted_by(self, other: "Epoch", times: np.ndarray) -> np.ndarray:
        return times * (self.unit / other.unit) + (self.origin - other.origin) / other.unit
