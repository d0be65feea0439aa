"""The nodes and links of a graph, from a file, a matrix, a list, networkx or igraph."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.errors import InputError
from equiseek.models.graphs.files import SECONDS_PER_MEGABYTE, from_igraph, read_graph_file
from equiseek.models.graphs.links import (
    Graph,
    both_ways,
    check_counts,
    from_matrix,
    kind_among,
    unused_attributes,
    weight_among,
)
from equiseek.models.graphs.tables import from_table
from equiseek.runtime.guard import guarded

OF_ARRAYS = (".npy", ".mat")


def read_graph(source: Any, directed: bool) -> Graph:
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in OF_ARRAYS:
        source = _array_in(Path(source))
    if hasattr(source, "iloc"):
        rows = source.astype(object).where(source.notna(), "").reset_index().to_numpy().tolist()
        table = [["", *map(str, source.columns)], *(list(map(str, row)) for row in rows)]
        return from_table(table, directed, "graph", None)
    if isinstance(source, str | os.PathLike):
        return read_graph_file(Path(source), directed)
    if hasattr(source, "get_edgelist"):
        return from_igraph(source)
    if hasattr(source, "is_directed"):
        return _from_networkx(source)
    if hasattr(source, "toarray"):
        check_counts(max(source.shape), 0)
        source = source.toarray()
    if isinstance(source, np.ndarray):
        source = np.asarray(source)  # the rows of an np.matrix are matrices
        if source.ndim == 2 and source.shape[0] == source.shape[1] and source.dtype.kind in "biuf":
            return from_matrix(source * 1, [str(k) for k in range(len(source))])
    elif not isinstance(source, list | tuple):
        raise InputError(
            "graph: give a file, a matrix, a table of links, or a networkx or igraph graph."
        )
    is_links = all(isinstance(row, tuple | str) for row in source)
    return from_table(list(map(_cells, source)), directed, "graph", "links" if is_links else None)


def _array_in(path: Path) -> Any:
    """The one matrix of a file, dense or sparse."""
    from scipy.io.matlab import MatReadError, loadmat

    def read() -> list[Any]:
        try:
            held = [np.load(path)] if path.suffix.lower() == ".npy" else loadmat(path).values()
        except (OSError, ValueError, EOFError, NotImplementedError, MatReadError) as error:
            raise InputError(f"Cannot read {path}: {error}. Save one matrix of numbers.") from None
        return [
            k
            for k in held
            if getattr(k, "ndim", 0) == 2 and min(k.shape) > 1 and k.dtype.kind in "biuf"
        ]

    if len(matrices := guarded(read, path, SECONDS_PER_MEGABYTE)) != 1:
        raise InputError(f"{path} holds {len(matrices)} matrices. Save only that of the links.")
    return matrices[0]


def _from_networkx(graph: Any) -> Graph:
    key = weight_among({name for *_, each in graph.edges(data=True) for name in each})
    edges = [(str(a), str(b), weight) for a, b, weight in graph.edges(data=key, default=1)]
    attributes = [
        *(each for _, each in graph.nodes(data=True)),
        *(e[2] for e in graph.edges(data=True)),
    ]
    kind = kind_among({name for *_, each in graph.edges(data=True) for name in each})
    kinds = [str(each) for *_, each in graph.edges(data=kind, default="")] if kind else []
    unused = unused_attributes({name for each in attributes for name in each} - {key, kind, "pos"})
    read = Graph([str(node) for node in graph], edges, unused, kinds)
    return read if graph.is_directed() else both_ways(read)


def _cells(row: Any) -> list[str]:
    if isinstance(row, str):
        return row.split()
    return [str(cell) for cell in np.atleast_1d(np.array(row, object))]
