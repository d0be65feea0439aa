"""Graphs in plain tables: a link on each line, or a matrix."""

import re
from dataclasses import replace
from pathlib import Path

from equiseek.errors import InputError
from equiseek.models.graphs.link_lists import LABEL_TITLES, TITLES, from_links, is_number
from equiseek.models.graphs.links import (
    Graph,
    from_matrix,
    kind_among,
    unused_attributes,
    weight_among,
)

_ATTRIBUTE = re.compile(r"'([^']*)': (?:np\.\w+\()?([^,})]+)")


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
    if torn := next((line for line in lines if line.count('"') % 2), None):
        raise InputError(
            f"{path}: a quotation mark is left open in {torn[:60]!r}. Keep each link on one line."
        )
    if _is_adjacency_list(text, rows := [line.split() for line in lines], path):
        lines = [f"{row[0]} {other}" for row in rows for other in ["", *row[1:]]]
    lines, unused = _without_attributes(lines, path)
    mark = _delimiter(lines[-20:])
    table = [[cell.strip().strip("\"'") for cell in line.split(mark)] for line in lines]
    table = [[re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in row] for row in table]
    is_links = unused or len(lines) > len(rows)
    graph = from_table(table, directed, str(path), "links" if is_links else None)
    return replace(graph, left_out=graph.left_out + unused_attributes(unused))


def _delimiter(lines: list[str]) -> str | None:
    """None for blanks. A mark within a few labels is in fewer lines than the true one."""
    counts = {mark: sum(mark in line for line in lines) for mark in ";\t,"}
    mark = max(counts, key=counts.__getitem__)
    if not counts[mark] or (mark == "\t" and any(mark not in k and " " in k for k in lines)):
        return None
    return mark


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


def _without_attributes(lines: list[str], path: Path) -> tuple[list[str], set[str]]:
    """networkx writes a link's weight as {'weight': 2}. Also gives the other attributes' names."""
    parts = [line.partition("{") if line.endswith("}") else (line, "", "") for line in lines]
    attributes = [dict(_ATTRIBUTE.findall(inside)) for _, _, inside in parts]
    names = {name for each in attributes for name in each}
    key, kind = weight_among(names), kind_among(names)
    if len({each.get(kind) for each in attributes}) > 1:
        raise InputError(
            f"{path}: its links have a '{kind}'. Save it as GraphML, which keeps that."
        )
    pairs = zip(parts, attributes, strict=True)
    return [link + each.get(key, "") for (link, _, _), each in pairs], names - {key}


def from_table(table: list[list[str]], directed: bool, source: str, kind: str | None) -> Graph:
    if len(table) > 1 and len(table[-1]) == len(table) and kind != "links":
        names, body = [row[0] for row in table[1:]], [row[1:] for row in table[1:]]
        titles = table[0][-len(names) :]
        is_labelled = sorted(titles) == sorted(names) and not (
            len(table[0]) == len(table) and is_number(table[0][0])
        )
        if is_labelled and all(len(row) == len(body) and all(map(is_number, row)) for row in body):
            if len(places := {title: k for k, title in enumerate(titles)}) < len(names):
                raise InputError(f"{source}: two rows have the same label. Rename one of them.")
            return from_matrix([[row[places[name]] for name in names] for row in body], names)
    if _has_row_labels(table):
        return _without_row_labels(table, directed, source)
    is_square = all(len(row) == len(table) and all(map(is_number, row)) for row in table)
    if table and is_square and kind != "links":
        # Three lines of three numbers could be weighted links, unless the diagonal is empty.
        if kind is None and len(table) <= 3 and any(float(row[k]) for k, row in enumerate(table)):
            raise InputError(
                f"{source} could be a matrix or a list of links. Start a list with the line "
                "'source target', or label a matrix's rows and columns."
            )
        return from_matrix(table, [str(k) for k in range(len(table))])
    return from_links(table, directed, source)


def _has_row_labels(table: list[list[str]]) -> bool:
    """pandas and R put them first, under an empty title or none."""
    if len(table) < 2 or len(table[-1]) < 3 or len({len(row) for row in table[1:]}) > 1:
        return False
    labels = [row[0] for row in table[1:]]
    if len(table[0]) == len(table[1]):
        is_untitled = not table[0][0] or table[0][0].lower() in LABEL_TITLES
        return is_untitled and all(labels) and any(table[0][1:])
    is_short = len(table[0]) == len(table[1]) - 1 and not any(map(is_number, table[0]))
    return is_short and labels == [str(k) for k in range(1, len(table))]


def _without_row_labels(table: list[list[str]], directed: bool, source: str) -> Graph:
    body = [row[1:] for row in table[1:]]
    titles = table[0][-len(body[0]) :]
    if any(re.fullmatch(TITLES[0], title, re.IGNORECASE) for title in titles):
        return from_links([titles, *body], directed, source)
    if len(body) == len(titles) <= 3 and all(is_number(cell) for row in body for cell in row):
        raise InputError(
            f"{source} could be a matrix or a list of links. Title a list's columns 'source' and "
            "'target', or give a matrix's rows and columns the same labels."
        )
    if len(body) == len(titles) > 3:
        labels = {row[0] for row in table[1:]}
        if labels & set(titles) and not all(map(is_number, labels)):
            raise InputError(f"{source}: its rows and columns have different labels. Match them.")
        return from_table(body, directed, source, "matrix")
    return from_links([["source", "target", *titles[2:]], *body], directed, source)
