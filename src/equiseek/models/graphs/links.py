"""A graph as its readers give it."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from equiseek.dynamics.system import MAX_DIMENSION
from equiseek.errors import InputError

MAX_FILE_BYTES, MAX_EDGES = 20_000_000, 50_000
WEIGHTS, DRAWING = ("weight", "coupling", "strength"), {"x", "y", "z", "color", "shape", "size"}
KINDS = ("type", "kind", "layer", "relation", "interaction", "synapse", "edge_type", "edgetype")
Edge = tuple[str, str, Any]  # from, to and the weight


@dataclass(frozen=True)
class Graph:
    """An undirected link is listed both ways. The weights of repeated links add up."""

    nodes: list[str]
    edges: list[Edge]
    left_out: tuple[str, ...] = ()
    kinds: list[str] = field(default_factory=list)  # of each edge, if the links have kinds


def check_counts(nodes: int, edges: int) -> None:
    if not 0 < nodes <= MAX_DIMENSION or edges > MAX_EDGES:
        raise InputError(
            f"graph: give from 1 to {MAX_DIMENSION} nodes, and at most {MAX_EDGES:,} links."
        )


def weight_among(names: Collection[Any]) -> str:
    """The attribute of the links that is their weight. Empty if there is none."""
    return next((name for name in WEIGHTS if name in names), "")


def unused_attributes(names: set[Any]) -> tuple[str, ...]:
    return tuple(sorted(f"the graph's attribute '{name}'" for name in names - DRAWING))


def kind_among(names: Collection[Any]) -> Any:
    """The attribute of the links that is their kind. None if there is none."""
    return next((name for name in names if str(name).lower() in KINDS), None)


def both_ways(graph: Graph) -> Graph:
    turned = [k for k, (start, end, _) in enumerate(graph.edges) if start != end]
    edges = [(end, start, weight) for start, end, weight in (graph.edges[k] for k in turned)]
    kinds = [graph.kinds[k] for k in turned] if graph.kinds else []
    return replace(graph, edges=graph.edges + edges, kinds=graph.kinds + kinds)


def from_matrix(rows: Any, names: list[str]) -> Graph:
    """Row i holds the weights of the inputs to node i, as in a sum of A[i, j] x[j]."""
    ends, starts = np.nonzero(np.array(rows, float))
    check_counts(len(names), len(ends))
    pairs = zip(ends, starts, strict=True)
    return Graph(names, [(names[j], names[i], str(rows[i][j])) for i, j in pairs])
