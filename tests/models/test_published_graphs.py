"""A network's file is read as its author meant it, or refused with the cause."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from conftest import model_of, written
from equiseek import InputError, discover

CELL = "u[i]' = u[i]^2 - u[i]^3 + sum(u[j] - u[i])"
SQUARE = [("a", "b", "gap"), ("b", "c", "chemical"), ("c", "d", "gap"), ("d", "a", "chemical")]
WEIGHTS = np.array([[0, 2, 0, 0], [0, 0, 3, 0], [1, 0, 0, 0], [0, 5, 0, 0]])


def weights_of(graph):
    return model_of("u[i]' = sum(u[j])", graph=graph).field.jacobian(np.zeros((1, 4)))[0].tolist()


def test_a_matrix_in_every_form(tmp_path):
    frame = pd.DataFrame(WEIGHTS, index=list("abcd"), columns=list("abcd"))[list("dbac")]
    frame.to_csv(tmp_path / "a.csv")
    np.save(tmp_path / "a.npy", WEIGHTS)
    io.savemat(tmp_path / "a.mat", {"A": sparse.csc_array(WEIGHTS * 1.0), "n": 4})
    for graph in (frame, *tmp_path.iterdir()):
        assert weights_of(graph) == WEIGHTS.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4 3\n1 2\n2 3\n3 4\n", "count"),
        ("4\n0 1\n1 2\n2 3\n", "count"),
        ("0 1\n1 2\n0 1\n", "twice"),
        ("source,target,length\n1,2,7\n2,3,9\n", "'length' could be the weight"),
        ("a,b,length\n1,2,7\n2,3,9\n3,4,1\n4,1,2\n", "'length' could be the weight"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        model_of(CELL, graph=written(tmp_path, "links.csv", text))


def test_dates_and_names_are_left_out(tmp_path):
    text = "source,target,year,author\n1,2,2001,Ann\n2,3,2002,Bo\n3,1,2003,Cy\n"
    result = discover(CELL, graph=written(tmp_path, "links.csv", text))
    assert result.order == 6
    assert "column 'year'" in str(result)


def test_kinds_of_link_are_kept_apart_until_their_strengths_are_equal():
    frame = pd.DataFrame(SQUARE, columns=["source", "target", "type"])
    for graph in (frame, nx.from_pandas_edgelist(frame, edge_attr="type")):
        assert discover(CELL, graph=graph).order == 4
    assert discover(CELL, graph=frame, parameters={"g_gap": 1, "g_chemical": 1}).order == 8


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("Gap", "spelled almost alike"), ("gap.", "spelled almost alike"), ('"gap\nb"', "left open")],
)
def test_a_slip_in_a_kind_makes_no_new_kind_or_cell(tmp_path, kind, cause):
    text = f"source,target,type\na,b,{kind}\nb,c,gap\nc,a,gap\n"
    with pytest.raises(InputError, match=cause):
        discover(CELL, graph=written(tmp_path, "links.csv", text))


def test_a_first_column_of_kinds_is_no_row_label(tmp_path):
    text = "type,source,target\n" + "".join(f"{kind},{a},{b}\n" for a, b, kind in SQUARE)
    assert "g_gap = any" in model_of(CELL, graph=written(tmp_path, "links.csv", text)).summary


def test_a_tab_within_a_label_is_no_delimiter(tmp_path):
    text = 'source,target\na,b\nb,"c\td"\n"c\td",a\n'
    assert discover(CELL, graph=written(tmp_path, "links.csv", text)).order == 6
