"""Formats that are recognized but not read, each with a way to get its graph in."""

import re
from typing import NamedTuple

_GEPHI = "open it in Gephi and export it as GEXF"
_IGRAPH = "use Graph(igraph.Graph.{}(path))"
_FRAME = "load the edges with {} and pass that table to Graph"
_NOT_DATA = "export the edges as CSV from the program that made it"
_XML_PROLOG = rb"(?s:\s|<\?.*?\?>|<!--.*?-->)*+"


class Unread(NamedTuple):
    name: str
    way_out: str
    signature: bytes  # matches the start of the file
    suffixes: tuple[str, ...] = ()  # if any, the file must have one of these too
    clue: bytes = b""  # in every match, in lower case; looking for it is faster than compiling


# Each signature is one that no edge list begins with. The first match counts.
BINARY = [
    Unread(
        "a NumPy .npy array",
        "use Graph(numpy.load(path)) for a matrix, or Graph.from_edges(*numpy.load(path)) for "
        "2 x m ends; transpose m x 2 ones",
        rb"\x93NUMPY",
    ),
    Unread(
        "a Python pickle",
        "loading one can run any code; if you trust it, pass what pickle.load returns to Graph",
        rb"\x80[\x02-\x05]|c(copy_reg|networkx[\w.]*)\n\w+\n[pq(]",
    ),
    Unread("an HDF5 file", _FRAME.format("h5py or pandas.read_hdf"), rb"\x89HDF\r\n"),
    Unread("an SQLite database", _FRAME.format("pandas.read_sql"), rb"SQLite format 3\0"),
    Unread("a DuckDB database", _FRAME.format("duckdb"), rb"(?s).{8}DUCK.\0\0"),
    Unread("an ORC file", _FRAME.format("pandas.read_orc"), rb"(?s)ORC.{0,40}?[\0-\x08]"),
    Unread("an Avro file", _FRAME.format("polars.read_avro"), rb"Obj\x01"),
    Unread("a Stata file", _FRAME.format("pandas.read_stata"), rb"<stata_dta><header>"),
    Unread("an R data file", "save the edges from R with write.csv", rb"(RD[XA]\d\n)?X\n\0\0\0"),
    Unread("a graph-tool file", "save it from graph-tool as .graphml", rb"\xe2\x9b\xbe gt\x01"),
    Unread("a PDF document", _NOT_DATA, rb"%PDF-\d\.\d"),
    Unread("a picture", _NOT_DATA, rb"\x89PNG\r\n|\xff\xd8\xff[\xdb-\xee]|GIF8[79]a(?s:.{0,8})\0"),
]
MULTILINE_ADJACENCY = Unread(
    "a multiline adjacency list",
    "use Graph(networkx.read_multiline_adjlist(path)), with create_using=networkx.DiGraph for arcs",
    # A node and its degree, then a line for each neighbour with the edge's attributes.
    rb"(#.*\n|.+[ \t,;]0\r?\n)*+.+[ \t,;][1-9]\d*\r?\n([^\s{]+ |[^\n\t,;{]+[\t,;])\{('.*)?\}\r?\n",
    clue=b"{",
)
TEXT = [
    Unread(
        "a Git LFS pointer",
        "fetch the file that it stands for with 'git lfs pull'",
        rb"version https://git-lfs\.github\.com/spec/",
        clue=b"git-lfs",
    ),
    Unread(
        "a git-annex pointer",
        "fetch the file that it stands for with 'git annex get'",
        rb"(\S*\.git)?/annex/objects/\S+\s*\Z",
        clue=b"/annex/",
    ),
    Unread(
        "a Graphviz DOT file",
        "use Graph(networkx.nx_pydot.read_dot(path))",
        # The look-ahead lets through "graph b {}" and "graph b {'weight': 2}", which are edges.
        rb"(?is)(?:\s|/\*.*?\*/|(?://|#)[^\n]*)*+(strict\s+)?(di)?graph"
        rb'(\s+[\w.\x80-\xff]+|\s*"[^"]*")?\s*\{(?![\'}])',
        clue=b"{",
    ),
    MULTILINE_ADJACENCY,
    Unread("a GUESS GDF file", _GEPHI, rb"(?i)\s*(node|edge)def>", clue=b"def>"),
    Unread("a UCINET DL file", _GEPHI, rb"(?i)\s*dl[\s,]+(n[rcm]?|format)\s*=", clue=b"="),
    Unread("a Netdraw VNA file", _GEPHI, rb"(?i)\s*\*(node|tie) (data|properties)\s*\n", clue=b"*"),
    Unread("a Tulip TLP file", "export it from Tulip as GML", rb'\s*\(tlp\s+"', clue=b"(tlp"),
    Unread(
        "a LEDA file",
        "use Graph(networkx.read_leda(path))",
        rb"(#.*\n|\s)*+LEDA\.GRAPH\s*\n",
        clue=b"leda",
    ),
    *(
        Unread(f"a {name} file", way_out, signature, suffixes, clue)
        for name, way_out, mark, suffix in [
            ("sparse6", "use Graph(networkx.read_sparse6(path))", b":", ".s6"),
            ("digraph6", "list its edges with nauty's 'showg -e'", b"&", ".d6"),
            ("graph6", "use Graph(networkx.read_graph6(path))", b"", ".g6"),
        ]
        for signature, suffixes, clue in [
            (b">>%s<<" % name.encode(), (), b">>"),
            (mark + rb"[?-~]+(\n|\Z)", (suffix, f".{name}"), mark),
        ]
    ),
    Unread(
        "an LGL file",
        _IGRAPH.format("Read_Lgl"),
        rb"# \S+\n(# \S+\n)*+\S+( [\d.e+-]+)?\n",
        (".lgl",),
    ),
    Unread(
        "a Trivial Graph Format (TGF) file",
        "its edges are the lines below the '#'; save those as a file of their own",
        rb"(?s)(.*\n)?#[ \t]*\n",
        (".tgf",),
    ),
    Unread(
        "an RDF Turtle file",
        "load it with rdflib, and pass the subjects and objects to Graph.from_edges",
        rb"(?i)(#.*\n|\s)*+(@?prefix\s+[\w.-]*:\s*<|@base\s+<)",
        clue=b"<",
    ),
    Unread(
        "a Cytoscape CX file",
        "export it from Cytoscape as GraphML or .cyjs",
        rb'\s*\[\s*\{\s*"(numberVerification|CXVersion)"',
        clue=b"{",
    ),
    Unread(
        "an HTML page",
        "a download has probably failed; fetch the raw file, not the page that shows it",
        rb"(?is)" + _XML_PROLOG + rb"(<!doctype\s+html|<html\s+[\w:-]+=|<html>.*</\w+>)",
        clue=b"html",
    ),
    Unread(
        "an XGMML file",
        "export it from Cytoscape as GraphML",
        rb"(?is)" + _XML_PROLOG + rb"(<!doctype\s+graph\s[^>]*|<graph\s+[\w:]+=[^>]*)xgmml",
        clue=b"xgmml",
    ),
    Unread(
        "XML, but neither GraphML nor GEXF",
        "export the graph as one of those, or its edges as CSV",
        rb"\s*(<\?xml\s|<!DOCTYPE\s|<[\w:.-]+\s+[\w:.-]+=[\"']|<([\w:.-]+)>\s*<(?s:.*)</\2>\s*\Z)",
        clue=b"<",
    ),
]


def refuse_known(formats: list[Unread], head: bytes, suffix: str) -> None:
    """Raise if `head` is the start of a file in one of these formats."""
    lowered = head.lower()
    for name, way_out, signature, suffixes, clue in formats:
        if (not suffixes or suffix in suffixes) and clue in lowered and re.match(signature, head):
            raise ValueError(f"this is {name}, which is not read; {way_out}")
