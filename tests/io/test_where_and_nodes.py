"""Choosing rows, adding nodes, counting dropped rows, and options that do not apply."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pagerank as pr
from pagerank.io.tables import table

from .helpers import arcs, follow_advice, links, quietly, read

CRAWL = """\
Source,Target,Weight,Kind,Status,Follow
/,/a,1,link,200,true
/a,/b,2,link,200.0,TRUE
/a,/gone,3,link,404,true
/b,/ad,4,link,200,False
/b,,none,script,,true
"""
MATRIX_MARKET = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 3\n2 1 0\n"
GML = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight 0 ] ]"


@pytest.mark.parametrize(
    ("where", "weights"),
    [
        ({"Kind": "link"}, [1, 2, 3, 4]),
        ({3: "link"}, [1, 2, 3, 4]),
        ({"status": 200}, [1, 2, 4]),
        ({"Status": "200", "Follow": True}, [1, 2]),
        ({"Status": [404, "200"], "Follow": "TRUE"}, [1, 2, 3]),
        ({"Follow": False}, [4]),
        ({"Source": "/a"}, [2, 3]),
    ],
)
def test_where_keeps_the_rows_that_match_and_only_their_nodes(where, weights):
    graph = quietly(CRAWL, where=where, directed=True)
    assert sorted(arcs(graph).values()) == weights
    assert set(graph.nodes) == {node for arc in arcs(graph) for node in arc}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.sampled_from(["7", "07", ""]))))
def test_where_equals_filtering_first(rows):
    def text(rows):
        csv.writer(out := io.StringIO()).writerows([("source", "target", "code"), *rows])
        return out.getvalue()

    rows = [*rows, (0, 1, "7")]
    options = {"directed": True, "weight": None}
    expected = read(text(row for row in rows if row[2] == "7"), **options)
    assert arcs(read(text(rows), where={"code": 7}, **options)) == arcs(expected)


def test_where_holds_across_parts(tmp_path):
    (tmp_path / "part-0.csv").write_text("source,target,kind\na,b,x\n")
    (tmp_path / "part-1.csv").write_text("source,target,kind\nb,c,y\nc,d,x\n")
    assert links(pr.read_graph(tmp_path, where={"kind": "y"})) == {("b", "c"): 1}


@pytest.mark.parametrize(
    ("content", "where", "message"),
    [
        (CRAWL, {"Kind": "Link"}, "no row has 'Link' .* holds 'link', 'script'"),
        (CRAWL, {"Kind": "script", "Status": 404}, "but no row all"),
        (CRAWL, {"Colour": 1}, "none of the columns"),
        (CRAWL, {"Kind": []}, "no value"),
        (CRAWL + "/b,/x,y,1,link,200,true\n", {"Kind": "link"}, "line 7: 7 fields"),
        (GML, {"a": 1}, "only to tables"),
        (",a,b\na,0,1\nb,1,0\n", {"a": 1}, "only to tables"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 1}]}', {"a": 1}, "only to tab"),
    ],
)
def test_a_where_that_cannot_be_met_is_told(content, where, message):
    with pytest.raises(ValueError, match=message):
        read(content, where=where)


@pytest.mark.parametrize(
    ("content", "nodes", "labels"),
    [
        ("5 3\n", [9, 3, "1", 9], [3, 5, 9, 1]),
        ("b 1\n1 b\n", [1, 2, "a"], ["b", "1", "2", "a"]),
        ("source,target\n", ["a"], ["a"]),
        (MATRIX_MARKET, range(3), [0, 1, 2]),
    ],
)
def test_new_nodes_follow_those_of_the_file(content, nodes, labels):
    graph = quietly(content, nodes=nodes, directed=True)
    assert graph.nodes.tolist() == labels
    assert graph.degrees[-1] == 0
    assert pr.pagerank(graph)[labels[-1]] > 0


def test_new_nodes_join_a_side():
    ratings = "user,film\n1,7\n"
    graph = quietly(ratings, bipartite=True, nodes=[("user", 7), "film:8", 1])
    users, films = (side.tolist() for side in graph.sides)
    assert (users, films) == ([("user", 1), ("user", 7)], [("film", 7), ("film", 8)])
    with pytest.raises(ValueError, match="needs a side; write 'user:9' or 'film:9'"):
        read(ratings, bipartite=True, nodes=[9])


@pytest.mark.parametrize(
    ("content", "count"),
    [
        ("a b 1\na c 0\nb c 2\nb d 0\n", "2 of 4 rows have"),
        ("Source,Target,Weight,Type\na,b,0,Undirected\nb,c,1,Directed\n", "1 of 2 rows has"),
        (GML, "1 of 1 rows has"),
    ],
)
def test_rows_of_weight_zero_are_counted_once(content, count):
    with pytest.warns(pr.FileWarning, match=f"{count} weight 0") as caught:
        graph = read(content)
    assert len(caught) == 1
    assert follow_advice(content.encode()).n_edges > graph.n_edges


@pytest.mark.parametrize("content", [MATRIX_MARKET, ",a,b\na,0,1\nb,0,0\n", "a b 1\nc c 0\n"])
def test_zeros_in_a_matrix_or_on_a_loop_are_not_counted(content):
    assert quietly(content).n_edges == 1


@pytest.mark.parametrize(
    ("content", "option"), [(MATRIX_MARKET, "source"), (GML, "sep"), ("a b\n", "sheet")]
)
def test_an_option_that_does_not_apply_warns(content, option):
    with pytest.warns(pr.FileWarning, match=f"{option}= does not apply"):
        read(content, weight=None, **{option: ";"})


@pytest.mark.parametrize(
    "options", [{"decimal": ".,"}, {"decimal": ""}, {"weight": "nope"}, {"header": "yes"}]
)
def test_a_bad_value_is_an_error(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read("2 1\n2\n1\n", format="metis", **options)


def test_a_type_error_in_a_reader_passes_through(monkeypatch):
    monkeypatch.setattr(table, "read_parts", lambda: None)
    with pytest.raises(TypeError, match="positional"):
        read("a b\n")
