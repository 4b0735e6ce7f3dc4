"""What the tests of reading and writing share."""

import ast
import io
import re
import traceback
import warnings
import zipfile
from pathlib import Path

from hypothesis import strategies as st

import pagerank as pr
from pagerank._support.advice import Message

BYTE_EDITS = st.lists(
    st.tuples(
        st.integers(0, 2**16),
        st.sampled_from(["overwrite", "overwrite", "overwrite", "insert", "delete", "cut"]),
        st.binary(min_size=1, max_size=2)
        | st.sampled_from([b"\0", b"\1", b"\xff" * 4, b" ", b"\n", b"-", b".", b"e", b"9" * 20]),
    ),
    min_size=1,
    max_size=3,
)
TOKENS = [bytes([byte]) for byte in b' \t\n\r",;#%-.019e\x00\xff*'] + [b"9" * 20, b""]
TEXT_EDITS = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 3), st.sampled_from(TOKENS)), max_size=5
)


def read(content, name="", **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name = name or "the stream"
    return pr.read_graph(stream, **options)


def quietly(content, name="", **options):
    """Read, and fail on any warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read(content, name, **options)


def arcs(graph):
    entries, nodes = graph.to_scipy().tocoo(), graph.nodes.tolist()
    found = zip(entries.row, entries.col, entries.data, strict=True)
    return {(nodes[u], nodes[v]): w for u, v, w in found}


def links(graph):
    """The weight of each arc, or of each edge from its earlier node, by the labels of its ends."""
    place = {node: at for at, node in enumerate(graph.nodes.tolist())}
    return {
        (u, v): w for (u, v), w in arcs(graph).items() if graph.directed or place[u] <= place[v]
    }


def shape(graph):
    return graph.nodes.tolist(), links(graph), graph.directed


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def damaged(data, edits):
    """Apply `BYTE_EDITS`."""
    for at, action, token in edits:
        at %= len(data) + 1
        rest = b"" if action == "cut" else data[at + len(token) * (action != "insert") :]
        data = data[:at] + (token if action in ("overwrite", "insert") else b"") + rest
    return data


def spliced(data, edits):
    """Apply `TEXT_EDITS`, each of which puts a token in the place of a few bytes."""
    for at, length, token in edits:
        at %= len(data) + 1
        data = data[:at] + token + data[at + length :]
    return data


def read_or_refuse(content, **options):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pr.FileWarning)
            graph = read(content, **options)
    except ValueError as error:
        assert str(error).startswith("the stream: ")
        if isinstance(cause := error.__context__, TypeError):  # which read_graph has reworded
            assert Path(traceback.extract_tb(cause.__traceback__)[-1][0]).parent.name != "graphs"
    else:
        graph.to_scipy().check_format(full_check=True)
        assert len(set(graph.nodes.tolist())) == graph.n_nodes


def advised(message, advice):
    """The options that `advice` spells, which must stand in the message."""
    assert advice in message
    pairs = re.findall(r"(\w+)=('[^']*'|\w+)", advice)
    return {name: ast.literal_eval(value) for name, value in pairs}


def follow_advice(path, **options):
    """Read, expect an error or a warning with advice, and read again with its first `Advice`.

    The second reading must be quiet. `path` may also be the content, as bytes.
    """

    def attempt(**more):
        with warnings.catch_warnings():
            warnings.simplefilter("error", pr.PagerankWarning)
            return (read if isinstance(path, bytes) else pr.read_graph)(path, **options | more)

    try:
        attempt()
    except (ValueError, TypeError, pr.PagerankWarning) as problem:
        message = Message(problem)
    else:
        raise AssertionError("there was no error and no warning")
    assert message.advice, f"no advice in: {message}"
    assert ... not in message.advice[0].values(), f"the first advice has no value in: {message}"
    return attempt(**message.advice[0])
