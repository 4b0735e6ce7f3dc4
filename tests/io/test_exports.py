"""Files as other programs export them, and labels as other programs read them."""

import csv
import io
import json
import lzma
import re
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import pagerank as pr
from pagerank.cli import main
from pagerank.io.text.escapes import escape, escape_result, unescape

from .helpers import follow_advice, links, quietly, read, zipped

pytestmark = pytest.mark.filterwarnings("error::pagerank.FileWarning")

LABELS = ["10115", "01067", "80331", "x;=1+1;", "y,@a", "=1+1", "-5", "#tag", " a ", '\'"7"', "{b"]


def command(*words):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, words)))
    assert stop.value.code == 0


@pytest.mark.parametrize("suffix", ["csv", "tsv", "txt"])
def test_labels_that_0_2_escaped_read_back_and_so_do_ours(suffix, tmp_path):
    graph = pr.read_graph(Path(__file__).parents[1] / "fixtures" / "v2" / f"labels.{suffix}")
    assert links(graph) == dict.fromkeys(pairwise(LABELS), 1)
    pr.write_graph(graph, path := tmp_path / f"g.{suffix}")
    assert links(pr.read_graph(path)) == links(graph)
    assert not re.search("[;,][=@]", path.read_text())


def test_results_join_with_the_users_labels_and_read_back(tmp_path):
    def rank(*flags):
        out = tmp_path / f"{len(flags)}.csv"
        command("rank", path, "-o", out, *flags)
        return out, [row["node"] for row in csv.DictReader(io.StringIO(out.read_text()))]

    graph = pr.Graph.from_edges(LABELS[:-1], LABELS[1:], directed=True)
    pr.write_graph(graph, path := tmp_path / "g.npz")
    out, nodes = rank("--top", "0")
    assert set(LABELS) - set(nodes) == {"x;=1+1;", " a ", "=1+1", '\'"7"'}
    assert sorted(map(unescape, nodes)) == sorted(LABELS)
    assert ";=" not in out.read_text()
    assert rank("--top", "0", "--damping", "0", "--seeds", str(out))[1] == nodes


@settings(derandomize=True, max_examples=300)
@given(st.text("=+@;,'\"\\ \t\xa0a1", max_size=6))
def test_no_formula_follows_a_separator(label):
    for written in escape(label), escape_result(label, "\t"):
        assert unescape(written) == label
        assert not re.search(r'(^|[;,])[\s"]*(=|@|\+(?!1+$))', written)


@pytest.mark.parametrize("stem", ["citation_", "citation-", "license_", "changelog.", "readme_"])
def test_tables_are_not_taken_for_notes(stem, tmp_path):
    for part, edge in enumerate(["ab", "bc"]):
        graph = pr.Graph.from_edges([edge[0]], [edge[1]], directed=True)
        pr.write_graph(graph, tmp_path / f"{stem}{part}.parquet")
    for note in "CITATION.cff", "LICENSE-MIT", "license.txt", "README_en.txt":
        (tmp_path / note).write_text("some words\n")
    assert links(pr.read_graph(tmp_path)) == {("a", "b"): 1, ("b", "c"): 1}


def test_citations_in_an_archive():
    with pytest.raises(ValueError, match=r"several files.*citation\.csv"):
        read(zipped({"citation.csv": "a,b\n", "papers.csv": "id,year\na,1999\n"}))
    with pytest.warns(pr.FileWarning, match=r"'citation\.txt' was taken for a note"):
        read(zipped({"citation.txt": "1 2\n", "papers.txt": "1 1999\n"}))
    assert links(quietly(zipped({"citation.txt": "1 2\n", "README": "words"}))) == {(1, 2): 1}


def test_padding_between_xz_streams():
    assert read(lzma.compress(b"1 2\n") + bytes(8) + lzma.compress(b"2 3\n")).n_edges == 2


def test_a_long_zstd_window_is_not_damage():
    header = b"\x28\xb5\x2f\xfd\0" + bytes([(31 - 10) << 3])  # a window of 2**31 bytes
    with pytest.raises(ValueError, match=r"window.*--long=31"):
        read(header + b"\x21\0\0" + b"1 2\n")


def test_mmread_is_told_the_type_where_it_asks(monkeypatch):
    real = scipy.io.mmread

    def mmread(source, *, spmatrix=None):
        assert spmatrix is False
        return real(source)

    monkeypatch.setattr(scipy.io, "mmread", mmread)
    assert read("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 3\n").n_edges == 1


def titled(generate):
    graph = nx.Graph()
    graph.add_node("p", label="Same", title="Ann")
    graph.add_node("q", label="Same", title="Bo")
    graph.add_edge("p", "q")
    return "\n".join(generate(graph)).encode()


GML = b"""graph [ node [ id 1 label "Same" title "Ann" ] node [ id 2 label "Same" title "Bo" ]
edge [ source 1 target 2 ] ]"""
CYTOSCAPE = titled(lambda graph: [json.dumps(nx.cytoscape_data(graph, name="label"))])


@pytest.mark.parametrize(
    "content",
    [titled(nx.generate_graphml), titled(nx.generate_gexf), GML, CYTOSCAPE],
    ids=["graphml", "gexf", "gml", "cytoscape"],
)
def test_names_from_an_attribute(content):
    assert links(quietly(content, names="title")) == {("Ann", "Bo"): 1}
    assert links(follow_advice(content, names=True)) == {("Ann", "Bo"): 1}
    with pytest.raises(ValueError, match=r"no attribute 'nope'; they have.*'title'"):
        read(content, names="nope")
    with pytest.raises(ValueError, match="both named 'Same'"):
        read(content, names="label")
    if b"graphml" not in content:
        with pytest.warns(pr.FileWarning, match="both named 'Same'"):
            read(content)


def test_the_command_takes_the_attribute(tmp_path, capsys):
    (path := tmp_path / "g.gml").write_bytes(GML)
    command("rank", path, "--name-attribute", "title")
    assert "Ann" in capsys.readouterr().out
    with pytest.raises(SystemExit):
        main(["rank", str(path), "--names"])
    assert "--name-attribute title" in capsys.readouterr().err


def test_graphology_keys_outrank_attributes():
    nodes = [{"key": key, "attributes": {"id": at + 17}} for at, key in enumerate("ab")]
    content = json.dumps({"nodes": nodes, "edges": [{"source": "a", "target": "b"}]})
    assert quietly(content).nodes.tolist() == ["a", "b"]
    assert quietly(content, names="id").nodes.tolist() == [17, 18]


@pytest.mark.parametrize("options", [{"name": "g.adjlist"}, {}, {"format": "adjacency"}])
@pytest.mark.parametrize("delimiter", [" ", "\t"])
def test_a_multiline_adjacency_list_is_named(options, delimiter):
    graph = nx.DiGraph({"lone": {}, "a": {"b": {"weight": 2}}})
    nx.write_multiline_adjlist(graph, file := io.BytesIO(), delimiter=delimiter)
    with pytest.raises(ValueError, match="read_multiline_adjlist"):
        read(file.getvalue(), **options)


def test_dimacs_with_no_problem_line():
    with pytest.warns(pr.FileWarning, match="DIMACS line"):
        graph = read("c roads\na 1 2 803\na 3 1 77\n", "g.gr")
    assert graph.directed
    assert links(graph) == {(1, 2): 803, (3, 1): 77}
    with pytest.warns(pr.FileWarning, match="DIMACS line"):
        assert links(read("e 1 2\ne 2 3", "g.col")) == {(1, 2): 1, (2, 3): 1}
    assert links(read("e 1 2\nf 1 3\n", "g.col", weight=2)) == {("e", "1"): 2, ("1", "f"): 3}


@pytest.mark.parametrize(("spelled", "number"), [("1e+05", 100000), ("1.50E+07", 15000000)])
def test_ids_in_scientific_notation(spelled, number):
    graph = follow_advice(f"9 {spelled}\n{number} 7\n7 9\n".encode())
    assert sorted(graph.nodes) == [7, 9, number]
