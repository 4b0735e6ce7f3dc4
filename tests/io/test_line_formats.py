"""KONECT, METIS, Pajek, DIMACS, PACE and SIF."""

import pytest

import pagerank as pr

from .helpers import links, quietly, read, shape

PATH = {(1, 2): 1, (2, 3): 1}
WEIGHTED = {(1, 2): 5, (2, 3): 7}
MIN_COST = "p min 3 2\nn 1 4\na 1 2 0 5 9\na 2 3 0 7 9\n"


@pytest.mark.parametrize(
    ("name", "content", "weights", "directed"),
    [
        ("", "% asym positive\n1 2\n2 3 7\n", {(1, 2): 1, (2, 3): 7}, True),
        ("", "% asym positive\n1 2 5 1262300400\n2 3\n", {(1, 2): 5, (2, 3): 1}, True),
        ("", "% sym posweighted\n% 2 3 3\n1 2 5 1262300400\n2 3 7 1262300401\n", WEIGHTED, False),
        ("", "% sym positive\n% 12 3 3\n1\t2\t5\n2\t3\t7\n", WEIGHTED, False),
        ("a.graph", "3 2 10 0\n4 2\n4 1 3\n4 2\n", PATH, False),
        ("a.graph", "% a\n\n3 2 111 2\n9 8 8 2 5\n% b\n9 8 8 3 7 1 5\n9 8 8 2 7", WEIGHTED, False),
        ("a.graph", "3 1\n\n% b\n3\n2\n\n\n", {(2, 3): 1}, False),
        ("a.graph", "3 0\n\n\n\n", {}, False),
        ("", "*Vertices 3 1\n*Matrix\n5 7\n", {(1, 2): 5, (1, 3): 7}, False),
        ("", "*Vertices 3\n*Matrix\n0 5\n0 0 0 7\n0 0 0\n", WEIGHTED, True),
        ("", '*Vertices 3\n*Arcs :1 "likes"\n1 2 [1-4]\n*Arcs :2\n2 3 c Red\n', PATH, True),
        (
            "",
            "*Network x\n*Vertices 3\n*Edgeslist\n2 1 3\n*Partition p\n*Vertices 3\n1\n1\n2\n"
            "*Vector v\n*Vertices 3\n0.5\n1\n2\n",
            PATH,
            False,
        ),
        ("", 'c a "road\nc\np sp 3 2\nc more\na 1 2 5\na 2 3 7\n', WEIGHTED, True),
        ("", "p max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 7\n", WEIGHTED, True),
        ("", "p edge 3 2\r\ne 1 2\r\ne 3 2\r\n", PATH, False),
        ("", "p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", PATH, False),
        ("", "p col 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", PATH, False),
        ("", "p tw 3 2\n1 2\nc between\n2 3", PATH, False),
        ("", "p ocr 2 1 2\n1 3\n2 3\n", {(1, 3): 1, (2, 3): 1}, False),
        ("a.clq", "p edge 3 0\n", {}, False),
    ],
)
def test_three_numbered_nodes(name, content, weights, directed):
    assert shape(quietly(content, name)) == ([1, 2, 3], weights, directed)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("", "% asym unweighted\n% 5 3 3\n1 2\n2 3\n", "claims 5 edges, but the file has 2"),
        ("", "% asym positive\n1 2\n2 3 x\n", "line 3: 'x'"),
        ("a.graph", "3 2 1\n2 5\n1 6 3 7\n2 7\n", "line 2: the edge 1-2 has the weight 5, but 6"),
        ("a.graph", "3 2\n2\n3\n1\n", "line 2: the edge 1-2 is not listed at both ends"),
        ("a.graph", "3 1\n\n\n1\n", "line 4: the edge 3-1 is not listed at both ends"),
        ("a.graph", "2 2\n2\n1\n", "claims 2 edges"),
        ("a.graph", "2 1\n2\n1\n1\n", "line 4: more lines"),
        ("a.graph", "2 1\n2\nx\n", "line 3: expected a node's number, found 'x'"),
        ("a.graph", "2 1 1\n2 1\n1\n", "line 3: a weight is missing"),
        ("", "*Vertices 3\n*Matrix\n0 1 0\n", "3 entries, not 3 x 3"),
        ("", "*Vertices 3\n*Arcs\n1 4\n", "line 3: nodes are numbered 1 to 3"),
        ("", "*Vertices 3\n*Events\nAV 1\n", r"line 3: .*'\*events'"),
        ("", "p sp 3 2\na 1 2 5\n", "claims 2 edges, but the file has 1; is it cut off"),
        ("", "p sp 3 2\na 1 2 5\na 2 3\n", "line 3: the length is missing"),
        ("", "p sp 3 2\na 1 2 5\ne 2 3 1\n", "line 3: expected a line that begins 'a'"),
        ("", "p tw 3 1\n0 1\n", "line 2: nodes are numbered 1 to 3"),
        ("", "p tw 99999999999 1\n1 2\n", "claims"),
        ("", "p cnf 3 1\n1 -2 0\n", "a formula"),
        ("", "p aux sp co 3\nv 1 5 5\n", "no edges"),
        ("", MIN_COST, "weight='capacity'"),
        ("a.sif", "A pp B\nB C\n", "line 2: expected a source, a relation and targets"),
    ],
)
def test_broken_files(name, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, name)


def test_the_advice_works():
    assert links(quietly(MIN_COST, weight="capacity")) == WEIGHTED
    assert links(quietly("3 2 1\n2 5\n1 6 3 7\n2 7\n", "a.graph", weight=None)) == PATH
    assert links(quietly("1 2\n2 3\n", "a.sif", format="edgelist", directed=True)) == PATH


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("% sym unweighted\n% 1 3 3\n1 2\n2 3\n", "claims 1 edges, but the file has 2"),
        ("p edge 3 4\ne 1 2\ne 2 3\n", "counts each twice, or the file is cut off"),
        ("*Network a\n*Vertices 3\n*Edges\n1 2\n2 3\n*Network b\n*Vertices 1\n", "2 graphs"),
    ],
)
def test_what_is_told(content, message):
    with pytest.warns(pr.FileWarning, match=message):
        assert links(read(content)) == PATH


def test_two_sides():
    konect = "% bip unweighted\n1 1\n1 2\n"
    assert links(quietly(konect)) == {("L1", "R1"): 1, ("L1", "R2"): 1}
    expected = {(("source", 1), ("target", v)): 1 for v in (1, 2)}
    assert links(quietly(konect, bipartite=True)) == expected
    pajek = '*Vertices 4 2\n1 "x"\n2 "y"\n3 "x"\n4 "z"\n*Edges\n4 1\n'
    nodes = [("source", "x"), ("source", "y"), ("target", "x"), ("target", "z")]
    assert shape(quietly(pajek, bipartite=True)) == (nodes, {(nodes[0], nodes[3]): 1}, False)
    with pytest.raises(ValueError, match="line 8: both ends are in the same mode"):
        read(pajek + "1 2\n", bipartite=True)


def test_sif():
    graph = quietly("A pp B  C\nD\nA pp B\nA pd B\n", "a.sif", directed=True)
    assert shape(graph) == (list("ABCD"), {("A", "B"): 2, ("A", "C"): 1}, True)
    graph = quietly('gene A\tbinds to\t5" end\t\nlone one\n', "a.sif", directed=True)
    assert shape(graph) == (["gene A", '5" end', "lone one"], {("gene A", '5" end'): 1}, True)
