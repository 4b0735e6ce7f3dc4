"""GraphML, GEXF, GML and JSON."""

import json
import re
import sys
from pathlib import Path

import pytest

import pagerank as pr
from pagerank.io.formats import READERS
from pagerank.io.packing.source import File
from pagerank.io.parsed import Options

from .helpers import links, quietly, read, shape

AB = '<node id="a"/><node id="b"/>'
WEIGHT = '<key id="w" for="edge" attr.name="weight" attr.type="string"/>'


def graphml(body, keys="", default="directed"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def edge(ends, inner="", more=""):
    return f'<edge source="{ends[0]}" target="{ends[1]}" {more}>{inner}</edge>'


def datum(text, key="w"):
    return f'<data key="{key}">{text}</data>'


def gexf(edges, head="", more=""):
    return f"<gexf><graph {more}>{head}<nodes>{AB}</nodes><edges>{edges}</edges></graph></gexf>"


def attvalue(value, key='for="0"'):
    return f'<attvalues><attvalue {key} value="{value}"/></attvalues>'


def gml(edges, head="directed 1"):
    return f'graph [ {head} node [ id 1 label "a" ] node [ id 2 label "b" ] {edges} ]'


def node_link(edges, nodes=({"id": "a"}, {"id": "b"}), **more):
    return json.dumps({"directed": True, "nodes": nodes, "links": edges} | more)


def link(ends, **attributes):
    return {"source": ends[0], "target": ends[1], **attributes}


TITLED = (
    '<attributes class="node"><attribute id="0" title="age"/></attributes><attributes class="edge">'
    '<attribute id="0" title="Weight"><default>7</default></attribute></attributes>'
)
DIRECTED = 'defaultedgetype="directed"'
# The file, the weights between the nodes a and b, and whether the graph is directed.
PAIRS = {
    **{
        f"graphml default {scope}": (
            graphml(
                AB + edge("ab") + edge("ba", datum(" 1e-2 ")),
                f'<key id="w" {scope} attr.name="weight"><default>9</default></key>',
            ),
            {"ab": default, "ba": 0.01},
            True,
        )
        for scope, default in {'for="all"': 9, 'for="edge"': 9, "": 9, 'for="node"': 1}.items()
    },
    "graphml edges first": (graphml(edge("ba") + AB), {"ba": 1}, True),
    "graphml no nodes": (graphml(edge("ab")), {"ab": 1}, True),
    "graphml text weight": (graphml(AB + edge("ab", datum(3)), WEIGHT), {"ab": 3}, True),
    "graphml one arc": (
        graphml(AB + edge("ba", more='directed="true"'), default="undirected"),
        {"ba": 1},
        True,
    ),
    "graphml mixed": (
        graphml(AB + edge("ab") + edge("ab", more='directed="false"')),
        {"ab": 2, "ba": 1},
        True,
    ),
    "graphml opposite": (graphml(AB + edge("ab") + edge("ba"), "", "undirected"), {"ab": 2}, False),
    "graphml prefix": (
        re.sub(r"<(/?)", r"<\1g:", graphml(AB + edge("ab"))).replace("l>", 'l xmlns:g="x">', 1),
        {"ab": 1},
        True,
    ),
    "graphml foreign data": (
        graphml(AB + edge("ab", datum('<x><node id="c"/><data key="w">5</data></x>', "x")), WEIGHT),
        {"ab": 1},
        True,
    ),
    "graphml long preamble": (
        f'<?xml version="1.0"?><!-- {"<gexf> " * 999} -->' + graphml(AB + edge("ab")),
        {"ab": 1},
        True,
    ),
    "graphml utf-16": (
        ('<?xml version="1.0" encoding="UTF-16"?>' + graphml(edge("ab"))).encode("utf-16"),
        {"ab": 1},
        True,
    ),
    "gexf undirected": (gexf(edge("ba", more='weight="2.5E1"')), {"ab": 25}, False),
    "gexf arc": (gexf(edge("ba", more='type="directed"')), {"ba": 1}, True),
    "gexf mutual": (gexf(edge("ab", more='type="mutual" weight="2"')), {"ab": 2}, False),
    "gexf mutual arcs": (
        gexf(edge("ab", attvalue(2), 'type="mutual"'), TITLED, DIRECTED),
        {"ab": 2, "ba": 2},
        True,
    ),
    "gexf attvalues": (
        gexf(edge("ab") + edge("ba", attvalue(3, 'id="0"')), TITLED, DIRECTED),
        {"ab": 7, "ba": 3},
        True,
    ),
    "gml exponents": (
        gml("edge [ source 1 target 2 weight 1e-05 ] edge [ source 02 target 1 weight +2.E+2 ]"),
        {"ab": 1e-5, "ba": 200},
        True,
    ),
    "gml text weight": (gml('edge [ source 1 target 2 value "3" ]'), {"ab": 3}, True),
    "gml nesting": (
        gml('edge [ source 1 graphics [ weight 5 x [ target 1 ] ] # ] "\n target 2 label "]#" ]'),
        {"ab": 1},
        True,
    ),
    "gml direction last": (gml("edge [ source 2 target 1 ] directed 1", ""), {"ba": 1}, True),
    "gml arc": (gml("edge [ source 2 target 1 directed 1 ]", ""), {"ba": 1}, True),
    "gml opposite": (gml("edge[source 1 target 2]edge[source 2 target 1]", ""), {"ab": 2}, False),
    "json": (node_link([link("ba", weight="3")]), {"ba": 3}, True),
    "json opposite": (node_link([link("ab"), link("ba")], directed=False), {"ab": 2}, False),
    "json pairs": (node_link([["a", "b", 2], ["b", "a"]], ["a", "b"]), {"ab": 2, "ba": 1}, True),
    "d3 positions": (
        node_link([link((1, 0), value=4, index=7)], [{"name": "a"}, {"name": "b"}]),
        {"ba": 4},
        True,
    ),
    "d3 objects": (node_link([link([{"id": "b"}, {"id": "a"}])]), {"ba": 1}, True),
    "vis": (node_link([{"from": "b", "to": "a"}]), {"ba": 1}, True),
    "cytoscape": (
        json.dumps(
            {
                "directed": True,
                "elements": [
                    {"data": {"id": "81", "name": "a"}},
                    {"data": link(("82", "81"), weight=2, SUID=90)},
                    {"data": {"id": "82", "name": "b"}},
                ],
            }
        ),
        {"ba": 2},
        True,
    ),
    "json graph format": (
        json.dumps(
            {"graph": {"nodes": {"a": {}, "b": {}}, "edges": [link("ba", metadata={"weight": 2})]}}
        ),
        {"ba": 2},
        True,
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_files_by_their_specifications(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    content, weights, directed = PAIRS[name]
    expected = {tuple(ends): weight for ends, weight in weights.items()}
    assert shape(quietly(content)) == (["a", "b"], expected, directed)


def test_nested_graphs():
    inner = '<graph edgedefault="undirected"><node id="x"/><node id="y"/>' + edge("xy") + "</graph>"
    graph = quietly(graphml(f'<node id="g">{inner}</node>{AB}' + edge("ax")))
    assert shape(graph) == (list("gxyab"), dict.fromkeys(map(tuple, ["xy", "yx", "ax"]), 1), True)
    nested = '<node id="g"><nodes><node id="x"/></nodes></node>'
    graph = quietly(gexf(edge("ax")).replace("<nodes>", "<nodes>" + nested))
    assert shape(graph) == (list("xgab"), {("x", "a"): 1}, False)


def test_gml_strings():
    labels = ["&quot;Zo&#235;&#x21;&quot;", "AT&T &amp; ?a&copy=1", "two\n   lines", "&nosuch;"]
    nodes = "".join(f'node [ id {at} label "{label}" ]' for at, label in enumerate(labels))
    expected = ['"Zoë!"', "AT&T & ?a&copy=1", "two lines", "&nosuch;"]
    assert quietly(f'Creator "me" graph [ {nodes} ]').nodes.tolist() == expected


@pytest.mark.parametrize(
    ("format", "content"),
    [
        ("graphml", graphml(AB + edge("ab") * 2, default="undirected")),
        ("gexf", gexf(edge("ab") * 2)),
        ("gml", gml("edge [ source 1 target 2 ]" * 2, "")),
    ],
)
def test_a_repeated_edge_is_two_records(format, content):
    assert len(READERS[format]([File.of_bytes("", content.encode())], Options()).edges.sources) == 2
    assert links(read(content, repeats="first")) == {("a", "b"): 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (graphml(AB + "\n" + edge("ab", datum("n/a")), WEIGHT), "line 2: 'n/a'.*weight=None"),
        (graphml(AB + edge("ab", datum("INF")), WEIGHT), "'INF' is not a finite"),
        (gml("\n\nedge [ source 1 target 2 weight NAN ]"), "line 3: 'NAN' is not a finite"),
        (node_link([link("ab", weight="n/a")]), "edge 1: 'n/a'.*weight=None"),
    ],
)
def test_bad_weights_are_named_and_can_be_ignored(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert links(quietly(content, weight=None)) == {("a", "b"): 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (graphml(AB + '<hyperedge><endpoint node="a"/></hyperedge>'), "hyperedge"),
        (graphml(AB + '<edge source="a"/>'), "needs a source and a target"),
        (graphml(AB, default="both"), "directed or undirected"),
        (graphml(AB)[:-12], "cut off"),
        ("<graphml/>", "no <graph>"),
        ('<!DOCTYPE gexf [<!ENTITY a "b">]><gexf/>', "entities"),
        ('<!DOCTYPE gexf [<!ENTITY % a SYSTEM "x">]><gexf/>', "entities"),
        (gexf(edge("ab", more='type="sideways"')), "sideways"),
        (gml("node [ id 1 ]"), "a second node has the id '1'"),
        (gml("edge [ source 1 target ]"), "expected a key and its value"),
        (gml("") + "]", "closes nothing"),
        ("graph [ " + "a [ " * 100_000, "never closed"),
        ('{"links": ' + "[" * 100_000, "nested too deeply"),
        (node_link([link((0, 2))]), "positions from 0 to 1"),
        (node_link([link((None, "a"))]), "edge 1: expected the id"),
        (node_link([], ["a", "a"]), "a second node"),
        (node_link([])[:-3], "not valid JSON"),
        ('{"a": ["b"], "b": []}', "no 'links' or 'edges'"),
    ],
    ids=lambda value: value[-30:],
)
def test_broken_files(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (graphml('<node id="a"/>' + edge("ab")), "does not declare, such as 'b'"),
        (graphml(edge("ab") + "</graph><graph>" + edge("cd")), "2 graphs"),
        (gml("edge [ source 1 target 2 ]") + " graph [ node [ id 1 ] ]", "2 graphs"),
        (gexf(edge("ab", attvalue(3) + attvalue(1)), TITLED), "several values of 'Weight'"),
    ],
)
def test_what_is_told(content, message):
    with pytest.warns(pr.FileWarning, match=message):
        assert links(read(content)) == {("a", "b"): 1}


@pytest.mark.parametrize(
    "content",
    [
        graphml(AB + edge("ab", datum(4)), WEIGHT.replace('"weight"', '"cost"')),
        gexf(edge("ab", attvalue(4)), TITLED.replace("Weight", "cost")),
        gml("edge [ id 7 source 1 target 2 cost 4 ]"),
        node_link([link("ab", key=3, cost=4)]),
    ],
)
def test_an_attribute_that_may_be_the_weight(content):
    told = pytest.raises(ValueError) if content[0] == "{" else pytest.warns(pr.FileWarning)
    with told as caught:
        read(content)
    assert "weight='cost' or weight=None" in str(
        getattr(caught, "value", None) or caught[0].message
    )
    assert links(quietly(content, weight="cost")) == {("a", "b"): 4}
    assert links(quietly(content, weight=None)) == {("a", "b"): 1}
    with pytest.raises(ValueError, match=r"no attribute 'price'; they have .*'cost'"):
        read(content, weight="price")


@pytest.mark.parametrize("writer", ["igraph.graphml", "igraph.gml", "yed.graphml"])
def test_the_advice_about_names_works(writer):
    pytest.importorskip("igraph").Graph.TupleList([("Ann", "Bo")], directed=True).write(writer)
    if writer.startswith("yed"):
        drawn = datum("<y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode>", "d")
        nodes = [f'<node id="n{at}">{drawn.format(v)}</node>' for at, v in enumerate(["Ann", "Bo"])]
        text = graphml(
            "".join(nodes) + edge(["n0", "n1"]), '<key id="d" yfiles.type="nodegraphics"/>'
        )
        spaces = 'xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml"'
        Path(writer).write_text(text.replace("<graphml>", f"<graphml {spaces}>"))
    with pytest.warns(pr.FileWarning, match="names=True"):
        ids = pr.read_graph(writer).nodes.tolist()
    assert ids in (["n0", "n1"], [0, 1])
    assert quietly(Path(writer).read_text(), names=False).nodes.tolist() == ids
    assert links(quietly(Path(writer).read_text(), names=True)) == {("Ann", "Bo"): 1}


@pytest.mark.parametrize("kind", ["Graph", "DiGraph", "MultiGraph", "MultiDiGraph"])
@pytest.mark.parametrize(
    "layout", ["graphml", "gexf", "gml", "links", "edges", "adjacency", "cytoscape"]
)
def test_what_networkx_writes(kind, layout):
    nx = pytest.importorskip("networkx")
    network = getattr(nx, kind)()
    network.add_nodes_from(["z", "lone", 'Zoë & "Bo"'])
    network.add_weighted_edges_from([("a", "z", 1e-7), ("z", "a", 3), ("a", "a", 2.5)])
    network.add_edge('Zoë & "Bo"', "a", colour="red")
    if layout in ("graphml", "gexf", "gml"):
        getattr(nx, f"write_{layout}")(network, "file")
    elif layout in ("links", "edges"):
        Path("file").write_text(json.dumps(nx.node_link_data(network, edges=layout), indent=1))
    else:
        Path("file").write_text(json.dumps(getattr(nx, f"{layout}_data")(network)))
    assert shape(quietly(Path("file").read_bytes())) == shape(pr.Graph(network))


def test_json_ids_keep_their_types():
    graph = quietly(node_link([link(([0, 1], "7"))], [{"id": [0, 1]}, {"id": "7"}, {"id": 7}]))
    assert shape(graph) == ([(0, 1), "7", 7], {((0, 1), "7"): 1}, True)
    shuffled = [{"id": 2}, {"id": 1}]
    assert links(quietly(node_link([link((1, 2))], shuffled))) == {(1, 2): 1}
    with pytest.warns(pr.FileWarning, match="positions"):
        assert links(read(node_link([link((0, 1))], shuffled))) == {(2, 1): 1}


@pytest.mark.parametrize(
    "document",
    [
        [link("ab", weight=2)],
        [["a", "b", 2]],
        link("ab", weight=2),
        {"source": ["a"], "target": ["b"], "weight": [2]},
        {"source": {"0": "a"}, "target": {"0": "b"}, "weight": {"0": 2}},
    ],
)
def test_json_tables(document):
    assert links(quietly(json.dumps(document), directed=True)) == {("a", "b"): 2}
