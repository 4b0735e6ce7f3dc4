import bz2
import gzip
import lzma
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr

from ..reference import awkward, dense, graphs
from .helpers import TEXT_EDITS, arcs, read, read_or_refuse, spliced, zipped

CLEAN = "Source,Target,Weight\nZoë Ann,NA,1.5\nNA,007,2\n007,1e5,0.25\nnull,Zoë Ann,3\n"
EDGES = {("Zoë Ann", "NA"): 1.5, ("NA", "007"): 2, ("007", "1e5"): 0.25, ("null", "Zoë Ann"): 3}


PUBLIC = """
small/dolphins-labelled.gml 62 159 undirected
small/email-Eu-core.txt 1005 25571 told
small/football.gml 115 613 undirected
small/netscience.gml 1589 2742 undirected weighted
small/out.ucidata-gama 16 58 undirected weighted
small/polblogs.gml.gz 1490 19025 directed weighted
small/polbooks.gml 105 441 undirected
large/ca-GrQc.txt.gz 5242 14496 undirected
large/cnr-2000.npz 325557 3216152 directed
large/ego-twitter.txt.gz 81306 1342310 undirected
large/facebook_combined.txt.gz 4039 88234 undirected
large/road-FLA.txt.xz 1070376 1343951 undirected
large/soc-sign-bitcoinalpha.csv.gz 3783 24186 told weighted
large/soc-slashdot.txt.gz 82168 948464 directed
large/wiki-Vote.txt.gz 7115 103689 directed
formats/LFAT5.mtx 14 30 undirected weighted
formats/LesMiserables.gexf 77 254 undirected weighted
formats/Ragusa16.mtx 24 81 directed weighted
formats/chesapeake.mtx 39 170 undirected
formats/foodweb-baydry.konect 128 2137 directed weighted
formats/got-edges.csv 107 352 undirected weighted
formats/got-network.graphml 107 352 undirected weighted
formats/hep-th.graph 8361 15751 undirected
formats/lesmis.graph 77 254 undirected weighted
formats/netscience.mtx 1589 2742 undirected weighted
formats/out.brunson_southern-women 10 14 undirected
formats/out.moreno_lesmis 77 254 undirected weighted
formats/quaker-edges.csv 96 162 undirected
formats/us-air97.net 332 2126 undirected weighted
"""


@pytest.mark.slow
@pytest.mark.parametrize("line", PUBLIC.strip().split("\n"), ids=lambda line: line.split()[0])
def test_public_files(data, line):
    name, n, m, direction, *weighted = line.split()
    graph = pr.read_graph(data / name, signed=True, directed=True if direction == "told" else None)
    found = graph.n_nodes, graph.n_edges, graph.directed, graph.weighted
    assert found == (int(n), int(m), direction != "undirected", bool(weighted))


def test_the_same_graph_in_several_formats(data):
    folder = data / "formats"
    table, markup = (
        pr.read_graph(folder / name) for name in ("got-edges.csv", "got-network.graphml")
    )
    assert arcs(table) == arcs(markup)
    metis, konect = (pr.read_graph(folder / name) for name in ("lesmis.graph", "out.moreno_lesmis"))
    assert sorted(metis.degrees) == sorted(konect.degrees)
    assert pr.read_graph(data / "small" / "polblogs.gml.gz").degrees.sum() == 19090


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "bare cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "excel hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "spaces": CLEAN.replace(",", "  ").replace("Zoë Ann", '"Zoë Ann"'),
    "title": "Friends, 2020\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "stray": CLEAN.replace(",", " , ").replace("\n", " ,\n"),
    "case": CLEAN.replace("Source,Target,Weight", "SOURCE,target,wEIGHT"),
    "comments": "# a, b, c\n" + CLEAN + "% the end",
    "no header": CLEAN.partition("\n")[2],
    "pandas": pd.DataFrame(
        [(*ends, w) for ends, w in EDGES.items()], columns=["a", "b", "weight"]
    ).to_csv(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"edges.csv": CLEAN}, zipfile.ZIP_STORED),
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them(name):
    assert arcs(read(SAVED[name], directed=True)) == EDGES


def test_assumptions_are_announced():
    with pytest.warns(pr.FileWarning, match="line 2 is not UTF-8"):
        assert arcs(read(CLEAN.encode("cp1252"), directed=True)) == EDGES
    assert read("Дом,Сад".encode("cp1251"), encoding="cp1251").nodes.tolist() == ["Дом", "Сад"]
    with pytest.warns(pr.FileWarning, match="both directions"):
        read("0 1\n1 0\n1 2\n")


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1 2\n01 2\n", {}, {("1", "2"): 1, ("01", "2"): 1}),
        ("-1 2 1e-3\n2 3 5 # why\n", {}, {(-1, 2): 0.001, (2, 3): 5}),
        ("0 1 {'weight': 4}\n1 2 {}\n", {}, {(0, 1): 4, (1, 2): 1}),
        ("1 2 0,5\n2 3 1,5\n", {}, {(1, 2): 0.5, (2, 3): 1.5}),
        ("source,target\n#a,#b\n", {}, {("#a", "#b"): 1}),
        ("source,target,label\n#1,#2,\n", {}, {("#1", "#2"): 1}),
        ("#source target\n1 2\n#3 4\n", {}, {(1, 2): 1}),
        ("Id,Target,Source,Type,Label\n0,b,a,Directed,\n", {}, {("a", "b"): 1}),
        (
            "source,target,type\na,b,undirected\nb,c,directed\n",
            {},
            dict.fromkeys(map(tuple, ["ab", "ba", "bc"]), 1),
        ),
        ("x,y,z\n1,2,3\n", {"source": "z", "target": 0, "weight": "y"}, {(3, 1): 2}),
        ("a;b;1.234,5\n", {"decimal": ","}, {("a", "b"): 1234.5}),
        ("0 1 2\n0 1 5\n", {"repeats": "first"}, {(0, 1): 2}),
        ("0 1 2\n0 1 5\n", {"repeats": "max"}, {(0, 1): 5}),
        ("0 1 2\n0 1 5\n", {"weight": None}, {(0, 1): 2}),
        ('*Vertices 3\n1 "a b"\n*Arcs\n1 2 4\n*Edges\n3 3\n', {}, {("a b", "2"): 4, ("3", "3"): 1}),
        ("# nothing\n", {}, {}),
    ],
)
def test_dialects(content, options, expected):
    assert arcs(read(content, directed=True, **options)) == expected


MTX = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("0 1 2\n1 2\n", {}, "line 2: the weight is missing"),
        ("0 1\n1 2 3\n", {}, "line 2: 3 fields"),
        ("a,b,1\n\nb,c,\n", {}, "line 3: the weight is missing"),
        ("a,b,\nb,c,1\n", {}, "line 1: the weight is missing"),
        ("0 1 1\n1 2 nan\n", {}, "line 2: 'nan' is not a finite"),
        ("source,target\na\n", {}, "line 2: the target is missing"),
        ('source,target\n"a,b\nc,d\n', {}, "line 2: a quote"),
        ("source;target;weight\na;b;1.234\n", {}, "line 2.*decimal="),
        ("source,target,cost\na,b,3\n", {}, "weight='cost' or weight=None"),
        ("#a #b\nc d\n", {}, "line 1 may be a comment"),
        ("my graph\nfrom to\na b\n", {}, "header=2"),
        ("0 1\n0 1\n", {"repeats": "error"}, r"\(0, 1\) is repeated"),
        ("1 -> 2\n2 -> 3\n", {}, "target=2"),
        ("0,1,1,0,1\n" * 5, {}, "dense matrix"),
        ("1 2 3\n", {"weight": True}, "name or position"),
        ("source,target,type\na,b,directed\nb,c,\n", {}, "line 3: the type"),
        ("source,target,sentiment\na,b,3\n", {}, "weight='sentiment'"),
        ("0 1 -2\n", {}, "signed=True"),
        (gzip.compress(b"0 1\n" * 999, mtime=0)[:-9], {}, "cut off"),
        (b"\x01\x00\x00\x00\x02", {}, "NUL"),
        (MTX + "99999999999 99999999999 1\n1 1 1\n", {}, "claims"),
        (MTX + "3 3 99999999999\n1 1 1\n", {}, "claims"),
        (MTX + "3 3 2\n1 1 1\n", {}, "(?i)truncated"),
        (MTX + "3 3 1\n1 2 1,5\n", {}, "line 3"),
        ("*Vertices 99999999999\n", {}, "claims"),
        ("99999999999 1\n2\n1\n", {"format": "metis"}, "claims"),
        ("2 1\n2\n3\n", {"format": "metis"}, "line 3"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><graphml/>', {}, "entities"),
        ("graph [ node [ id 0 ", {}, "not valid GML"),
    ],
)
def test_broken_and_ambiguous_files(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_npz_never_unpickles_nor_trusts_a_header():
    np.savez("pickled", format="csr", shape=[1, 1], data=np.array([{}], object))
    with pytest.raises(ValueError, match="pickled objects"):
        pr.read_graph("pickled.npz")
    with zipfile.ZipFile("huge.npz", "w") as archive, archive.open("data.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(ValueError, match="claims"):
        pr.read_graph("huge.npz")


@pytest.mark.slow
@given(st.lists(st.tuples(*[st.integers(0, 10**18 - 1)] * 2, st.floats(1e-20, 1e20)), min_size=1))
def test_the_fast_parser_reads_numbers_as_python_does(rows):
    for spell in (repr, "{:.6f}".format):
        text = "".join(f"{u} {v}\t{spell(w)}\n" for u, v, w in rows)
        assert arcs(read(text, directed=True)) == arcs(read(text, directed=True, comments="#"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pagerank.FileWarning")
@pytest.mark.parametrize("suffix", ["txt", "csv.gz", "tsv.xz", "parquet", "npz", "mtx", "konect"])
@given(graph=graphs(min_nodes=4, max_nodes=12))
def test_round_trip(suffix, graph):
    graph = pr.Graph(graph, nodes=graph.nodes + (suffix != "mtx"))
    pr.write_graph(graph, f"graph.{suffix}")
    copy = pr.read_graph(f"graph.{suffix}")
    assert (arcs(copy), copy.directed) == (arcs(graph), graph.directed)


def test_what_formats_cannot_hold():
    graph = pr.Graph(3 * awkward(0, weighted=False).to_scipy() * (1 - np.eye(40)))
    with pytest.warns(pr.FileWarning, match="no labels"):
        pr.write_graph(graph, "a.graph")
    np.testing.assert_array_equal(dense(pr.read_graph("a.graph")), dense(graph))
    with pytest.warns(pr.FileWarning, match="isolated"):
        pr.write_graph(graph, "a.csv")
    labelled = pr.Graph(graph, nodes=[(v, str(v)) for v in range(40)])
    pr.write_graph(labelled, "a.npz")
    assert pr.read_graph("a.npz").nodes.tolist() == labelled.nodes.tolist()
    np.testing.assert_array_equal(sp.load_npz("a.npz").toarray(), dense(graph))


HOSTILE = [
    "=1+1",
    "@x",
    "-2",
    "+a",
    "'=b",
    "'s",
    "\x1b[2J",
    "a\nb",
    " c",
    "",
    "#d",
    "7",
    'e"f',
    "g;=h",
]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["txt", "csv", "tsv", "parquet", "npz"])
@given(
    labels=st.lists(
        st.sampled_from([*HOSTILE, "Source", "Target"]) | st.text(), min_size=2, unique=True
    )
)
def test_labels_stay_inert_and_come_back(suffix, labels):
    graph = pr.Graph.from_edges(labels[:-1], labels[1:], directed=True)
    pr.write_graph(graph, f"graph.{suffix}")
    assert arcs(pr.read_graph(f"graph.{suffix}")) == arcs(graph)
    if suffix == "csv":
        cells = pd.read_csv("graph.csv", dtype=str, keep_default_na=False).to_numpy().ravel()
        assert all(cell.isprintable() and cell[0] not in "=+-@" for cell in cells)


def test_a_failed_write_changes_nothing():
    Path("kept.graph").write_text("before")
    with pytest.raises(ValueError, match="metis holds only"):
        pr.write_graph(awkward(0, directed=True), "kept.graph")
    assert (os.listdir(), Path("kept.graph").read_text()) == (["kept.graph"], "before")


SAMPLES = [
    ("edgelist", b"# c\n0 1 2.5\n1 2 1e3\n"),
    ("csv", CLEAN.encode()),
    ("adjacency", b"1 2 3\n2\n"),
    ("konect", b"% bip x\n1 1 2\n2 1 3\n"),
    ("metis", b"3 2 11\n5 2 1\n5 1 1 3 4\n5 2 4\n"),
    ("pajek", b'*Vertices 2\n1 "a"\n*Arcs\n1 2 3\n*Edgeslist\n1 2\n*Matrix\n0 1\n1 0\n'),
    ("mtx", MTX.encode() + b"3 3 2\n1 2 1.5\n3 1 2\n"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("format", "content"), SAMPLES, ids=dict(SAMPLES))
@given(edits=TEXT_EDITS)
def test_fuzzed_text_is_read_or_refused(format, content, edits):
    read_or_refuse(spliced(content, edits), format=format)


@pytest.mark.slow
@pytest.mark.parametrize("format", ["npz", "parquet"])
@given(edits=TEXT_EDITS)
def test_fuzzed_arrays_are_read_or_refused(format, edits):
    pr.write_graph(pr.Graph.from_edges(["a", "b"], ["b", "c"], [1, 2]), "sample", format=format)
    read_or_refuse(spliced(Path("sample").read_bytes(), edits), format=format)


def test_unfamiliar_headers():
    assert arcs(read("source_node,target_node\na,b\n", directed=True)) == {("a", "b"): 1}
    assert arcs(read("user id\tfriend id\n1\t2\n", directed=True)) == {(1, 2): 1}
    with pytest.warns(pr.FileWarning, match="set header=1"):
        read("gene,protein\na,b\nb,c\n")


@pytest.mark.parametrize(
    "content", ["1\t2 3\n", "1: 2, 3\n", "#a.py -x\n# GMT today\n# \n1 2 3\n2\n", "1 2 3\t\n"]
)
def test_adjacency_lists(content):
    assert arcs(read(content, format="adjacency", directed=True)) == {(1, 2): 1, (1, 3): 1}


def test_a_mixed_file_made_undirected():
    graph = read("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", directed=False)
    assert (graph.n_edges, graph.weighted) == (2, False)
