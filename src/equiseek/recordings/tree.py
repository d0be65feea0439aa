"""What a file holds, as a tree of arrays, tables and notes.

A reader puts everything in it. Whatever is then not used is named as left out.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from equiseek.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_FIELD_BYTES = 2_500_000_000  # for files of arrays, which may hold a field
MAX_VALUES = 50_000_000
MAX_ARRAYS = 100_000

# A dict of branches, an array, a DataFrame, or a string that says what else stands there.
Tree = Any
Address = tuple[str, ...]
LEFT_OUT = "left out"  # the key under which a DataFrame's attrs say what its text held besides
TRANSPOSED = "transposed"  # and that under which they say that each line became a column
PLACES = "places"  # and where each of the file's columns went, once its runs were stacked
ELSEWHERE = "stored in another file"


class Label(NamedTuple):
    """What a file says of one axis of an array: its name, and the array of its coordinates."""

    name: str = ""
    scale: Any = None


class Labelled(np.ndarray):
    """An array in memory with labels for its axes, or a coordinate with its attributes."""

    labels: Sequence[Label] = ()
    attributes: Mapping[str, Any] = MappingProxyType({})

    @classmethod
    def of(cls, values: np.ndarray, **known: Any) -> "Labelled":
        vars(array := values.view(cls)).update(known)
        return array


class Files(dict[str, Tree]):
    """A folder in an archive. Its tables are runs, like files that are given together."""


def values_in(leaf: Tree) -> int:
    """Every number counts, in fields that are arrays too."""
    if isinstance(leaf, str):
        return 0
    return int(leaf.size * (_values_of(leaf.dtype) if hasattr(leaf, "dtype") else 1))


def _values_of(kind: np.dtype[Any]) -> int:
    fields = kind.base.names
    each = sum(_values_of(kind.base[name]) for name in fields) if fields else 1
    return each * math.prod(kind.shape)


def check_count(values: float, name: object) -> None:
    if values > MAX_VALUES:
        raise InputError(f"{name} holds more than {MAX_VALUES:,} values. Use part of it.")


def check_unpacked(size: float, name: object, limit: int | None = None) -> None:
    if size > (limit := limit or MAX_FILE_BYTES):
        raise InputError(
            f"{name} unpacks to more than the limit of {limit / 1e6:g} MB. Use part of it."
        )


def nodes(tree: Tree, address: Address = ()) -> Iterator[tuple[Address, Tree]]:
    yield address, tree
    if isinstance(tree, dict):
        for name, branch in tree.items():
            yield from nodes(branch, (*address, name))


def leaves(tree: Tree, address: Address = ()) -> dict[Address, Tree]:
    return {where: node for where, node in nodes(tree, address) if not isinstance(node, dict)}


def plant(tree: Tree, path: str, leaf: Tree, branch: type[dict[str, Tree]] = dict) -> None:
    """A name that is taken gets a prime, so that nothing is overwritten."""
    *groups, name = path.strip("/").split("/")
    for group in groups:
        while not isinstance(tree.setdefault(group, branch()), dict):
            group += "'"
        tree = tree[group]
    while name in tree:
        name += "'"
    tree[name] = leaf


def printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def text_of(attribute: Any) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


def pattern_of(name: str) -> str:
    """The name with a star for each number, which its numbered siblings share."""
    return re.sub(r"\d+", "*", name)


def natural_order(name: str) -> list[tuple[int, str]]:
    """Sorts run2 before run10."""
    return [(int(p), "") if p.isdecimal() else (-1, p) for p in re.split(r"(\d{1,18})", name)]


def listing(found: dict[Address, Tree]) -> list[str]:
    """Each leaf with its shape. Many numbered siblings stand once."""
    families: dict[str, list[Address]] = {}
    for address in found:
        families.setdefault(pattern_of("/".join(address)), []).append(address)
    lines = []
    for pattern, members in families.items():
        if len(members) > 3:
            lines.append(
                f"'{pattern}' ({len(members)} of them, such as {_kind(found[members[0]])})"
            )
        else:
            lines += [f"'{'/'.join(member)}' ({_kind(found[member])})" for member in members]
    return [printable(line) for line in lines]


def _kind(leaf: Tree) -> str:
    if isinstance(leaf, str):
        return leaf
    sizes = [size for size in leaf.shape if size != 1]
    if len(sizes) > 1:
        return " × ".join(map(str, sizes))
    return f"{sizes[0]} values" if sizes else "1 value"
