"""Tables of pandas, polars and Arrow, and the files that store typed columns."""

import json
import pickle
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import feather, parquet

import pagerank as pr
from pagerank.io.packing import compression

from ..reference import dense, graphs
from .helpers import TEXT_EDITS, advised, arcs, read_or_refuse, spliced

pytestmark = pytest.mark.filterwarnings("error::pagerank.PagerankWarning")

U, V, W = ["a", "a", "b", "c"], ["b", "c", "c", "a"], [3, 1, 1, 2]
T = dict(zip(zip(U, V, strict=True), W, strict=True))
PLAIN = dict.fromkeys(T, 1)
EDGES = {"source": U, "target": V, "weight": W}


class Stream:
    """Any library's table, known only by Arrow's stream interface."""

    def __init__(self, columns):
        self.__arrow_c_stream__ = pa.table(columns).__arrow_c_stream__


KINDS = [pd.DataFrame, pl.DataFrame, pa.table, pa.RecordBatch.from_pydict, Stream]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "columns",
    [
        EDGES,
        {"u": U, "weight": W, "v": V},
        {"Unnamed: 0": [0, 1, 2, 3], "p": U, "q": V, "Weight": list(map(str, W))},
        {"subject": U, "predicate": list("wxyz"), "object": V, "weight": W},
    ],
)
def test_any_table_in_any_layout(kind, columns):
    assert arcs(pr.Graph(kind(columns), directed=True)) == T


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("columns", "advice", "expected"),
    [
        ({"p": U, "q": V, "count": W}, "weight='count'", T),
        ({"p": U, "q": V, "combined_score": W}, "weight=None", PLAIN),
        ({"p": U, "verb": list("wxyz"), "q": V}, "source='p' and target='q'", PLAIN),
    ],
)
def test_a_doubt_is_said_and_its_advice_works(kind, columns, advice, expected):
    with pytest.warns(pr.FileWarning) as caught:
        pr.Graph(kind(columns), directed=True)
    options = advised(str(caught[0].message), advice)
    assert arcs(pr.Graph(kind(columns), directed=True, **options)) == expected


def test_the_direction_of_a_frame():
    frame = pd.DataFrame(list(zip("abccd", "baaba", strict=True)))
    with pytest.warns(pr.DirectionWarning, match="directed=True"):
        pr.pagerank(frame)
    scores = pr.pagerank(pr.Graph(frame, directed=True))
    np.testing.assert_allclose(scores.to_numpy(), [0.471, 0.454, 0.0375, 0.0375], atol=6e-4)
    pr.pagerank(pr.Graph(frame).to_undirected())
    pr.pagerank(frame.assign(Type="Undirected"))
    with pytest.warns(pr.DirectionWarning):
        pr.pagerank(pr.Graph(frame).subgraph(["a", "c"]))
    with pytest.warns(pr.FileWarning, match="directed=True"):
        assert not pr.Graph(frame.assign(Type="Directed")).directed


def test_ends_in_the_index():
    frame = pd.DataFrame(EDGES)
    for indexed in (frame.set_index("source"), frame.groupby(["source", "target"]).sum()):
        assert arcs(pr.Graph(indexed, directed=True)) == T


def test_labelled_matrices():
    matrix = pd.DataFrame(EDGES).pivot(index="source", columns="target", values="weight")
    shuffled = matrix[["c", "a", "b"]].rename_axis(index=None, columns=None)
    assert arcs(pr.Graph(shuffled)) == T
    assert arcs(pr.Graph(pa.Table.from_pandas(matrix.fillna(0).reset_index(names="node")))) == T
    assert arcs(pr.Graph(matrix.drop("c"))) == {edge: w for edge, w in T.items() if edge[0] != "c"}
    network = nx.Graph([(2, 0), (0, 1)])
    assert set(arcs(pr.Graph(nx.to_pandas_adjacency(network)))) == set(network.to_directed().edges)
    with pytest.raises(ValueError, match="looks like a matrix"):
        pr.Graph(pd.DataFrame([[0, 1], [1, 2]]))


@pytest.mark.parametrize(
    "column",
    [
        pa.array,
        lambda values: pa.chunked_array([values[:1], values[1:]]),
        lambda values: pa.array(values).dictionary_encode(),
        pl.Series,
        lambda values: pd.Series(values, dtype="category"),
        lambda values: pd.Series(values, dtype=object),
    ],
)
def test_columns_of_any_library(column):
    graph = pr.Graph.from_edges(column(U), column(V), column(W), directed=True)
    assert (arcs(graph), graph.index("c")) == (T, 2)
    assert pr.Graph.from_edges(column([9, 2**40]), column([-1, 9])).nodes.tolist() == [-1, 9, 2**40]
    with pytest.raises(ValueError, match="row 1 has a missing node"):
        pr.Graph.from_edges(column(["a", None]), column(["b", "c"]))


@given(st.lists(st.tuples(*[st.sampled_from("abcdef") | st.text(max_size=2)] * 2), min_size=1))
def test_arrow_and_python_number_text_alike(rows):
    sources, targets = map(list, zip(*rows, strict=True))
    order = list(dict.fromkeys(label for row in rows for label in row))
    for column in (list, pa.array):
        graph = pr.Graph.from_edges(column(sources), column(targets), directed=True)
        assert graph.neighbors(sources[0]).tolist() == [v for v in order if (sources[0], v) in rows]
        assert pickle.loads(pickle.dumps(graph)).nodes.tolist() == order
        assert set(arcs(graph)) == set(rows)


@pytest.mark.parametrize("labels", [["x\udc80", "y\udc81"], ["a\0x", "a\0y"]])
def test_awkward_text_stays_distinct(labels):
    frame = pd.DataFrame({"source": labels, "target": ["z", "z"]}, dtype=object)
    assert pr.Graph(frame).nodes.tolist() == [labels[0], "z", labels[1]]


def test_labels_that_cannot_be_trusted():
    with pytest.raises(ValueError, match="missing label"):
        pr.Graph.from_edges([1], [2], nodes=[1, 2, np.nan])
    with pytest.warns(pr.PagerankWarning, match="as integers or as text"):
        pr.Graph.from_edges(np.array([2**53, 2**53 + 1], float), [1, 2])


def test_a_list_of_pairs_is_pointed_to_from_edges():
    with pytest.warns(pr.PagerankWarning, match=r"from_edges\(\*zip\(\*edges\)\)"):
        pr.Graph([(0, 1), (1, 2)])
    with pytest.raises(TypeError, match="from_edges"):
        pr.Graph([("a", "b")])


def test_weights_as_text_and_odd_names_in_graph_objects():
    network = nx.DiGraph([(*edge, {"weight": str(w)}) for edge, w in T.items()])
    assert arcs(pr.Graph(network)) == T
    for names in (["a", "a", "b"], ["a", None, "b"]):
        named = igraph.Graph.from_networkx(network)
        named.vs["name"] = names
        assert arcs(pr.Graph(named)) == {(0, 1): 3, (0, 2): 1, (1, 2): 1, (2, 0): 2}
    network["a"]["b"]["weight"] = "n/a"
    with pytest.raises(ValueError, match=r"'weight'.*'n/a'"):
        pr.Graph(network)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_symmetric_but_for_rounding(dtype):
    weight = dtype(0.3)
    matrix = np.array([[0, weight], [np.nextafter(weight, dtype(1)), 0]], dtype)
    listed = pr.Graph.from_edges([0, 1], [1, 0], matrix[[0, 1], [1, 0]])
    for graph in (pr.Graph(matrix, directed=False), listed):
        assert not graph.directed and graph.degrees[0] == graph.degrees[1] == pytest.approx(0.3)
    with pytest.raises(ValueError, match="no equal edge"):
        pr.Graph(np.array([[0, 10**7], [10**7 + 1, 0]], dtype), directed=False)


@pytest.mark.parametrize(("repeats", "weight"), [("sum", 7), ("first", 2), ("max", 5)])
def test_repeats(repeats, weight):
    columns = {"source": [0, 0], "target": [1, 1], "weight": [2, 5]}
    entries = sp.coo_array(([2, 5], ([0, 0], [1, 1])), shape=(2, 2))
    untidy = sp.csr_array(([2, 5], [1, 1], [0, 2, 2]), shape=(2, 2))
    network = nx.MultiDiGraph([(0, 1, {"weight": 2}), (0, 1, {"weight": 5})])
    for data in (pa.table(columns), entries, untidy, network):
        assert arcs(pr.Graph(data, directed=True, repeats=repeats)) == {(0, 1): weight}
    assert pr.Graph.from_edges(*columns.values(), repeats=repeats).degrees[0] == weight
    assert arcs(pr.Graph(entries.astype(bool), repeats=repeats)) == {(0, 1): 1}


def test_the_advice_on_negative_weights_works():
    matrix = np.array([[0, 0.5, -0.1], [0.5, 0, 0.2], [-0.1, 0.2, 0]])
    with pytest.raises(ValueError, match=r"matrix \* \(matrix > 0\).*signed=True.*signed_pagerank"):
        pr.pagerank(matrix)
    assert pr.pagerank(matrix * (matrix > 0)).top(1)[0][0] == 1
    assert len(pr.signed_pagerank(pr.Graph(matrix, signed=True))) == 3


def test_two_sides():
    ratings = pd.DataFrame({"user": [1, 1, 2], "movie": [1, 3, 3], "weight": [4, 5, 2]})
    with pytest.warns(pr.FileWarning, match="user 1 and movie 1 became one node.*bipartite=True"):
        pr.Graph(ratings)
    pivot = ratings.pivot(index="user", columns="movie", values="weight")
    with pytest.raises(ValueError, match="bipartite=True"):
        pr.Graph(pivot)
    cells = np.array([[4, 5], [0, 2]])
    listed = pr.Graph.from_edges(ratings.user, ratings.movie, ratings.weight, bipartite=True)
    for graph in (pr.Graph(ratings, bipartite=True), pr.Graph(pivot, bipartite=True), listed):
        users, movies = pickle.loads(pickle.dumps(graph)).sides
        assert (users.tolist(), movies.tolist()) == (
            [("user", 1), ("user", 2)],
            [("movie", 1), ("movie", 3)],
        )
        np.testing.assert_array_equal(
            dense(graph), np.block([[0 * cells, cells], [cells.T, 0 * cells]])
        )
        pr.pagerank(graph)
    assert pr.karate_club().sides is None


@pytest.mark.parametrize("kind", [np.array, sp.csr_array, sp.csc_matrix, sp.coo_array])
def test_a_rectangular_matrix(kind):
    matrix = kind([[0, 4, 0], [0, 0, 0]])
    graph = pr.Graph(matrix, bipartite=True, directed=True)
    assert (list(map(len, graph.sides)), arcs(graph)) == (
        [2, 3],
        {(("source", 0), ("target", 1)): 4},
    )
    assert not pr.Graph(matrix, bipartite=True, weight=None).weighted
    with pytest.raises(ValueError, match="bipartite=True"):
        pr.Graph(matrix)


@given(graphs())
def test_small_methods_agree_with_networkx(graph):
    network = graph.to_networkx()
    for node in network:
        assert graph.neighbors(node).tolist() == sorted(network.neighbors(node))
    np.testing.assert_array_equal(dense(graph.reverse()), dense(graph).T)
    largest = max(nx.connected_components(network.to_undirected()), key=len)
    np.testing.assert_array_equal(dense(graph.largest_component()), dense(graph.subgraph(largest)))
    copy = pr.Graph(graph.to_pandas(), directed=graph.directed, nodes=graph.nodes)
    np.testing.assert_array_equal(dense(copy), dense(graph))


WRITERS = {
    "parquet": pd.DataFrame.to_parquet,
    "feather": pd.DataFrame.to_feather,
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "xlsx": lambda frame, path: frame.to_excel(path, startrow=2, startcol=1),
}


@pytest.mark.parametrize("format", WRITERS)
def test_files_of_typed_columns(format):
    frame = pd.DataFrame({"rating": W, "to": V, "from": U, "Type": "Directed"})
    WRITERS[format](frame, f"edges.{format}")
    assert arcs(pr.read_graph(f"edges.{format}")) == T
    WRITERS[format](pd.DataFrame({"from": [1, 2], "to": [2, 10**9]}), f"edges.{format}")
    assert pr.read_graph(f"edges.{format}").nodes.tolist() == [1, 2, 10**9]


@pytest.mark.parametrize("labels", [["2020-01-01", "2020-01-02"], [1, "x"], [2**64 - 1, 2**64 - 2]])
def test_json_lines_keep_their_labels(labels):
    rows = [{"source": u, "target": v} for u, v in (labels, labels[::-1])]
    Path("edges.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert pr.read_graph("edges.jsonl").nodes.tolist() == labels


def test_the_sheet_with_the_edges():
    book = openpyxl.Workbook()
    book.active.append(["Id", "Label"])
    for name in ("old", "new"):
        sheet = book.create_sheet(name)
        sheet.append(["Source", "Target"])
        sheet.append(["007", name])
    book.save("book.xlsx")
    with pytest.warns(pr.FileWarning, match="sheet='old'"):
        pr.read_graph("book.xlsx")
    assert pr.read_graph("book.xlsx", sheet="new").nodes.tolist() == ["007", "new"]


@pytest.mark.parametrize("format", ["feather", "jsonl", "xlsx"])
@given(edits=TEXT_EDITS)
def test_fuzzed_typed_files_are_read_or_refused(format, edits):
    if not Path(f"edges.{format}").exists():
        WRITERS[format](pd.DataFrame(EDGES), f"edges.{format}")
    read_or_refuse(spliced(Path(f"edges.{format}").read_bytes(), edits), format=format)


@pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather])
def test_columns_that_unpack_past_the_limit(write, monkeypatch):
    monkeypatch.setattr(compression, "FLOOR_BYTES", 1000)
    zeros = np.zeros(10**6, np.int64)
    write(pa.table({"source": zeros, "target": zeros}), "edges", compression="zstd")
    with pytest.raises(ValueError, match="unpacks past the limit"):
        pr.read_graph("edges")
