"""The cells of a ring, a lattice or a graph, over which one cell's equations are repeated."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.scope import Cell
from equiseek.dynamics.system import MAX_DIMENSION, as_expression
from equiseek.dynamics.text import read_text
from equiseek.dynamics.tokens import NAME
from equiseek.errors import InputError

MAX_FILE_BYTES, MAX_EDGES = 20_000_000, 50_000
Edge = tuple[str, str, Any]  # from, to and the weight


@dataclass(frozen=True)
class Cells:
    """Either `sizes` of indices that wrap around, or a graph's `labels` and `inputs` by number."""

    sizes: dict[str, int] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    inputs: dict[int, list[tuple[int, Any]]] = field(default_factory=dict)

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
    nodes, edges = _nodes_and_edges(graph, directed)
    if not 0 < len(nodes) <= MAX_DIMENSION or len(edges) > MAX_EDGES:
        raise InputError(
            f"graph: give from 1 to {MAX_DIMENSION} nodes, and at most {MAX_EDGES:,} links."
        )
    # Whole numbers stay the cells' numbers, so that x[3] means the node 3.
    is_numbered = all(re.fullmatch(r"0|[1-9][0-9]{0,8}", node) for node in nodes)
    numbers = (
        {n: int(n) for n in sorted(nodes, key=int)}
        if is_numbered
        else {n: k for k, n in enumerate(nodes)}
    )
    inputs: dict[int, list[tuple[int, Any]]] = {number: [] for number in numbers.values()}
    for start, end, weight in edges:
        inputs[numbers[end]].append(
            (numbers[start], as_expression(weight, {}, f"graph, link {start} {end}"))
        )
    return Cells(labels={number: node for node, number in numbers.items()}, inputs=inputs)


def _size(name: str, size: Any) -> int:
    if not re.fullmatch(NAME, name) or not re.fullmatch(r"[1-9][0-9]{0,8}", str(size).strip()):
        raise InputError(f"indices.{name}: give the number of cells, such as i=40.")
    return int(size)


def _nodes_and_edges(graph: Any, directed: bool) -> tuple[list[str], list[Edge]]:
    """An undirected link is listed both ways."""
    if hasattr(graph, "is_directed"):  # networkx
        edges = [(str(a), str(b), weight) for a, b, weight in graph.edges(data="weight", default=1)]
        back = [(b, a, weight) for a, b, weight in edges if a != b and not graph.is_directed()]
        return [str(node) for node in graph], edges + back
    if isinstance(graph, str | os.PathLike):
        return _from_file(Path(graph), directed)
    rows = (
        graph.toarray() if hasattr(graph, "toarray") and graph.shape[0] <= MAX_DIMENSION else graph
    )
    if not isinstance(rows, list | tuple | np.ndarray):
        raise InputError(
            "graph: give a file, a square matrix, a list of links or a networkx graph."
        )
    if isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.shape[0] == rows.shape[1] > 3:
        return _from_matrix(rows * 1, [str(k) for k in range(len(rows))])
    table = [
        row.split()
        if isinstance(row, str)
        else [str(cell) for cell in np.atleast_1d(np.array(row, object))]
        for row in rows
    ]
    is_links = all(isinstance(row, tuple | str) for row in rows)
    return _from_table(
        table,
        directed,
        "graph",
        "links"
        if is_links
        else "matrix"
        if isinstance(rows, np.ndarray) and len(set(rows.shape)) == 1
        else None,
    )


def _from_file(path: Path, directed: bool) -> tuple[list[str], list[Edge]]:
    lines = [
        re.sub(r"[#%].*", "", line).strip() for line in read_text(path, MAX_FILE_BYTES).split("\n")
    ]
    lines = [line for line in lines if line.strip(',;\t "') and not line.startswith("sep=")]
    # networkx writes a link's weight as {'weight': 2}.
    lines = [
        re.sub(r"\{.*?(?:'weight': ([^,}]+).*)?\}$", lambda m: m[1] or "", line) for line in lines
    ]
    mark = next((mark for mark in ";\t," if any(mark in line for line in lines[-20:])), None)
    table = [[cell.strip().strip("\"'") for cell in line.split(mark)] for line in lines]
    table = [[re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in row] for row in table]
    return _from_table(table, directed, str(path), None)


def _from_table(
    table: list[list[str]], directed: bool, source: str, kind: str | None
) -> tuple[list[str], list[Edge]]:
    if len(table) > 1 and len(table[-1]) == len(table) and kind != "links":
        names, body = [row[0] for row in table[1:]], [row[1:] for row in table[1:]]
        is_labelled = table[0][-len(names) :] == names and not (
            len(table[0]) == len(table) and _is_number(table[0][0])
        )
        if is_labelled and all(len(row) == len(body) and all(map(_is_number, row)) for row in body):
            return _from_matrix(body, names)
    is_square = all(len(row) == len(table) and all(map(_is_number, row)) for row in table)
    if table and is_square and kind != "links":
        # Three lines of three numbers could be weighted links, unless the diagonal is empty.
        if kind is None and len(table) <= 3 and any(float(row[k]) for k, row in enumerate(table)):
            raise InputError(
                f"{source} could be a matrix or a list of links. Start a list with the line "
                "'source target', or label a matrix's rows and columns."
            )
        return _from_matrix(table, [str(k) for k in range(len(table))])
    return _from_links(table, directed, source)


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?", text))


def _from_matrix(rows: Any, names: list[str]) -> tuple[list[str], list[Edge]]:
    """Row i holds the weights of the inputs to node i, as in a sum of A[i, j] x[j]."""
    ends, starts = np.nonzero(np.array(rows, float))
    return names, [
        (names[j], names[i], str(rows[i][j]))
        for i, j in zip(ends[: MAX_EDGES + 1], starts, strict=False)
    ]


def _from_links(
    table: list[list[str]], directed: bool, source: str
) -> tuple[list[str], list[Edge]]:
    table = [[cell for cell in row if cell] for row in table]
    if table and table[0]:
        titles = re.fullmatch(
            r"(?i)source|from|src|node_?1|node_?a|pre|start|tail|head", table[0][0]
        )
        numbered = len(table) > 1 and all(all(map(_is_number, row)) for row in table[1:])
        table = table[1:] if titles or (numbered and not any(map(_is_number, table[0]))) else table
    nodes, weights = dict[str, None](), dict[tuple[str, str], str]()
    for row in table:
        if not 1 <= len(row) <= 3 or not all(map(_is_number, row[2:])):
            raise InputError(
                f"{source}: {' '.join(row)[:60]!r} is not a link. Give two nodes on each line, and "
                "a weight if it is not 1."
            )
        nodes |= dict.fromkeys(row[:2])
        weight = row[2] if len(row) > 2 else "1"
        for pair in (
            [] if len(row) < 2 else [(row[0], row[1]), *[(row[1], row[0])] * (not directed)]
        ):
            if sympy.Rational(weights.setdefault(pair, weight)) != sympy.Rational(weight):
                raise InputError(
                    f"{source}: the link {' '.join(pair)} has two weights. Keep one, or add "
                    "--directed."
                )
    return list(nodes), [(start, end, weight) for (start, end), weight in weights.items()]
