"""One graph, written in every accepted form by other people's programs, reads back the same."""

from collections import Counter

import igraph
import networkx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import mmwrite

from conftest import model_of
from equiseek import InputError
from equiseek.models.graphs.sources import read_graph


def as_matrix(source, directed):
    """Row i holds the inputs to node i, with nodes in the order of the numbers in their names."""
    graph = read_graph(source, directed)
    places = {n: k for k, n in enumerate(sorted(graph.nodes, key=lambda n: int(n.lstrip("n"))))}
    totals = Counter()
    for start, end, weight in graph.edges:
        totals[places[end], places[start]] += float(weight)
    return [[totals[i, j] for j in range(len(places))] for i in range(len(places))]


def forms(matrix, directed, folder):
    graph = networkx.from_numpy_array(matrix.T, create_using=networkx.DiGraph if directed else None)
    links = networkx.to_pandas_edgelist(graph)
    theirs = igraph.Graph.Weighted_Adjacency(matrix.T, "directed" if directed else "undirected")
    as_in_r = links.set_axis(["V1", "V2", "V3"], axis=1).set_axis(range(1, len(links) + 1))
    writers = {
        "sparse.mtx": lambda path: mmwrite(path, sparse.coo_matrix(matrix)),
        "dense.mtx": lambda path: mmwrite(path, matrix),
        "networkx.gml": lambda path: networkx.write_gml(graph, path),
        "networkx.graphml": lambda path: networkx.write_graphml(graph, path),
        "networkx.net": lambda path: networkx.write_pajek(graph, path),
        "networkx.txt": lambda path: networkx.write_edgelist(graph, path),
        "igraph.gml": lambda path: theirs.write_gml(str(path)),
        "igraph.graphml": lambda path: theirs.write_graphml(str(path)),
        "pajek.txt": lambda path: theirs.write_pajek(str(path)),
        "pandas.csv": links.to_csv,
        "pandas.tsv": lambda path: links.to_csv(path, sep="\t"),
        "plain.csv": lambda path: links.to_csv(path, index=False),
        "with_ids.csv": lambda path: links.to_csv(path, index_label="id"),
        "r.csv": lambda path: as_in_r.to_csv(path, quoting=2),
        "r.txt": lambda path: as_in_r.to_csv(path, sep=" ", index_label=False),
        "labelled.csv": pd.DataFrame(matrix).to_csv,
        "matrix.txt": lambda path: np.savetxt(path, matrix),
    }
    for name, write in writers.items():
        write(folder / name)
    objects = {
        "networkx": graph,
        "igraph": theirs,
        "array": matrix,
        "np.matrix": matrix.view(np.matrix),
    }
    objects |= {"sparse": sparse.csr_array(matrix), "list": list(links.itertuples(index=False))}
    return {name: folder / name for name in writers} | objects


@pytest.mark.slow
@settings(max_examples=8)
@given(seed=st.integers(0, 999), nodes=st.integers(5, 12), directed=st.booleans())
def test_every_form_reads_back(tmp_path_factory, seed, nodes, directed):
    rng = np.random.default_rng(seed)
    matrix = rng.choice([0, 0, 1, 2.5, -3], (nodes, nodes)) * (1 - np.eye(nodes))
    matrix[np.arange(1, nodes), np.arange(nodes - 1)] = 1  # a list of links has no lone node
    matrix = matrix if directed else np.tril(matrix) + np.tril(matrix).T
    for name, source in forms(matrix + 0.0, directed, tmp_path_factory.mktemp("graph")).items():
        assert as_matrix(source, directed) == matrix.tolist(), name


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("snap.txt", "# Directed graph\n0 1\n1 2\n2 3\n3 0", "Add --directed"),
        ("g.txt", "digraph g {\na -> b\n}", "not read"),
        ("g.adjlist", "0 1 2\n1 2\n2", "not read"),
        ("g.txt", "p edge 3 2\ne 1 2\ne 2 3", "not read"),
        ("g.gml", "graph [ node [ id", "as GML"),
        ("g.net", "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3", "several kinds"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n99999 99999 1\n1 2\n", "2000"),
    ],
)
def test_refusals(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_graph(tmp_path / name, False)


def test_what_is_not_used_is_named():
    graph = networkx.Graph([(0, 1, {"capacity": 3}), (1, 2, {"capacity": 4})])
    summary = model_of("u[i]' = sum(u[j])", graph=graph).summary
    assert "Left out the graph's attribute 'capacity'" in summary


def test_a_gml_weight_as_networkx_writes_it(tmp_path):
    networkx.write_gml(networkx.Graph([(0, 1, {"weight": 2e-7})]), tmp_path / "pair.gml")
    field = model_of("u[i]' = sum(u[j])", graph=tmp_path / "pair.gml").field
    assert field.value(np.array([[0.0, 1.0]])).tolist() == [[2e-7, 0]]
