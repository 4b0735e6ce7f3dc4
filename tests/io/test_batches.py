"""A table gives the same graph, warnings and errors wherever its batches are cut."""

import gzip
import io
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pagerank as pr
from pagerank.graph.tables import numbering
from pagerank.io.packing import compression

from .helpers import arcs


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.read = io.BytesIO(data).read


def outcome(make):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = make()
        except ValueError as error:
            return str(error)
    return graph.nodes.tolist(), arcs(graph), sorted(str(warning.message) for warning in caught)


def in_batches(size, make):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compression, "CHUNK_BYTES", size)
        patch.setattr(numbering, "ROWS_AT_A_TIME", size)
        return outcome(make)


def text_outcomes(data, size, **options):
    """From a file at once, from a file in batches, and from a pipe in batches."""

    def reading(kind):
        return lambda: pr.read_graph(kind(data), directed=True, **options)

    return outcome(reading(io.BytesIO)), *(in_batches(size, reading(k)) for k in (io.BytesIO, Pipe))


LABELS = st.sampled_from(["1", "2", "30", "4000000000"]) | st.sampled_from(
    [
        "1",
        "2",
        "a",
        "b",
        "",
        " a",
        '"a"',
        ' "b"',
        '"a,\nb"',
        '"',
        "#a",
        "% b",
        "#",
        "é ",
        "07",
        "-1",
    ]
)
WEIGHTS = st.sampled_from(["1", "2.5", "1.234", '"1,5"', '"1,234"', '"1.234,5"', "1e3", "x", "nan"])


@pytest.mark.slow
@settings(max_examples=300)
@given(
    sep=st.sampled_from(",; \t"),
    header=st.booleans(),
    weighted=st.booleans(),
    rows=st.lists(st.tuples(LABELS, LABELS, WEIGHTS) | st.lists(LABELS, max_size=4), max_size=5),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    tail=st.sampled_from([b"", b"", b"\n", b"\n\xe9 1\n", b"\0", b"\n\x1a", b"\xc3"]),
    size=st.integers(1, 12),
)
def test_text_in_tiny_batches(sep, header, weighted, rows, end, encoding, tail, size):
    width = 2 + weighted
    rows = [row[:width] if isinstance(row, tuple) else row for row in rows]
    rows = [["source", "target", "weight"][:width]] * header + [["1", "2", "1"][:width], *rows]
    whole, *others = text_outcomes(end.join(map(sep.join, rows)).encode(encoding) + tail, size)
    assert others == [whole, whole]


NUMBERED = "source,target\n" + "".join(f"{u + 9},{u % 7}\n" for u in range(300))


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 7, 500])
@pytest.mark.parametrize(
    ("last_lines", "expected"),
    [
        (b"x,3\n", ["9", "0", "10", "1"]),
        (b'"x\ny",3\n', ["9", "0", "10", "1"]),
        (b"5000000000,3\n", [0, 1, 2, 3]),
        (b"-4,3\n", [-4, 0, 1, 2]),
        (b'"x\ny",3\n8', "line 304: the target is missing"),
        (b'1,2\n"8,3\n1,2\n', "line 303: a quote is never closed"),
        (b"source,target\n", "line 302: a second header"),
        (b"1,2,3\n1,\0\n", "line 303: a NUL byte"),
    ],
)
def test_surprises_after_the_sample(size, last_lines, expected):
    whole, *others = text_outcomes(NUMBERED.encode() + last_lines, size)
    assert others == [whole, whole]
    assert expected in whole if isinstance(expected, str) else whole[0][:4] == expected


def test_a_late_foreign_letter_makes_the_whole_file_windows_1252():
    data = NUMBERED.replace("9,0", "é,0", 1).encode() + b"\xe9,1\n"
    whole, *others = text_outcomes(data, 64)
    assert others == [whole, whole]
    nodes, _, (warning,) = whole
    assert (nodes[0], nodes[-1]) == ("Ã©", "é")
    assert warning.startswith("line 302 is not UTF-8")


def test_a_late_cell_settles_the_decimal_mark():
    data = b"source\ttarget\tweight\n" + b"a\tb\t1.234\n" * 300 + b"b\tc\t1.000,5\n"
    for _, weights, _ in text_outcomes(data, 64):
        assert weights == {("a", "b"): 300 * 1234, ("b", "c"): 1000.5}


IDS = {
    "small": st.integers(0, 9),
    "any": st.integers(0, 3) | st.integers(-(2**63), 2**63 - 1),
    "text": st.text("ab", max_size=2),
    "float": st.sampled_from([0.5, 1.0, float("nan")]),
    "with nulls": st.integers(0, 3) | st.none(),
}


@pytest.mark.slow
@given(data=st.data(), size=st.integers(1, 3), bipartite=st.booleans())
def test_typed_tables_in_tiny_batches(data, size, bipartite):
    ids = [IDS[data.draw(st.sampled_from(sorted(IDS)))] for _ in range(2)]
    rows = data.draw(st.lists(st.tuples(*ids, st.integers(1, 3)), min_size=1, max_size=8))
    table = pa.table(list(map(pa.array, zip(*rows, strict=True))), ["source", "target", "weight"])
    options = {"directed": True, "bipartite": bipartite}
    whole = outcome(lambda: pr.Graph(table, **options))
    stream = table.to_reader(size)
    assert in_batches(size, lambda: pr.Graph(stream, **options)) == whole
    pq.write_table(table, "edges.parquet", row_group_size=size + 1)
    stored = in_batches(size, lambda: pr.read_graph("edges.parquet", **options))
    assert stored == (f"edges.parquet: {whole}" if isinstance(whole, str) else whole)


@given(
    st.lists(st.tuples(*[st.integers(0, 3) | st.sampled_from([-1, 2**40, 2**64, "a"])] * 2)),
    st.integers(1, 3),
)
def test_labels_that_widen_are_numbered_as_if_known_at_once(pairs, size):
    numbers = numbering.Numbering(2)
    for first in range(0, len(pairs), size):
        columns = zip(*pairs[first : first + size], strict=True)
        numbers.add(*(numbering.label_column(list(column))[0] for column in columns))
    labels, (sources, targets) = numbers.finish()
    expected = list(dict.fromkeys(label for pair in pairs for label in pair))
    assert labels.array.tolist() == (expected if {"a", 2**64} & {*expected} else sorted(expected))
    assert list(zip(labels.take(sources), labels.take(targets), strict=True)) == pairs


def test_parts_take_the_widest_type_of_each_column():
    Path("parts").mkdir()
    narrow = pa.array([1, 2], pa.int8())
    pq.write_table(pa.table({"source": narrow, "target": narrow[::-1]}), "parts/part-0.parquet")
    pq.write_table(pa.table({"target": [1], "source": [2**40]}), "parts/part-1.parquet")
    assert set(arcs(pr.read_graph("parts", directed=True))) == {(1, 2), (2, 1), (2**40, 1)}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["links.csv", "links.csv.gz", "links.parquet"])
def test_a_file_is_never_held_whole(name):
    pages = np.array([f"https://example.org/{'long/' * 80}{at}" for at in range(50)], object)
    table = pa.table({"source": np.tile(pages, 1000), "target": np.repeat(pages, 1000)})
    text = "\n".join(map(",".join, zip(*table.to_pydict().values(), strict=True))).encode()
    if name.endswith("parquet"):
        pq.write_table(table, name, compression=None, use_dictionary=False, row_group_size=1000)
    else:
        Path(name).write_bytes(gzip.compress(text, 1) if name.endswith("gz") else text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compression, "CHUNK_BYTES", 2**16)
        tracemalloc.start()
        try:
            assert pr.read_graph(name, directed=True).n_edges == 2500
            assert tracemalloc.get_traced_memory()[1] < len(text) / 4
        finally:
            tracemalloc.stop()
