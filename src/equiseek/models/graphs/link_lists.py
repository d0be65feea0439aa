"""A table with a link on each line, and what its columns mean."""

import re
from typing import Any

import sympy

from equiseek.errors import InputError
from equiseek.models.graphs.links import Graph, kind_among

TITLES = (
    "source|from|src|node_?1|node_?a|pre|start|tail",
    "target|to|dst|dest|node_?2|node_?b|post|end|head",
    "weights?|strength|coupling|w|value|count|nbr|synapses|conductance",
)
LABEL_TITLES = {"id", "index", "key", "label", "unnamed: 0"}  # which hold no weight
UNTITLED = r"|(V|X|[Cc]ol(umn)?|Var)?_?[23]"  # as pandas, R and MATLAB name a third column
DATES = r"(time(stamp|set)?|year|date|day|month)s?"
Table = list[list[str]]
MOST_LINES_ABOVE_TITLES = 5


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?", text))


def from_links(table: list[list[str]], directed: bool, source: str) -> Graph:
    if not directed and any(cell == "Directed" for row in table for cell in row[2:]):
        raise InputError(f"{source} marks its links as directed. Add --directed.")
    nodes, weights, listed = dict[str, None](), dict[tuple[str, str, str], str](), set[Any]()
    rows, kinds, left_out = _below_titles(table, source)
    for cells, kind in zip(_without_empty_columns(rows), kinds, strict=True):
        row = cells if any(cells[1:]) else cells[:1]  # a node may have no links
        if not 1 <= len(row) <= 3 or not all(row) or not all(map(is_number, row[2:])):
            shown = " ".join(cell or "(empty)" for cell in row)
            raise InputError(
                f"{source}: {shown[:60]!r} is not a link. Give two nodes on each line, and "
                "a weight if it is not 1."
            )
        nodes |= dict.fromkeys(row[:2])
        weight = row[2] if len(row) > 2 else "1"
        if len(row) == 1:  # a node without links
            continue
        is_one_way = directed and kind != "Undirected"  # as Gephi marks each link
        kind = "" if kind in ("Directed", "Undirected") else kind
        link, back = (row[0], row[1], kind), (row[1], row[0], kind)
        for each in [link] if is_one_way else [link, back]:
            if sympy.Rational(weights.setdefault(each, weight)) != sympy.Rational(weight):
                raise InputError(
                    f"{source}: the link {each[0]} {each[1]} has two weights. Keep one, or add "
                    "--directed."
                )
        if link in listed:
            raise InputError(
                f"{source}: the link {row[0]} {row[1]} is listed twice. List it once, with the "
                "weight 2 if it counts double."
            )
        listed.add(link)
    edges = [(start, end, weight) for (start, end, _), weight in weights.items()]
    unused = tuple(f"the graph's column '{title}'" for title in left_out)
    return Graph(list(nodes), edges, unused, [kind for *_, kind in weights])


def _below_titles(table: Table, source: str) -> tuple[Table, list[str], list[str]]:
    """The links in the order source, target, weight. Then their kinds, and any unused titles."""
    for line, row in enumerate(table[: MOST_LINES_ABOVE_TITLES + 1]):
        start, end = (_titled(row, title)[:1] for title in TITLES[:2])
        # Below the first line, "start end" is more likely a link, unless all above it is a title.
        is_below_links = any(len(above) > 1 and all(above[:2]) for above in table[:line])
        if start and (end or (line, start) == (0, [0])) and not is_below_links:
            return _by_titles(row, table[line + 1 :], start + (end or [1]), source)
    is_numbered = len(table) > 1 and all(is_number(cell) for row in table[1:] for cell in row)
    if is_numbered and not any(map(is_number, table[0])):
        return _by_titles(table[0], table[1:], [0, 1], source)
    if table and table[0] and _counts_the_rest(table[0], table[1:]):
        raise InputError(
            f"{source}: its first line could count the nodes and links. Remove it, or if it is a "
            "link, put the line 'source target' above it."
        )
    return table, [""] * len(table), []


def _titled(titles: list[str], pattern: str) -> list[int]:
    return [k for k, title in enumerate(titles) if re.fullmatch(pattern, title, re.IGNORECASE)]


def _by_titles(
    titles: list[str], rows: Table, ends: list[int], source: str
) -> tuple[Table, list[str], list[str]]:
    """A column of numbers is the weight only if its title says so, or if it has none."""
    width = max(map(len, [titles, *rows]), default=0)
    titles, *rows = ([*row, *[""] * (width - len(row))] for row in [titles, *rows])
    others = [k for k in range(width) if k not in ends and any(row[k] for row in rows)]
    kind = [k for k in others if kind_among([titles[k]])][:1]
    weight = [k for k in others if k in _titled(titles, TITLES[2])][:1]
    weight = weight or [k for k in others if re.fullmatch(UNTITLED, titles[k])]
    unused = [k for k in others if k not in kind + weight and titles[k].lower() not in LABEL_TITLES]
    for k in [] if weight else sorted(set(unused) - set(_titled(titles, DATES))):
        if all(is_number(row[k]) for row in rows if row[k]):
            raise InputError(
                f"{source}: the column '{titles[k][:40]}' could be the weight. Title it 'weight', "
                "or remove it."
            )
    links = [
        [row[k] for k in ends] + [row[k] for k in weight if row[k] or titles[k]] for row in rows
    ]
    return links, [row[kind[0]] if kind else "" for row in rows], [titles[k] for k in unused]


def _counts_the_rest(first: list[str], links: Table) -> bool:
    """As "5 6" does, above six links among five nodes."""
    if len(links) < 2 or not all(cell.isdecimal() for cell in first):
        return False
    nodes, numbers = {cell for link in links for cell in link[:2]}, sorted(map(int, first))
    if len(first) == 1:
        return first[0] not in nodes and numbers[0] in (len(nodes), len(links))
    if len(links) not in numbers:
        return False
    numbers.remove(len(links))
    return min(numbers) >= len(nodes)


def _without_empty_columns(table: list[list[str]]) -> list[list[str]]:
    used = {k for row in table for k, cell in enumerate(row) if cell}
    return [[cell for k, cell in enumerate(row) if k in used] for row in table]
