"""What frames and typed files hold beside plain columns: indexes, folders and unusual types."""

import io

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from pyarrow import parquet

import pagerank as pr
from pagerank.graph.labels import as_arrow
from pagerank.graph.tables import numbering
from pagerank.io import write

from .helpers import arcs

pytestmark = pytest.mark.filterwarnings("error::pagerank.PagerankWarning")

U, V, W = list("aabc"), list("bcca"), [3, 1, 1, 2]
T = dict(zip(zip(U, V, strict=True), W, strict=True))
PLAIN = dict.fromkeys(T, 1)
LINKS = pd.DataFrame({"page": U, "link": V, "weight": W})


@pytest.fixture(params=["pandas", "arrow", "parquet", "feather"])
def load(request, tmp_path):
    def load(frame, **options):
        if request.param == "pandas":
            return pr.Graph(frame, **options)
        if request.param == "arrow":
            return pr.Graph(pa.Table.from_pandas(frame), **options)
        getattr(frame, f"to_{request.param}")(path := tmp_path / f"g.{request.param}")
        return pr.read_graph(path, **options)

    return load


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (LINKS[["page", "link"]].set_index("page"), PLAIN),
        (LINKS.set_index("page"), T),
        (LINKS.set_index("page").rename_axis(None), T),
        (LINKS.set_index(["page", "link"]), T),
        (LINKS.set_index(["page", "link"]).rename_axis([None, None]), T),
        (LINKS.set_axis([7, 3, 9, 1]), T),
        (LINKS.set_axis(list("wxyz")).rename_axis("edge"), T),
        (LINKS.rename_axis("row"), T),
    ],
)
def test_an_index_counts_if_it_holds_an_end(load, frame, expected):
    assert arcs(load(frame, directed=True)) == expected


def test_a_range_index_runs_on_through_the_batches(load, monkeypatch):
    monkeypatch.setattr(numbering, "ROWS_AT_A_TIME", 2)
    frame = pd.DataFrame({"target": [4, 6, 2]}, pd.RangeIndex(2, 8, 2, name="source"))
    assert arcs(load(frame, directed=True)) == {(2, 4): 1, (4, 6): 1, (6, 2): 1}


@pytest.mark.parametrize("nodes", [range(3), range(5), range(1, 4), "abc", range(210)])
@pytest.mark.parametrize("format", ["parquet", "feather"])
def test_a_stored_adjacency_frame(tmp_path, nodes, format):
    network = nx.path_graph(nodes, nx.DiGraph)
    getattr(nx.to_pandas_adjacency(network), f"to_{format}")(path := tmp_path / f"g.{format}")
    assert arcs(pr.read_graph(path)) == dict.fromkeys(network.edges, 1)


def test_a_stored_pivot(load):
    ratings = pd.DataFrame({"user": [1, 1, 2], "movie": list("xyy"), "stars": [5, 3, 4]})
    pivot = ratings.pivot(index="user", columns="movie", values="stars")
    with pytest.raises(ValueError, match="bipartite=True"):
        load(pivot)
    assert load(pivot, bipartite=True).degrees.tolist() == [8, 4, 5, 7]


@pytest.mark.parametrize("keys", [["page"], ["link"], ["page", "link"]])
def test_the_columns_of_hive_folders(tmp_path, keys):
    LINKS.replace("a", "a/b c").to_parquet(tmp_path / "t", partition_cols=keys)
    expected = {tuple(end.replace("a", "a/b c") for end in ends): w for ends, w in T.items()}
    assert arcs(pr.read_graph(tmp_path / "t", directed=True)) == expected


def test_hive_folders_of_json_lines(tmp_path):
    for sender, recipient in (1, 2), (2, 3):
        (folder := tmp_path / "t" / f"sender={sender}").mkdir(parents=True)
        (folder / "part-0.jsonl").write_text(f'{{"recipient": {recipient}}}\n')
    assert arcs(pr.read_graph(tmp_path / "t", directed=True)) == {(1, 2): 1, (2, 3): 1}


def test_a_label_in_two_types_is_one_node(tmp_path):
    frame = pd.read_csv(io.StringIO("source,target\n1,2\n2,3\n3,1\n3,x\n"))
    frame.to_json(path := tmp_path / "g.jsonl", orient="records", lines=True)
    binary = pa.table({"source": [b"1", b"2", b"3", b"3"], "target": list("231x")})
    for read, data in (pr.Graph, frame), (pr.read_graph, path), (pr.Graph, binary):
        with pytest.warns(pr.FileWarning, match="differ only in type"):
            graph = read(data, directed=True)
        assert set(arcs(graph)) == {("1", "2"), ("2", "3"), ("3", "1"), ("3", "x")}
    assert pr.Graph(pd.DataFrame({"source": [1], "target": ["x"]})).nodes.tolist() == [1, "x"]


def test_a_page_that_fails_its_checksum(tmp_path):
    table, path = pa.table({"source": [0x1234567, 2], "target": [2, 3]}), tmp_path / "g.parquet"
    parquet.write_table(table, path, compression="none", write_page_checksum=True)
    path.write_bytes(path.read_bytes().replace(b"\x67\x45\x23\x01", b"\x66\x45\x23\x01"))
    with pytest.raises(ValueError, match="damaged"):
        pr.read_graph(path)


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical])
@pytest.mark.parametrize("extra", [pl.Int64, pl.Int128])
def test_the_types_of_polars(tmp_path, kind, extra):
    frame = pl.DataFrame({"source": U, "target": V}).cast(kind)
    frame = frame.with_columns(weight=pl.Series(W), id=pl.Series([5, 9, 2, 7], dtype=extra))
    frame.write_ipc(tmp_path / "g.arrow")
    frame.write_parquet(tmp_path / "g.parquet")
    assert arcs(pr.Graph(frame, directed=True)) == T
    for name in "g.arrow", "g.parquet":
        assert arcs(pr.read_graph(tmp_path / name, directed=True)) == T


def test_labels_of_128_bits():
    frame = pl.DataFrame(
        {"source": [2**100], "target": [1]}, dict.fromkeys(["source", "target"], pl.Int128)
    )
    assert pr.Graph(frame).nodes.tolist() == [2**100, 1]


def test_an_unused_date_of_infinity(tmp_path):
    never = pa.array([2**63 - 1] * 4, pa.timestamp("us")), pa.array([2**31 - 1] * 4, pa.date32())
    table = pa.table({"source": U, "target": V, "until": never[0], "day": never[1]})
    parquet.write_table(table, tmp_path / "g.parquet")
    assert arcs(pr.Graph(table, directed=True)) == PLAIN
    assert arcs(pr.Graph(pl.from_arrow(table), directed=True)) == PLAIN
    assert arcs(pr.read_graph(tmp_path / "g.parquet", directed=True)) == PLAIN


def test_text_that_may_outgrow_32_bit_offsets(tmp_path, monkeypatch):
    assert as_arrow(pa.array(U).dictionary_encode()).equals(pa.array(U, pa.large_string()))
    graph, path = pr.Graph.from_edges(U, V, W, directed=True), tmp_path / "g.parquet"
    for limit, kind in (4, pa.string()), (3, pa.large_string()):
        monkeypatch.setattr(write, "_MAX_STRING_BYTES", limit)
        pr.write_graph(graph, path)
        assert parquet.read_schema(path).field("source").type == kind
        assert arcs(pr.read_graph(path)) == T


def test_masked_cells():
    with pytest.warns(pr.PagerankWarning, match="masked"):
        assert arcs(pr.Graph(np.ma.masked_greater([[0, 9], [2, 0]], 5))) == {(1, 0): 2}
    with pytest.raises(ValueError, match="row 1 has a missing node"):
        pr.Graph.from_edges(np.ma.masked_equal([1, -1], -1), [2, 3])


def test_a_networkit_graph_is_named():
    networkit = pytest.importorskip("networkit")
    with pytest.raises(TypeError, match=r"not networkit\.Graph.*nk2nx"):
        pr.Graph(networkit.Graph(2))


@pytest.mark.parametrize("form", [np.array, sp.csc_array])
def test_a_column_stochastic_matrix(form):
    matrix = form(np.array([[0, 0, 1], [0.5, 0, 0], [0.5, 1, 0]]))
    with pytest.warns(pr.PagerankWarning, match="transpose"):
        assert arcs(pr.Graph(matrix)) == arcs(pr.Graph(matrix, directed=True))
    assert arcs(pr.Graph(matrix.T))[0, 1] == 0.5
    assert pr.Graph(np.array([[0, 1, 1], [0, 0, 0], [0, 0, 0]])).n_edges == 2  # a tree
    assert pr.Graph.from_edge_index([[0, 1], [2, 2]], [0.5, 0.5]).n_edges == 2


def test_rounded_ids_in_a_spreadsheet(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "g.xlsx"
    for row in ["source", "target", "id"], [1, 2, 2**60], [2, 3, 2**61]:
        book.active.append(row)
    book.save(path)
    assert pr.read_graph(path).n_nodes == 3
    book.active.append([1234567890123456789, 1234567890123456790, 2**62])
    book.save(path)
    with pytest.warns(pr.FileWarning, match=r"beyond 2\*\*53"):
        pr.read_graph(path)


def test_weight_auto_reads_a_frame_as_a_file(load):
    frame = pd.DataFrame({"source": U, "target": V, "rating": W})
    assert arcs(load(frame, weight="auto", directed=True)) == T
    with pytest.warns(pr.FileWarning, match="rating"):
        assert arcs(pr.Graph(frame, directed=True)) == PLAIN


@pytest.mark.parametrize("format", ["parquet", "feather", "jsonl", "json"])
def test_where_drops_rows_before_they_are_checked(tmp_path, format):
    frame, path = LINKS.assign(status=200), tmp_path / f"g.{format}"
    frame.loc[4] = ["c", None, 1, 404]
    if format.startswith("json"):
        frame.to_json(path, orient="records", lines=format == "jsonl")
    else:
        getattr(frame, f"to_{format}")(path)
    assert arcs(pr.read_graph(path, where={"status": 200}, directed=True)) == T
    with pytest.raises(ValueError, match="no row has '500'"):
        pr.read_graph(path, where={"status": 500})


def test_a_frame_counts_its_rows_of_weight_zero():
    with pytest.warns(pr.FileWarning, match="1 of 4 rows has weight 0"):
        assert pr.Graph(LINKS.assign(weight=[1, 0, 1, 1]), directed=True).n_edges == 3
