"""Graph files. igraph and SciPy read their own formats, and what is left must be a plain table."""

import io
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.dynamics.text import read_text
from equiseek.errors import InputError
from equiseek.models.graphs.links import (
    MAX_FILE_BYTES,
    Graph,
    both_ways,
    check_counts,
    from_matrix,
    kind_among,
    unused_attributes,
    weight_among,
)
from equiseek.models.graphs.tables import read_table
from equiseek.runtime.guard import guarded, sealed

SECONDS_PER_MEGABYTE = 2
# By how the file starts, which a wrong suffix cannot hide.
SIGNATURES = {
    "Matrix Market": r"(?i)\A\s*%%MatrixMarket",
    "GraphML": r"<graphml\b",
    "GML": r"(?m)^\s*graph\s*\[",
    "Pajek": r"(?im)^\s*\*vertices\b",
}
SUFFIXES = {".mtx": "Matrix Market", ".graphml": "GraphML", ".gml": "GML"}
OTHER_SUFFIXES = (
    *(".gexf", ".dot", ".gv", ".json", ".g6", ".s6", ".lgl", ".adjlist", ".dimacs", ".col"),
    *(".gr", ".graph", ".metis", ".dl", ".gw", ".tgf", ".gdf", ".sif"),
)
OTHER_STARTS = r"(?im)\A\s*[<{\[]|^\s*(strict\s+)?(di)?graph\b.*\{|^p\s+\w+\s+\d+\s+\d+|\Adl\s+n\b"
NAMES = ("name", "label", "id")


def read_graph_file(path: Path, directed: bool) -> Graph:
    text, suffix = read_text(path, MAX_FILE_BYTES), path.suffix.lower()
    found = (name for name, start in SIGNATURES.items() if re.search(start, text[:5000]))
    if kind := next(found, SUFFIXES.get(suffix)):
        return guarded(lambda: _read(text, kind, path, directed), path, SECONDS_PER_MEGABYTE)
    if suffix in OTHER_SUFFIXES or re.search(OTHER_STARTS, text[:5000]):
        raise InputError(
            f"{path} is in a graph format that is not read. Save it as a list of links, a matrix, "
            f"{', '.join(SIGNATURES)}."
        )
    return read_table(text, path, directed)


def from_igraph(graph: Any, first_number: int = 0) -> Graph:
    check_counts(graph.vcount(), graph.ecount())
    of_nodes, of_links = graph.vs.attributes(), graph.es.attributes()
    numbers = [str(k + first_number) for k in range(graph.vcount())]
    labels = ([_plain(label) for label in graph.vs[key]] for key in NAMES if key in of_nodes)
    nodes = next((each for each in labels if len(set(each) - {""}) == len(each)), numbers)
    key = weight_among(of_links) or next((key for key in of_links if key == "value"), "")
    weights = graph.es[key] if key else [1] * graph.ecount()
    edges = [
        (nodes[start], nodes[end], _plain(weight) or "1")
        for (start, end), weight in zip(graph.get_edgelist(), weights, strict=True)
    ]
    kinds = list(map(_plain, graph.es[kind])) if (kind := kind_among(of_links)) else []
    unused = {*of_nodes, *of_links} - {*NAMES, key, kind}
    read = Graph(nodes, edges, unused_attributes(unused), kinds)
    return read if graph.is_directed() else both_ways(read)


def _plain(value: Any) -> str:
    """igraph holds every number as a float, and a missing one as NaN."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _read(text: str, kind: str, path: Path, directed: bool) -> Graph:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _by_scipy(text) if kind == "Matrix Market" else _by_igraph(text, kind, directed)
    except MemoryError:
        raise
    except Exception as error:  # each library has its own
        cause = re.sub(r"Error at \S+: ", "", str(error))[:200].rstrip(".")
        remedy = "" if isinstance(error, InputError) else " Export it again."
        raise InputError(f"Cannot read {path} as {kind}: {cause}.{remedy}") from None


def _by_scipy(text: str) -> Graph:
    from scipy.io import mminfo, mmread

    rows, columns, *_, field, _ = mminfo(io.StringIO(text))
    if rows != columns or field == "complex":
        raise InputError("give a square matrix of real weights")
    check_counts(rows, 0)
    matrix = mmread(io.StringIO(text))
    dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    return from_matrix(dense, [str(k + 1) for k in range(rows)])


def _by_igraph(text: str, kind: str, directed: bool) -> Graph:
    import igraph

    is_mixed = {
        "Pajek": all(re.search(rf"(?im)^\s*\*{word}.*\n\s*\d", text) for word in ("arcs", "edges")),
        "GraphML": bool(re.search(r"<edge\b[^>]*\sdirected=|<hyperedge\b", text)),
    }
    if is_mixed.get(kind):
        raise InputError("its links are of several kinds. Make them all directed, or none")
    if kind == "GraphML" and len(re.findall(r"<graph[\s>]", text)) > 1:
        raise InputError("it holds several graphs. Save one")
    if kind == "Pajek":  # igraph lets an empty section decide the direction, and knows no title
        text = re.sub(r"(?im)^\s*\*(network.*|(arcs|edges)\w*\s*(?=^\s*\*|\Z))", "", text)
    if kind == "GML":  # igraph wants a digit after the point, which networkx leaves out in 2.E-07
        text = re.sub(r'"[^"]*"|(?<=\d)\.(?!\d)', lambda m: ".0" if m[0] == "." else m[0], text)
    with tempfile.TemporaryFile() as file:
        file.write(re.sub(r"\A\s*<\?xml[^>]*\?>", "", text).encode())
        file.flush()
        file.seek(0)
        with sealed():
            graph = getattr(igraph.Graph, f"Read_{kind}")(file)
    if directed and not graph.is_directed():
        raise InputError("it says that its links are undirected. Leave out --directed")
    return from_igraph(graph, first_number=int(kind == "Pajek"))
