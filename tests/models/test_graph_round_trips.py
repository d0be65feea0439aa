"""Random graphs, as networkx and pandas write them, are read back equal."""

import networkx as nx
import numpy as np
import pytest

from equiseek import InputError
from equiseek.models.graphs.sources import read_graph

WEIGHTED = {
    "links.txt": lambda graph, path, _: nx.write_edgelist(graph, path),
    "columns.txt": lambda graph, path, key: nx.write_edgelist(graph, path, data=[key]),
    "links.csv": lambda graph, path, _: nx.to_pandas_edgelist(graph).to_csv(path),
    "matrix.csv": lambda graph, path, key: nx.to_pandas_adjacency(graph, weight=key).T.to_csv(path),
    "graph.graphml": lambda graph, path, _: nx.write_graphml(graph, path),
}


def random_graph(seed, directed, key, number=float):
    rng, graph = np.random.default_rng(seed), nx.DiGraph() if directed else nx.Graph()
    ring = nx.cycle_graph(7).edges | nx.gnm_random_graph(7, 5, seed).edges
    for a, b in sorted(ring):
        graph.add_edge(f"n#{a}", f"n#{b}", **{key: number(rng.integers(1, 9) / 4)})
    return graph


def links_of(graph, key):
    return set(graph.to_directed().edges(data=key, default=1))


def links_read(source, directed):
    return {(a, b, float(weight)) for a, b, weight in read_graph(source, directed).edges}


@pytest.mark.parametrize("name", WEIGHTED)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("key", "number"), [("weight", np.float64), ("coupling", float)])
def test_weighted_links(tmp_path, name, directed, key, number):
    graph = random_graph(len(name), directed, key, number)
    WEIGHTED[name](graph, tmp_path / name, key)
    assert links_read(tmp_path / name, directed) == links_read(graph, False) == links_of(graph, key)


def test_an_attribute_that_is_no_weight_is_named(tmp_path):
    nx.write_edgelist(random_graph(0, False, "length"), tmp_path / "links.txt")
    assert "'length'" in read_graph(tmp_path / "links.txt", False).left_out[0]


@pytest.mark.parametrize("seed", range(3))
def test_adjacency_lists(tmp_path, seed):
    graph = random_graph(seed, False, "weight")
    nx.write_adjlist(graph, tmp_path / "dated.txt")
    assert links_read(tmp_path / "dated.txt", False) == links_of(graph, "none")
    (tmp_path / "bare.txt").write_text("\n".join(nx.generate_adjlist(graph)))
    nx.write_multiline_adjlist(graph, tmp_path / "lines.txt")
    for name in ("bare.txt", "lines.txt"):
        with pytest.raises(InputError, match="adjacency list"):
            read_graph(tmp_path / name, False)


def test_an_empty_file(tmp_path):
    (tmp_path / "links.txt").touch()
    assert not read_graph(tmp_path / "links.txt", False).nodes
