"""Lists of nodes, hyperedges and adjacency lists."""

import csv
import gzip
import io
import warnings
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr
from pagerank.cli.output import Output
from pagerank.io.lists.hyperedges import read_hyperedges
from pagerank.io.lists.nodes import read_nodes
from pagerank.io.lists.options import ListOptions
from pagerank.io.parsed import Options
from pagerank.io.text.escapes import escape
from pagerank.io.text.names import NodeNames

pytestmark = pytest.mark.filterwarnings("error")

NUMBERS = range(10)
PEOPLE = ["Ann", "Jon", "Zoë", "New", "New York", "Smith", "Smith, Jo", "a;b", "#tag", '5" disk']


def stream(content):
    return io.BytesIO(content if isinstance(content, bytes) else content.encode())


def names_of(labels):
    return NodeNames(pr.Graph.from_edges([], [], nodes=labels)._labels)


def listed(content, labels=NUMBERS, values="ignored", **options):
    source = content if isinstance(content, Path) else stream(content)
    found = read_nodes(source, names_of(labels), ListOptions(**options), values)
    if found.values is None:
        return found.nodes
    return dict(zip(found.nodes, found.values, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "7\n3\n",
        "node\r\n7\r\n\r\n# why\r\n3".encode("utf-16"),
        gzip.compress(b"user_id\n7\n3\n", mtime=0),
        "Kunde\n7\n3\n",
        'Known spammers, March\n\nnode,remark\n7,bot\n3,"bot, surely"\n,\n',
        "7\tbot\n3\n",
        "7  # a bot\n3\n",
        "sep=;\n7;a\n3;b\n",
        '"7"\n"3"\n',
        "7.0\n3.0\n",
        "id;note\n7,0;x\n3,0;y\n",
        ",node\n5,7\n8,3\n",
        ",0\n0,7\n1,3\n",
        ",score\n7,1\n3,2\n",
        "Unnamed: 0,who\n0,7\n1,3\n",
        "rank,user_id\n1,7\n2,3\n",
        "node,cluster,center\n7,0,1\n3,0,1\n",
        "node  score\n7     0.5\n3     0.25\n",
        "[7, 3]",
        '{"id": 7}\n{"id": 3}\n',
        '{"size": 2, "rows": [\n{"node": 7},\n{"node": 3}\n]}\n',
    ],
)
def test_layouts_of_nodes(content):
    assert listed(content) == [7, 3]


@pytest.mark.parametrize(
    "content",
    [
        "7 0.5\n3 -2\n",
        "7;0,5\n3;-2\n",
        "7 0,5\n3 -2,0\n",
        '7,"0,5"\n3,\N{MINUS SIGN}2\n',
        "7,bot,0.5\n3,bot,-2\n",
        "node,score,remark\n7,0.5,ok\n3,-2,ok, I think\n",
        "Wer|Wieviel\n7|0.5\n3|-2\n",
        ",0\n7,0.5\n3,-2\n",
        ",node,age,value\n0,7,30,0.5\n1,3,40,-2\n",
        '{"7": 0.5, "3": -2}',
    ],
)
@pytest.mark.parametrize("values", ["optional", "required"])
def test_layouts_of_values(content, values):
    assert listed(content, values=values) == {7: 0.5, 3: -2}


def test_values_may_be_optional():
    assert listed("7,bot\n3,bot\n", values="optional") == [7, 3]


@pytest.mark.parametrize("suffix", ["parquet", "feather", "xlsx"])
def test_typed_files(suffix):
    frame, path = pd.DataFrame({"node": [7.0, 3.0], "value": [0.125, -2]}), Path(f"a.{suffix}")
    if suffix == "xlsx":
        pytest.importorskip("python_calamine"), pytest.importorskip("openpyxl")
        frame.to_excel("bare.xlsx", header=False, index=False)
        assert listed(Path("bare.xlsx"), values="required") == {7: 0.125, 3: -2}
    getattr(frame, f"to_{suffix}".replace("xlsx", "excel"))(path)
    assert listed(path, values="required") == {7: 0.125, 3: -2}


def test_labels_hold_separators():
    assert listed("\n".join(PEOPLE), PEOPLE) == PEOPLE
    assert listed("Smith, Jo\nNew York\n", PEOPLE) == ["Smith, Jo", "New York"]
    assert listed('name,why\n"Smith, Jo",x\n#tag,y\n', PEOPLE) == ["Smith, Jo", "#tag"]
    assert listed("Smith, Jo\t1\nNew York\t2\n", PEOPLE, "required") == {
        "Smith, Jo": 1,
        "New York": 2,
    }
    assert listed("id,name\n1,Ann\n2,Jon\n", PEOPLE) == ["Ann", "Jon"]


@pytest.mark.parametrize(
    ("content", "labels", "message"),
    [
        ("99\n7\n", NUMBERS, "line 1.* 99"),
        ("NaN\n3\n", NUMBERS, "line 1.*'NaN'"),
        ("3\n#N/A\n", NUMBERS, "line 2.*'#N/A'"),
        ("about 7\n3\n", NUMBERS, "line 1.*'about"),
        ("7x\n3\n", NUMBERS, "line 1.*'7x'"),
        ("node\n7\n\n98\n99\n", NUMBERS, "line 4.* 98.*99"),
        ("node,reports\n99,3\n", NUMBERS, "line 2.* 99"),
        ("99,3\n7,4\n", NUMBERS, "line 1.* 99"),
        ("node,remark\n7,a\n,b\n", NUMBERS, "line 3: the node is missing"),
        ("jon\nAnn\n", PEOPLE, "line 1.*'jon'.*'Jon'"),
        ("Xqz\n", PEOPLE, "line 1.*'Xqz'"),
        ("graph [\n node [ id 1 ]\n]\n", NUMBERS, "not a list"),
    ],
)
def test_nothing_is_dropped(content, labels, message):
    with pytest.raises(ValueError, match=message):
        listed(content, labels)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("7\n3\n", "needs a number"),
        ("7,1\n3\n", "line 2: the value is missing"),
        ("7,1\n3,n/a\n", "line 2: 'n/a'"),
        ("7,1\n7.0,2\n", "line 2: 7 has a value in line 1"),
        ("7,0,5\n", "value_column=1 or value_column=2"),
        ("node,value\n7,0,5\n", "line 2 has more numbers"),
        ("7;1.234\n", "decimal="),
    ],
)
def test_bad_values(content, message):
    with pytest.raises(ValueError, match=message):
        listed(content, values="required")


@pytest.mark.parametrize(
    ("content", "labels", "message", "found"),
    [
        ("", NUMBERS, "nothing was read", []),
        ("node\n# none yet\n", NUMBERS, "nothing was read", []),
        ("Kundschaft\nAnn\n", PEOPLE, "skipped as a header", ["Ann"]),
        ("node\na\n", ["node", "a"], "may be a header", ["node", "a"]),
        ("#tga\nAnn\n", PEOPLE, "skipped as a comment", ["Ann"]),
        ("Ann\nNew Delhi\n", PEOPLE, "'Delhi' was ignored", ["Ann", "New"]),
        ("Ann\nSmith, Joe\n", PEOPLE, "'Joe' was ignored", ["Ann", "Smith"]),
        ("7,3,4\n", NUMBERS, "'3' was ignored", [7]),
        ("1,234\n", range(2000), "'234' was ignored", [1]),
        ("source,node,score\n1,7,0.5\n2,7,0.5\n", NUMBERS, "node_column='source'", [7]),
    ],
)
def test_guesses_are_told(content, labels, message, found):
    with pytest.warns(pr.FileWarning, match=message):
        assert listed(content, labels) == found


def test_two_sides():
    labels = [("user", 1), ("user", 2), ("page", 1), ("page", "http://a")]
    assert listed("user:1\n2\nhttp://a\npage:1\n", labels) == [labels[i] for i in (0, 1, 3, 2)]
    assert listed("page\n1\n", labels) == [("page", 1)]
    with pytest.raises(ValueError, match=r"line 1: both sides.*'user:1' or 'page:1'"):
        listed("1\n", labels)


AWKWARD = st.text(st.sampled_from("ab1 ,;|\t\n\"'#%=-.:[{é\\"), max_size=5)
LABELS = st.one_of(
    st.lists(AWKWARD, min_size=1, max_size=6, unique=True),
    st.lists(st.integers(-5, 2**70), min_size=1, max_size=6, unique=True),
    st.lists(st.tuples(st.sampled_from("uv"), AWKWARD), min_size=1, max_size=6, unique=True),
)


@given(LABELS, st.sampled_from(["csv", "tsv", "json", "table"]), st.booleans())
def test_what_is_written_is_read(labels, format, scored):
    path = Path(f"out.{format}")
    out = Output(str(path), "table" if format == "table" else None)
    scores = {label: at / 8 for at, label in enumerate(labels)}
    if scored:
        out.write(("node", "score"), scores.items())
        assert listed(path, labels, "required") == scores
    else:
        out.write(("node",), zip(labels))
    assert listed(path, labels) == labels


NOISE = st.one_of(
    st.binary(max_size=30),
    st.lists(
        st.sampled_from([*"17 ,;|\t\n\n\"'#:[]{}", "Ann", "node", "0.5", "null", "sep=", "score"]),
        max_size=14,
    ).map("".join),
)


@given(NOISE, st.sampled_from([NUMBERS, PEOPLE]), st.sampled_from(["ignored", "required"]))
def test_noise_is_read_or_refused(content, labels, values):
    readers = (
        lambda: set(listed(content, labels, values)) <= set(labels),
        lambda: all(groups(content)),
        lambda: pr.read_graph(stream(content), format="adjacency").n_nodes >= 0,
    )
    for is_sound in readers:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pr.FileWarning)
            try:
                assert is_sound()
            except ValueError as error:
                if not type(error).__module__.startswith(("builtins", "pagerank")):
                    raise


def groups(content, **options):
    source = content if isinstance(content, Path) else stream(content)
    return read_hyperedges(source, Options(**options), "it is a graph")


@pytest.mark.parametrize(
    "content",
    [
        "1 2 3\n2,4\n",
        "[1, 2, 3]\n[2, 4]\n",
        "{1, 2, 3}\n# next\n(2, 4)\n",
        "[1 2 3]\n[2 4]\n",
        "[[1, 2, 3],\n [2, 4]]",
        'members\n"[1, 2, 3]"\n"[2, 4]"\n',
        "Our groups\n\na;b;c\n1;2;3\n2;4;\n",
        ",0,1,2\n0,1,2,3.0\n1,2,4,\n",
        "1|2|3\n2|4\n",
    ],
)
def test_layouts_of_hyperedges(content):
    assert groups(content) == [[1, 2, 3], [2, 4]]


def test_odd_members_are_told():
    with pytest.warns(pr.FileWarning, match="'NaN' is not"):
        groups("1,2,3\n2,4,NaN\n")
    with pytest.warns(pr.FileWarning, match="two Unicode forms"):
        groups("Zo\xeb,Al\nZoe\u0308,Al\n")
    with pytest.raises(ValueError, match="line 2 may be a comment"):
        groups("1,2,3\n#N/A,4,1\n")


def test_hyperedges_of_names():
    expected = [["Al B", "Cy"], ["Cy", "Di"]]
    assert groups("['Al B', 'Cy']\n['Cy' 'Di']\n") == groups("[Al B, Cy]\n[Cy, Di]") == expected
    assert groups("member1,member2\nAl B,Cy\nCy,Di\n") == expected
    assert groups("host,guest\nAl B,Cy\nCy,Di\n", header=1) == expected
    with pytest.warns(pr.FileWarning, match="header=1 or header=False"):
        assert groups("host,guest\nAl B,Cy\nCy,Di\n") == [["host", "guest"], *expected]
    assert groups("a,b\nb,c;d\na,c\nb,c\n")[1] == ["b", "c;d"]
    with pytest.warns(pr.FileWarning, match=r"'note'.* not taken"):
        assert groups("member1,member2,note\nAl B,Cy,x\nCy,Di,x\n") == expected
    pd.DataFrame({"members": expected}).to_parquet("a.parquet")
    assert groups(Path("a.parquet")) == expected


@pytest.mark.parametrize(
    "content", ["source,target\na,b\n", "graph [\n node [ id 1 ]\n]", "1 2 0.5\n2 3 1\n"]
)
def test_a_graph_is_not_taken_for_hyperedges(content):
    with pytest.raises(ValueError, match="it is a graph"):
        groups(content)


def arcs(content, **options):
    graph = pr.read_graph(stream(content), format="adjacency", directed=True, **options)
    return set(graph.to_networkx().edges), graph.n_nodes


@pytest.mark.parametrize(
    "content",
    [
        "a b c\nb c\nd\n",
        "a: b c\nb: c\nd:\n",
        "# links\na: b, c\nb : c\nd:\n",
        "a: ['b', 'c']\nb: ['c']\nd: []\n",
        'a;b;c\r\n"b";c;\r\nd;;\r\n',
        "1 2 3\n2 3\n4\n",
        "1: 2 3\n2: 3\n4:\n",
        "1:2,3\n2:3\n4:\n",
        "1\t2,3\n#off\n2\t3\n4\n",
        "1: [2, 3]\n2: [3]\n4: []\n",
    ],
)
def test_layouts_of_adjacency_lists(content):
    a, b, c = (1, 2, 3) if "1" in content else "abc"
    assert arcs(content) == ({(a, b), (a, c), (b, c)}, 4)


def test_adjacency_errors_name_the_line():
    with pytest.raises(ValueError, match="line 4: a quote is never closed"):
        arcs('# x\n\na,b\nb,"c\n')
    with pytest.raises(ValueError, match="line 2: the node is missing"):
        arcs("a,b\n,c\n")
    assert arcs("node,links\na,b\n", header=1) == ({("a", "b")}, 2)


@given(st.lists(st.lists(AWKWARD, min_size=1, max_size=3, unique=True), min_size=1, max_size=4))
def test_escaped_lists_are_read(rows):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([map(escape, row) for row in rows])
    assert groups(text.getvalue(), sep=",", header=False, normalize=False) == rows
    assert arcs(text.getvalue(), sep=",")[0] == {(row[0], v) for row in rows for v in row[1:]}
