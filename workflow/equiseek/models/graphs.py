"""The nodes and links of a graph, from a file, a matrix, a list or networkx."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from equiseek.dynamics.system import MAX_DIMENSION
from equiseek.dynamics.text import read_text
from equiseek.errors import InputError

MAX_FILE_BYTES, MAX_EDGES = 20_000_000, 50_000
Edge = tuple[str, str, Any]  # from, to and the weight
TITLES = (
    "source|from|src|node_?1|node_?a|pre|start|tail",
    "target|to|dst|dest|node_?2|node_?b|post|end|head",
    "weights?|strength|coupling",
)
MOST_LINES_ABOVE_TITLES = 5


def nodes_and_edges(graph: Any, directed: bool) -> tuple[list[str], list[Edge]]:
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
    lines = [
        line for line in lines if line.strip(',;\t "') and not line.startswith(("sep=", "```"))
    ]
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
    if not directed and any(cell == "Directed" for row in table for cell in row[2:]):
        raise InputError(f"{source} marks its links as directed. Add --directed.")
    nodes, weights = dict[str, None](), dict[tuple[str, str], str]()
    for cells in _without_empty_columns(_below_titles(table)):
        row = cells if any(cells[1:]) else cells[:1]  # a node may have no links
        if not 1 <= len(row) <= 3 or not all(row) or not all(map(_is_number, row[2:])):
            shown = " ".join(cell or "(empty)" for cell in row)
            raise InputError(
                f"{source}: {shown[:60]!r} is not a link. Give two nodes on each line, and "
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


def _below_titles(table: list[list[str]]) -> list[list[str]]:
    """Where titles name the columns, they are put in the order source, target, weight."""
    for line, row in enumerate(table[: MOST_LINES_ABOVE_TITLES + 1]):
        start, end, weight = (
            [k for k, cell in enumerate(row) if re.fullmatch(title, cell, re.IGNORECASE)][:1]
            for title in TITLES
        )
        # Below the first line, "start end" is more likely a link, unless all above it is a title.
        is_below_links = any(len(above) > 1 and all(above[:2]) for above in table[:line])
        if start and (end or (line, start) == (0, [0])) and not is_below_links:
            named = start + end + weight
            others = [k for k in range(max(map(len, table))) if k not in named]
            order = named if end and weight else start + end + others + weight
            return [[link[k] for k in order if k < len(link)] for link in table[line + 1 :]]
    is_numbered = len(table) > 1 and all(_is_number(cell) for row in table[1:] for cell in row)
    return table[1:] if is_numbered and not any(map(_is_number, table[0])) else table


def _without_empty_columns(table: list[list[str]]) -> list[list[str]]:
    used = {k for row in table for k, cell in enumerate(row) if cell}
    return [[cell for k, cell in enumerate(row) if k in used] for row in table]
