"""Graphs in plain tables: a link on each line, or a matrix."""

import re
from dataclasses import replace
from pathlib import Path

import sympy

from equiseek.errors import InputError
from equiseek.models.graphs.links import Graph, from_matrix, unused_attributes, weight_among

TITLES = (
    "source|from|src|node_?1|node_?a|pre|start|tail",
    "target|to|dst|dest|node_?2|node_?b|post|end|head",
    "weights?|strength|coupling",
)
LABEL_TITLES = {"id", "index", "key", "label", "type", "unnamed: 0"}  # which hold no weight
_ATTRIBUTE = re.compile(r"'([^']*)': (?:np\.\w+\()?([^,})]+)")
MOST_LINES_ABOVE_TITLES = 5


def read_table(text: str, path: Path, directed: bool) -> Graph:
    if not directed and re.search(
        r"(?im)^[#%].*(?<!not )\b(directed|asym)\b(?!\W*(no|false))", text
    ):
        raise InputError(f"{path} says that its links are directed. Add --directed.")
    # A leading tab stays, since it follows the empty title above a column of row labels.
    lines = [
        re.sub(r"(?<![^\s,;])[#%].*|(?<=\d)[#%](?!\w).*", "", line).rstrip().lstrip(" ")
        for line in text.split("\n")
    ]
    lines = [
        line for line in lines if line.strip(',;\t "') and not line.startswith(("sep=", "```"))
    ]
    if _is_adjacency_list(text, rows := [line.split() for line in lines], path):
        lines = [f"{row[0]} {other}" for row in rows for other in ["", *row[1:]]]
    lines, unused = _without_attributes(lines)
    mark = next((mark for mark in ";\t," if any(mark in line for line in lines[-20:])), None)
    table = [[cell.strip().strip("\"'") for cell in line.split(mark)] for line in lines]
    table = [[re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in row] for row in table]
    is_links = unused or len(lines) > len(rows)
    graph = from_table(table, directed, str(path), "links" if is_links else None)
    return replace(graph, left_out=graph.left_out + unused_attributes(unused))


def _is_adjacency_list(text: str, rows: list[list[str]], path: Path) -> bool:
    """Each line has a node and its neighbours. networkx dates such a file, and no list of links."""
    is_dated = bool(re.search(r"(?m)^# GMT ", text[:1000]))
    if is_dated and "{" in text:
        raise InputError(f"{path} is a multiline adjacency list. Save it with write_edgelist.")
    nodes, widths = {row[0] for row in rows}, set(map(len, rows))
    fits = len(nodes) == len(rows) and all(nodes.issuperset(row) for row in rows)
    if rows and fits and not is_dated and min(widths) < 3 <= max(widths) and widths != {2, 3}:
        raise InputError(
            f"{path} could be an adjacency list. Save it as a list of links, and start that with "
            "the line 'source target weight'."
        )
    return fits and is_dated


def _without_attributes(lines: list[str]) -> tuple[list[str], set[str]]:
    """networkx writes a link's weight as {'weight': 2}. Also gives the other attributes' names."""
    parts = [line.partition("{") if line.endswith("}") else (line, "", "") for line in lines]
    attributes = [dict(_ATTRIBUTE.findall(inside)) for _, _, inside in parts]
    names = {name for each in attributes for name in each}
    key = weight_among(names)
    pairs = zip(parts, attributes, strict=True)
    return [link + each.get(key, "") for (link, _, _), each in pairs], names - {key}


def from_table(table: list[list[str]], directed: bool, source: str, kind: str | None) -> Graph:
    if len(table) > 1 and len(table[-1]) == len(table) and kind != "links":
        names, body = [row[0] for row in table[1:]], [row[1:] for row in table[1:]]
        is_labelled = table[0][-len(names) :] == names and not (
            len(table[0]) == len(table) and _is_number(table[0][0])
        )
        if is_labelled and all(len(row) == len(body) and all(map(_is_number, row)) for row in body):
            return from_matrix(body, names)
    if _has_row_labels(table):
        return _without_row_labels(table, directed, source)
    is_square = all(len(row) == len(table) and all(map(_is_number, row)) for row in table)
    if table and is_square and kind != "links":
        # Three lines of three numbers could be weighted links, unless the diagonal is empty.
        if kind is None and len(table) <= 3 and any(float(row[k]) for k, row in enumerate(table)):
            raise InputError(
                f"{source} could be a matrix or a list of links. Start a list with the line "
                "'source target', or label a matrix's rows and columns."
            )
        return from_matrix(table, [str(k) for k in range(len(table))])
    return _from_links(table, directed, source)


def _has_row_labels(table: list[list[str]]) -> bool:
    """pandas and R put them first, under an empty title or none."""
    if len(table) < 2 or len(table[-1]) < 3 or len({len(row) for row in table[1:]}) > 1:
        return False
    labels = [row[0] for row in table[1:]]
    if len(table[0]) == len(table[1]):
        is_untitled = not table[0][0] or table[0][0].lower() in LABEL_TITLES
        return is_untitled and all(labels) and any(table[0][1:])
    is_short = len(table[0]) == len(table[1]) - 1 and not any(map(_is_number, table[0]))
    return is_short and labels == [str(k) for k in range(1, len(table))]


def _without_row_labels(table: list[list[str]], directed: bool, source: str) -> Graph:
    body = [row[1:] for row in table[1:]]
    titles = table[0][-len(body[0]) :]
    if any(re.fullmatch(TITLES[0], title, re.IGNORECASE) for title in titles):
        return _from_links([titles, *body], directed, source)
    if len(body) == len(titles) <= 3 and all(_is_number(cell) for row in body for cell in row):
        raise InputError(
            f"{source} could be a matrix or a list of links. Title a list's columns 'source' and "
            "'target', or give a matrix's rows and columns the same labels."
        )
    if len(body) == len(titles) > 3:
        return from_table(body, directed, source, "matrix")
    return _from_links([["source", "target", *titles[2:]], *body], directed, source)


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?", text))


def _from_links(table: list[list[str]], directed: bool, source: str) -> Graph:
    if not directed and any(cell == "Directed" for row in table for cell in row[2:]):
        raise InputError(f"{source} marks its links as directed. Add --directed.")
    nodes, weights = dict[str, None](), dict[tuple[str, str], str]()
    rows, left_out = _below_titles(table)
    for cells in _without_empty_columns(rows):
        row = cells if any(cells[1:]) else cells[:1]  # a node may have no links
        if not 1 <= len(row) <= 3 or not all(row) or not all(map(_is_number, row[2:])):
            shown = " ".join(cell or "(empty)" for cell in row)
            raise InputError(
                f"{source}: {shown[:60]!r} is not a link. Give two nodes on each line, and "
                "a weight if it is not 1."
            )
        nodes |= dict.fromkeys(row[:2])
        weight = row[2] if len(row) > 2 else "1"
        if len(row) == 1:  # a node without links
            continue
        link = (row[0], row[1])
        for pair in [link] if directed else [link, link[::-1]]:
            if sympy.Rational(weights.setdefault(pair, weight)) != sympy.Rational(weight):
                raise InputError(
                    f"{source}: the link {' '.join(pair)} has two weights. Keep one, or add "
                    "--directed."
                )
    edges = [(start, end, weight) for (start, end), weight in weights.items()]
    return Graph(list(nodes), edges, tuple(f"the graph's column '{title}'" for title in left_out))


def _below_titles(table: list[list[str]]) -> tuple[list[list[str]], list[str]]:
    """The links in the order source, target, weight, and the titles of any other columns."""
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
            others = [k for k in others if k >= len(row) or row[k].lower() not in LABEL_TITLES]
            order = named if end and weight else start + end + others + weight
            links = [[link[k] for k in order if k < len(link)] for link in table[line + 1 :]]
            return links, [title for k, title in enumerate(row) if title and k not in order]
    is_numbered = len(table) > 1 and all(_is_number(cell) for row in table[1:] for cell in row)
    return table[1:] if is_numbered and not any(map(_is_number, table[0])) else table, []


def _without_empty_columns(table: list[list[str]]) -> list[list[str]]:
    used = {k for row in table for k, cell in enumerate(row) if cell}
    return [[cell for k, cell in enumerate(row) if k in used] for row in table]
