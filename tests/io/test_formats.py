"""How a format is recognized, which are refused by name, and that no damage crashes a reader."""

import contextlib
import json
import pickle
import sqlite3
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.io.formats import format_of
from pagerank.io.packing.source import File

from .helpers import links, read, read_or_refuse, shape, spliced, zipped
from .test_markup_formats import PAIRS


def zip_of(*names):
    return zipped(dict.fromkeys(names, ""), zipfile.ZIP_STORED)


@pytest.mark.parametrize(
    ("name", "content", "format"),
    [
        ("a.csv", b"%MatrixMarket matrix coordinate pattern general\n", "mtx"),
        ("a.txt", b'{"source": 1, "target": 2}\r\n{"source": 2, "target": 3}\r\n', "jsonl"),
        ("part-0.json", b'{"source": 1, "target": 2}\n', "jsonl"),
        ("a.jsonl", b'{"nodes": [], "links": []}\n', "json"),
        ("a", b'{\n "nodes": [],\n "links": []\n}', "json"),
        ("a", "p tw 2 1\n1 2\n".encode("utf-16"), "dimacs"),
        ("a", b"c remark\n" * 999 + b"p sp 2 1\na 1 2 3\n", "dimacs"),
        ("a.npz", zip_of("[Content_Types].xml", "xl/workbook.xml"), "xlsx"),
        ("a", zip_of("mimetype", "content.xml"), "xlsx"),
        ("a.xlsx", zip_of("data.npy", "indices.npy"), "npz"),
        ("a", b"ARROW1\0\0\xff", "feather"),
        ("a", b"\xff\xff\xff\xff\xa8\0\0\0", "feather"),
        ("a", b"MATLAB 5.0 MAT-file, Platform", "mat"),
        ("a.mat", b"\0\0\0\0\x03\0\0\0", "mat"),
        ("a.mat", "0 1\n1 0\n".encode("utf-16"), "edgelist"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_content_comes_before_the_suffix(name, content, format):
    assert format_of(File.of_bytes(name, content)) == format


@pytest.mark.parametrize(
    "content",
    [
        "p c\nc p\n",
        "c a\np edge\ne 1\n",
        "p edge 3 4\nq edge 1 2\n",
        "p q 3 4\na b 1 2\n",
        "p q 3 4\n",
        "graph theory\ndigraph graph\n",
        "graph b {'weight': 2}\n",
        "graph b {}\n",
        "graph [1]\n",
        "dl n\nn dl\n",
        "ORC1 ORC2\n",
        "FEA1 FEA2\n",
        "ARROW1 b\n",
        "MATLAB Octave\n",
        "<html> <body>\n<body> <p>\n",
        "<s> the\nthe </s>\n",
        "<http://a> <http://b>\n",
        "[[1984]] [[Orwell]]\n",
        "{a} {b}\n",
        "@prefix @base\n",
        "version https://example.org\n",
        "%PDF-files and their links\na b\n",
        "% MatrixMarket was the source\n1 2\n",
    ],
)
def test_an_edge_list_is_not_mistaken(content):
    assert format_of(File.of_bytes("edges", content.encode())) == "edgelist"


@pytest.mark.parametrize(
    "suffix",
    ["json", "jsonl", "sif", "gr", "col", "mat", "xls", "arrow", "dot", "g6", "lgl", "tgf"],
)
def test_an_edge_list_that_we_wrote_under_any_suffix(suffix):
    graph = pr.Graph.from_edges([1, 2], [2, 3], [5, 7], directed=True)
    pr.write_graph(graph, f"graph.{suffix}", format="edgelist")
    assert links(pr.read_graph(f"graph.{suffix}")) == links(graph)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("", '/* by hand */\nstrict digraph "my graph" {\n a -> b }', "DOT"),
        ("", "graph{a--b}", "DOT"),
        ("", "nodedef>name VARCHAR\na\n", "GDF"),
        ("", pickle.dumps({1: 2}), "pickle"),
        ("", b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        ("", b"ORC\x11\0\0\n", "ORC"),
        ("", b"Obj\x01\x04", "Avro"),
        ("", "⛾ gt\x01\0", "graph-tool"),
        ("", ">>graph6<<DQc\n", "graph6"),
        ("a.g6", "DQc\n", "graph6"),
        ("a.s6", ":Fa@x^\n", "sparse6"),
        ("", "# a\nLEDA.GRAPH\nstring\n", "LEDA"),
        ("", "DL N=5\nFORMAT = EDGELIST1\n", "UCINET"),
        ("", '(tlp "2.3"\n', "Tulip"),
        ("a.tgf", "1 a\n2 b\n#\n1 2\n", "TGF"),
        ("a.lgl", "# a\nb 2\n", "LGL"),
        ("", '<?xml version="1.0"?>\n<graph label="a" xmlns="http://x.org/XGMML">', "XGMML"),
        ("", '<?xml version="1.0"?>\n<sbml/>', "neither GraphML nor GEXF"),
        ("", "<gxl>\n<graph/></gxl>\n", "neither GraphML nor GEXF"),
        ("a.graphml", "\n<!DOCTYPE html>\n<html><p>&lt;graphml", "HTML page.*download"),
        ("a.csv", "<html>\n<head><title>404</title>", "HTML"),
        ("", "@prefix ex: <http://example.org/> .\n", "Turtle"),
        ("", b"%PDF-1.7\n%\xe2\xe3", "PDF"),
        ("a.npz", "version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "git lfs pull"),
        ("", '[{"numberVerification": []}]', "CX"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_known_formats_are_refused_by_name(name, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, name)


def test_the_ways_out_work():
    nx = pytest.importorskip("networkx")

    def follow(path):
        with pytest.raises(ValueError, match="which is not read") as caught:
            pr.read_graph(path)
        advice = str(caught.value).partition("; use ")[2].partition(" for a matrix")[0]
        return links(eval(advice, {"Graph": pr.Graph, "networkx": nx, "numpy": np, "path": path}))

    nx.write_graph6(nx.path_graph(2), "a.g6")
    nx.write_sparse6(nx.path_graph(2), "a.s6", header=False)
    np.save("a.npy", [[0, 1], [1, 0]])
    Path("a.gw").write_text("LEDA.GRAPH\nstring\nint\n-1\n2\n|{a}|\n|{b}|\n1\n1 2 0 |{}|\n")
    assert follow("a.g6") == follow("a.s6") == follow("a.npy") == {(0, 1): 1}
    assert follow("a.gw") == {("a", "b"): 1}
    with contextlib.closing(sqlite3.connect("a.db")) as database:
        database.execute("create table edges (source, target)")
    with pytest.raises(ValueError, match="SQLite"):
        pr.read_graph("a.db")


SAMPLES = {
    "konect": ["% bip x\n% 3 2 2\n1 1 2 99\n2 1\n2 2 3\n"],
    "metis": ["% a\n4 2 11 1\n5 2 1\n5 1 1 3 4\n5 2 4\n5\n", "3 1\n\n3\n2\n"],
    "pajek": [
        '*Network a\n*Vertices 3 1\n1 "a"\n*Arcs\n1 2 3\n*Edgeslist\n1 2\n*Matrix\n0 1\n'
        "*Vector b\n*Vertices 1\n2\n"
    ],
    "dimacs": ["c a\np sp 3 2\nn 1 s\na 1 2 5\na 2 3 7\n", "p tw 3 2\n1 2\n2 3\n"],
    "sif": ["A pp B C\nD\n", "A\tpp\tB b\n"],
} | {
    format: [
        text for text, *_ in PAIRS.values() if isinstance(text, str) and text.startswith(start)
    ]
    for format, start in {
        "graphml": "<graphml",
        "gexf": "<gexf",
        "gml": "graph",
        "json": "{",
    }.items()
}
TOKENS = [
    *(bytes([byte]) for byte in b' \t\n\r",;#%-+.019e\x00\xff*<>/[]{}&:'),
    *(b"9" * digits for digits in (10, 20, 5000)),
    *[b"", b"null", b"&#55296;", b"\\ud800", "²".encode(), b"<graph>", b"<node/>", b"<data>"],
]
EDITS = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 12), st.sampled_from(TOKENS)), max_size=4
)


@pytest.mark.parametrize("format", SAMPLES)
def test_encodings_and_line_ends_change_nothing(format):
    text, name = SAMPLES[format][0], f"a.{format}" if format in ("metis", "sif") else "a"
    expected = shape(read(text, format=format))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32"):
        for end in ("\n", "\r\n", "\r"):
            assert shape(read(f"\n{text}\n".replace("\n", end).encode(encoding), name)) == expected


@pytest.mark.slow
@pytest.mark.parametrize("format", SAMPLES)
@given(data=st.data(), edits=EDITS, detect=st.booleans(), bipartite=st.booleans())
def test_damaged_files_are_read_or_refused(format, data, edits, detect, bipartite):
    content = data.draw(st.sampled_from(SAMPLES[format])).encode()
    read_or_refuse(spliced(content, edits), format=None if detect else format, bipartite=bipartite)


def elements(tags, names, values):
    """Well-formed XML with the format's own words in any arrangement."""
    attributes = st.dictionaries(st.sampled_from(names.split()), st.sampled_from(values.split()))

    def element(parts):
        tag, pairs, inner = parts
        spelled = " ".join(f'{name}="{value}"' for name, value in pairs.items())
        return f"<{tag} {spelled}>{''.join(inner)}</{tag}>"

    return st.recursive(
        st.sampled_from(["", "2", "x"]),
        lambda inner: st.tuples(
            st.sampled_from(tags.split()), attributes, st.lists(inner, max_size=3)
        ).map(element),
        max_leaves=10,
    )


@given(
    elements(
        "graph node nodes edge edges data key default attvalues attvalue attributes y:NodeLabel",
        "id source target key for value weight class",
        "a 1 name weight edge",
    ),
    st.sampled_from(["{}", '<node id="a">{}</node>', '<edge source="a" target="b">{}</edge>']),
)
def test_any_elements_are_read_or_refused(inner, parent):
    body = parent.format(inner)
    read_or_refuse(f"<graphml><graph>{body}</graph></graphml>")
    read_or_refuse(f"<gexf><graph><nodes>{body}</nodes><edges>{body}</edges></graph></gexf>")


KEYS = "nodes links adjacency elements graph graphs directed id name source target data weight"
VALUES = st.recursive(
    st.sampled_from([None, True, 0, 1, 2**70, 0.5, float("nan"), "a", "0"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=4)
    ),
    max_leaves=8,
)


@given(VALUES, VALUES)
def test_any_json_is_read_or_refused(first, second):
    for document in (
        first,
        {"nodes": first, "links": second},
        {"nodes": [first, 0], "links": [{"source": 0, "target": second, "weight": first}]},
    ):
        read_or_refuse(json.dumps(document), format="json")
