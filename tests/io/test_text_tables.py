"""Tables of text: what is read, what is questioned, and where the advice leads."""

import csv
import io
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr

from .helpers import TEXT_EDITS, advised, arcs, read, read_or_refuse, spliced

pytestmark = pytest.mark.filterwarnings("error::pagerank.PagerankWarning")

PATH = {("a", "b"): 1, ("b", "c"): 1}
WEIGHTED = {("a", "b"): 2, ("b", "c"): 3}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a b {'color': 'red', 'weight': 2}\nb c {'weight': np.int64(3), 'id': 7}\n", WEIGHTED),
        ("a,b,{'weight': '2'}\nb,c,{'weight': 3.0}\n", WEIGHTED),
        ("a b {'color': 'red'}\nb c {}\n", PATH),
        ("('a', 'b', 2)\n('b', 'c', 3)\n", WEIGHTED),
        ("[1, 2],\n[2, 3]\n", {(1, 2): 1, (2, 3): 1}),
        ("(0, 0) (0, 1) {}\n", {("(0, 0)", "(0, 1)"): 1}),
        ("Source,Destination,Target\na,b,\nb,c,_blank\n", PATH),
        ("Source,Destination,Target\na,b,_top\nb,c,_blank\n", PATH),
        (":END_ID,weight:float,:START_ID\nb,2,a\nc,3,b\n", WEIGHTED),
        ("#node1\tnode2\tnote\na\tb\tx\nb\tc\ty\n", PATH),
        ("# from to cost\na b 2\nb c 3\n", WEIGHTED),
        ("# from to time\na b 2\nb c 3\n", PATH),
        ("cited,citing\nb,a\nc,b\n", PATH),
        ("kind,page_to,page_from\nx,b,a\ny,c,b\n", PATH),
        (",0,1,2\n0,a,b,2\n1,b,c,3\n", WEIGHTED),
        (",who,whom\n0,a,b\n1,b,c\n", PATH),
        ('"x" "y" "weight"\n"4" "a" "b" 2\n"9" "b" "c" 3\n', WEIGHTED),
        ("from\tto\n1\ta\tb\n2\tb\tc\n", PATH),
        ("day,who,whom,count\n2024-01-01,a,b,2\n2024-01-02,b,c,3\n", WEIGHTED),
        ("who,weight,whom\na,2,b\nb,3,c\n", WEIGHTED),
        ("x,c,b,a\na,0,2,\nb,3,0,0\nc,0,0,0\n", WEIGHTED),
        ('"a" "b" "c"\n"a" 0 2 0\n"b" 0 0 3\n"c" 0 0 0\n', WEIGHTED),
        (",b,c\na,2,0\nb,0,3\n", WEIGHTED),
        ('source,target,note\na,b,"two\nlines"\nb,c,\n', PATH),
        ('"a, x" "b" 2\n"b" "c, y" 3\n', {("a, x", "b"): 2, ("b", "c, y"): 3}),
        ('from,to,weight\na,b,"1,200.5"\nb,c,0.5\n', {("a", "b"): 1200.5, ("b", "c"): 0.5}),
        ("from;to;weight\na;b;1\xa0200,5\n", {("a", "b"): 1200.5}),
        ("p,,q,weight\na,,b,2\nb,,c,3\n", WEIGHTED),
        ("u v\nv w\n", {("u", "v"): 1, ("v", "w"): 1}),
        ('source,target\n"7","0"\n"0","07"\n', {("7", "0"): 1, ("0", "07"): 1}),
        ('source,target\n"7","0x1"\n"-3",5\n', {("7", "0x1"): 1, ("-3", "5"): 1}),
        (f"{2**70},-3\n", {(2**70, -3): 1}),
    ],
)
def test_what_has_one_reading_is_just_read(content, expected):
    assert arcs(read(content, directed=True)) == expected


def complaint(content, **options):
    try:
        read(content, **options)
    except (ValueError, pr.FileWarning) as problem:
        return str(problem)
    pytest.fail("read without a word")


CYCLE = {(10, 20): 1, (20, 30): 1, (30, 10): 1}
MATRIX = "0 2 0\n0 0 3\n0 0 0\n"
TIMES = "1 2 1463507482\n2 3 1462337903\n"
TWINS = "from,to\nRen\xe9,b\nb,Rene\u0301\n"


@pytest.mark.parametrize(
    ("content", "advice", "expected"),
    [
        ("a likes b\nb hates c\n", "target=2", PATH),
        ("a b x\nb c y\n", "weight=None", PATH),
        ("a -> b\nb -> c\n", "target=2 and directed=True", PATH),
        ("a: b\nb: c\n", "format='adjacency'", PATH),
        ("a b {'cost': 2}\nb c {'cost': 3}\n", "weight='cost'", WEIGHTED),
        ("a b {'cost': 2}\nb c {'cost': 3}\n", "weight=None", PATH),
        ("#from to note cost\na b x 2\nb c y 3\n", "weight='cost'", WEIGHTED),
        ("no,p,q,weight\n1,10,20,1\n2,20,30,1\n3,30,10,1\n", "source='p' and target='q'", CYCLE),
        ("1 10 20\n2 20 30\n3 30 10\n", "source=1 and target=2", CYCLE),
        ("3 2\n1 2\n2 3\n", "header=1", {(1, 2): 1, (2, 3): 1}),
        ("3 2\n1 2\n2 3\n", "header=False", {(3, 2): 1, (1, 2): 1, (2, 3): 1}),
        ("3 3 2\n1 2 5\n2 3 6\n", "header=1", {(1, 2): 5, (2, 3): 6}),
        ("3 2\n1 2 5\n2 3 6\n", "header=1", {(1, 2): 5, (2, 3): 6}),
        ("3 3 2\n1 2\n2 3\n", "header=1", {(1, 2): 1, (2, 3): 1}),
        ("3\n1 2\n2 3\n", "header=1", {(1, 2): 1, (2, 3): 1}),
        ("0,1\na,b\nb,c\n", "header=1", PATH),
        ("gene,protein\na,b\nb,c\n", "header=1", PATH),
        (TIMES, "weight=None", {(1, 2): 1, (2, 3): 1}),
        (TIMES, "weight=2", {(1, 2): 1463507482, (2, 3): 1462337903}),
        (MATRIX, "format='matrix'", {(0, 1): 2, (1, 2): 3}),
        ("0 2 1\n0 0 3\n0 0 0\n", "source=0 and target=1", {(0, 2): 1, (0, 0): 3}),
        ("a,b,c\n0,2,0\n0,0,3\n0,0,0\n", "format='matrix'", WEIGHTED),
        ("from,to\n1,2.0\n2,3.0\n", "normalize=True", {(1, 2): 1, (2, 3): 1}),
        ("from,to\n1,2.0\n2,3.0\n", "normalize=False", {("1", "2.0"): 1, ("2", "3.0"): 1}),
        ("from,to\na b,c\nc,a\xa0b\n", "normalize=True", {("a b", "c"): 1, ("c", "a b"): 1}),
        (TWINS, "normalize=True", {("Ren\xe9", "b"): 1, ("b", "Ren\xe9"): 1}),
        ("from,to\na,b\n% off,c\n", "comments=''", {("a", "b"): 1, ("% off", "c"): 1}),
        ("from,to\na,b\n% off,c\n", "comments='#%'", {("a", "b"): 1}),
        ("# links\n%C3\ta\na\tb\n", "comments='#'", {("%C3", "a"): 1, ("a", "b"): 1}),
        ("source;target;weight\na;b;1.234\n", "decimal=','", {("a", "b"): 1234}),
        ("source;target;weight\na;b;1.234\n", "decimal='.'", {("a", "b"): 1.234}),
        ("user_id,item_id\n1,1\n", "bipartite=True", {(("user_id", 1), ("item_id", 1)): 1}),
        ("user_id,item_id\n1,1\n", "bipartite=False", {(1, 1): 1}),
        (",x,y,z\na,0,4,0\n", "bipartite=True", {(("source", "a"), ("target", "y")): 4}),
    ],
)
def test_advice_leads_to_the_right_graph_and_silences(content, advice, expected):
    options = {"directed": True} | advised(complaint(content, directed=True), advice)
    assert arcs(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("start", "directed"),
    [
        ("# Weighted, directed\n", True),
        ("% This is an undirected graph\n", False),
        ("# graph type: directed\n", True),
        (":START_ID :END_ID\n", True),
    ],
)
def test_a_stated_direction_needs_no_warning(start, directed):
    graph = read(start + "1 2\n2 3\n")
    assert graph.directed == directed
    pr.pagerank(graph)


def test_an_assumed_direction_is_said_once():
    graph = read("# films that she directed\nfrom,to\n1,2\n2,3\n")
    with pytest.warns(pr.DirectionWarning, match="directed=True or directed=False") as caught:
        pr.pagerank(graph)
        pr.pagerank(graph, 1)
    assert (len(caught), caught[0].filename, graph.directed) == (1, __file__, False)
    pr.pagerank(read("1 2\n2 1\n"))  # both readings give the same graph


def test_an_empty_file_is_said():
    with pytest.warns(pr.FileWarning, match="no edges"):
        assert read("").n_nodes == 0


@pytest.mark.parametrize("sep", [" ", "\t", ","])
def test_integer_lists_need_no_index_of_texts(monkeypatch, sep):
    monkeypatch.delattr("pagerank.graph.tables.numbering.TextIndex")
    content = f"# made up\n5{sep}7{sep}0.5\n7{sep}9{sep}2\n"
    assert arcs(read(content, directed=True)) == {(5, 7): 0.5, (7, 9): 2}


@pytest.mark.parametrize(
    "content",
    [
        "Links\nsource,target,weight\na,b,2\nb,c,3",
        'source;note;target;weight\r\n"a";"x\ny";"b";2,0\r\n\r\n b ;;c;3\r\n',
        "# Directed graph\n# made by hand\na b 2\nb c 3\n",
        "a\tb\t2\t\nb\tc\t3\t\n",
    ],
)
def test_tables_with_titles_quotes_and_comments(content):
    assert arcs(read(content, directed=True)) == WEIGHTED


def test_a_table_of_many_blocks_keeps_its_order_and_its_lines():
    rows = [(f"page/{u * 7 % 9001}", f"page/{u * 11 % 5003}", "x\ny") for u in range(60_000)]
    csv.writer(text := io.StringIO()).writerows([("source", "target", "note"), *rows])
    graph = read(text.getvalue(), directed=True)
    assert graph.nodes.tolist() == list(dict.fromkeys(v for row in rows for v in row[:2]))
    assert set(arcs(graph)) == {row[:2] for row in rows}
    with pytest.raises(ValueError, match="line 120002: the target is missing"):
        read(text.getvalue() + "a,,\n")


@pytest.mark.parametrize("header", ["", "src,dst,weight\n", "p,q,count\n"])
def test_a_folder_of_parts_is_one_table(header):
    Path("parts").mkdir()
    for at, rows in enumerate(["", "1,2,2\n", "2,x,3\n"]):
        Path(f"parts/part-{at}.csv").write_text(header + rows)
    assert arcs(pr.read_graph("parts", directed=True)) == {("1", "2"): 2, ("2", "x"): 3}
    Path("parts/part-3.csv").write_text("3,4,1\n4,5,\n")
    with pytest.raises(ValueError, match=r"part-3\.csv: line 2: the weight is missing"):
        pr.read_graph("parts")


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        b",a,b\na,0,1.5\nb,2,\n",
        b"0 1 1\n1 0 0\n0 1 0\n",
        b"a b {'weight': 2, 'c': 'x'}\n(1, 2) c {}\n",
        b"#from,to,weight,Type\n1,2.0,3,Directed\n# x,y\n2,3,1,Undirected\n",
        b'"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n',
    ],
)
@given(edits=TEXT_EDITS, format=st.sampled_from(["csv", "matrix"]))
def test_fuzzed_tables_are_read_or_refused(content, edits, format):
    read_or_refuse(spliced(content, edits), format=format)


def test_double_colons_part_numbers_but_not_names(tmp_path):
    path = tmp_path / "ratings.dat"
    path.write_text("1::1193::5::978300760\n1::661::3::978302109\n2::1193::4::978301968\n")
    graph = pr.read_graph(path, bipartite=True, weight=2)
    assert graph.to_pandas().weight.sum() == 12
    assert list(map(len, graph.sides)) == [2, 2]
    path.write_text("std::map std::pair\nstd::set std::pair\n")
    assert pr.read_graph(path).nodes.tolist() == ["std::map", "std::pair", "std::set"]
    path.write_text("ann::Heat\nbo::Heat\n")
    assert pr.read_graph(path, sep="::").nodes.tolist() == ["ann", "Heat", "bo"]
