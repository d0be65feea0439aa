"""The members of a sweep: each value of its parameters, or each file of its pattern."""

import glob
import math
import re
import zlib
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from equiseek.errors import InputError
from equiseek.pipeline.values import order_of

MOST_SWEPT, MOST_MEMBERS = 2, 100_000
FAILED = "failed"  # the verdict of a member that could not be answered
_PLACEHOLDER = re.compile(r"\{([^\W\d]\w*)\}")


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
