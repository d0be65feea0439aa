"""The cells of a ring, a lattice or a graph, over which one cell's equations are repeated."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product, zip_longest
from math import prod
from typing import Any

import sympy

from equiseek.dynamics.building import as_expression
from equiseek.dynamics.scope import Cell
from equiseek.dynamics.system import MAX_DIMENSION
from equiseek.dynamics.tokens import NAME
from equiseek.errors import InputError
from equiseek.models.graphs.links import check_counts
from equiseek.models.graphs.sources import read_graph


@dataclass(frozen=True)
class Cells:
    """Either `sizes` of indices that wrap around, or a graph's `labels` and `inputs` by number."""

    sizes: dict[str, int] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    inputs: dict[int, list[tuple[int, Any]]] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    strengths: tuple[Any, ...] = ()  # a symbol for each kind of link, which its weights carry

    def ranges(self, indices: tuple[str, ...], where: str) -> list[Cell]:
        if self.labels and len(indices) == 1:
            return [(number,) for number in self.labels]
        for index in indices:
            if index not in self.sizes:
                raise InputError(
                    f"{where}: give the range of '{index}' with --index {index}=N, or a --graph."
                )
        if prod(self.sizes[index] for index in indices) > MAX_DIMENSION:
            raise InputError(
                f"{where}: that is more than {MAX_DIMENSION} variables. Use fewer cells."
            )
        return list(product(*(range(self.sizes[index]) for index in indices)))

    def wrapped(self, cell: Cell, indices: tuple[str, ...]) -> Cell:
        if len(cell) != len(indices) or not all(index in self.sizes for index in indices):
            return cell
        return tuple(place % self.sizes[index] for place, index in zip(cell, indices, strict=True))

    def name(self, name: str, cell: Cell) -> str:
        return f"{name}[{','.join(self.labels.get(k, str(k)) for k in cell)}]" if cell else name


def read_cells(indices: Mapping[Any, Any] | None, graph: Any, directed: bool) -> Cells:
    if graph is None:
        if directed:
            raise InputError("`directed` describes a graph. Give one with --graph.")
        return Cells({str(name): _size(str(name), size) for name, size in (indices or {}).items()})
    if indices:
        raise InputError("Give either indices or a graph, whose nodes are then the cells.")
    read = read_graph(graph, directed)
    nodes, edges = read.nodes, read.edges
    check_counts(len(nodes), len(edges))
    # Whole numbers stay the cells' numbers, so that x[3] means the node 3.
    is_numbered = all(re.fullmatch(r"0|[1-9][0-9]{0,8}", node) for node in nodes)
    numbers = (
        {n: int(n) for n in sorted(nodes, key=int)}
        if is_numbered
        else {n: k for k, n in enumerate(nodes)}
    )
    inputs: dict[int, list[tuple[int, Any]]] = {number: [] for number in numbers.values()}
    strengths = _strengths(read.kinds)
    for (start, end, weight), kind in zip_longest(edges, read.kinds):
        value = as_expression(weight, {}, f"graph, link {start} {end}")
        inputs[numbers[end]].append((numbers[start], value * strengths.get(kind, 1)))
    labels = {number: node for node, number in numbers.items()}
    return Cells(
        labels=labels, inputs=inputs, left_out=read.left_out, strengths=tuple(strengths.values())
    )


def _strengths(kinds: list[str]) -> dict[str, Any]:
    """Such as g_gap. Links of a single kind need none."""
    spellings = dict[str, str]()
    for kind in dict.fromkeys(kinds):
        plain = unicodedata.normalize("NFKC", str(kind)).casefold().rstrip(".")
        if (other := spellings.setdefault(plain, kind)) != kind:
            raise InputError(
                f"graph: the kinds of link {other!r} and {kind!r} are spelled almost alike. Give "
                "one kind one spelling, and different kinds different names."
            )
    names = {kind: re.sub(r"\W+", "_", f"g_{kind}") for kind in dict.fromkeys(kinds)}
    if len(set(names.values())) < len(names):
        names = {kind: f"g_{k}" for k, kind in enumerate(names, 1)}
    return {k: sympy.Symbol(name, real=True) for k, name in names.items()} if len(names) > 1 else {}


def _size(name: str, size: Any) -> int:
    if not re.fullmatch(NAME, name) or not re.fullmatch(r"[1-9][0-9]{0,8}", str(size).strip()):
        raise InputError(f"indices.{name}: give the number of cells, such as i=40.")
    return int(size)
