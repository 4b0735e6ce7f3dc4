"""Compressions, archives and folders, read and written."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import struct
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given

import pagerank as pr
from pagerank.io.packing import compression, source
from pagerank.io.packing.source import open_files, read_bytes, read_files, suffix_of

from .helpers import BYTE_EDITS, arcs, damaged, read, read_or_refuse, zipped

pytestmark = pytest.mark.filterwarnings("error::pagerank.FileWarning")

TEXT = b"1 2\n2 3\n3 1\n"
ARCS = {(1, 2): 1, (2, 3): 1, (3, 1): 1}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tarred(members, format=tarfile.PAX_FORMAT):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w", format=format) as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
        size = archive.offset + 2 * tarfile.BLOCKSIZE
    return buffer.getvalue()[:size]


def folder(members):
    Path("folder").mkdir()
    for name, data in members.items():
        Path("folder", name).parent.mkdir(parents=True, exist_ok=True)
        Path("folder", name).write_bytes(data)
    return "folder"


CODECS = {
    "gz": lambda data: gzip.compress(data, mtime=0),
    "bz2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zst": lambda data: pa.compress(data, "zstd", asbytes=True),
    "lz4": lambda data: pa.compress(data, "lz4", asbytes=True),
}
PACKINGS = CODECS | {
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE, preset=0),
    "zip": lambda data: zipped({"e": data}),
    "zip-bzip2": lambda data: zipped({"e": data}, zipfile.ZIP_BZIP2),
    "zip-lzma": lambda data: zipped({"e": data}, zipfile.ZIP_LZMA),
    "tar": lambda data: tarred({"e": data}),
    "gnu-tar": lambda data: tarred({"e": data}, tarfile.GNU_FORMAT),
}
CONTAINERS = {
    "folder": folder,
    "zip": lambda members: io.BytesIO(zipped(members)),
    "tar": lambda members: io.BytesIO(gzip.compress(tarred(members))),
}


@pytest.mark.slow
@pytest.mark.parametrize("outer", PACKINGS)
def test_any_packing_within_any_other(outer):
    for inner in (bytes, *PACKINGS.values()):
        assert arcs(read(PACKINGS[outer](inner(TEXT)), directed=True)) == ARCS


@pytest.mark.parametrize("codec", CODECS)
def test_files_that_were_compressed_in_pieces(codec):
    assert read_bytes(io.BytesIO(CODECS[codec](TEXT[:5]) + CODECS[codec](TEXT[5:]))) == TEXT


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_cut_off_file_is_refused(packing):
    data = PACKINGS[packing](np.random.default_rng(0).bytes(3000))
    with pytest.raises(ValueError, match="cut off"):
        read(data[: len(data) // 2])


def test_a_tar_cut_between_two_parts_is_refused():
    with pytest.raises(ValueError, match="cut off"):
        read(tarred({"part-0": TEXT, "part-1": TEXT})[:1024])


def test_nesting_is_bounded():
    data = TEXT
    for _ in range(7):
        data = gzip.compress(data)
    with pytest.raises(ValueError, match="packed more than 6 times"):
        read(data)


@pytest.mark.parametrize(
    ("name", "suffix"),
    [("a.CSV.zst", ".csv"), ("a.mtx.tar.gz", ".mtx"), ("a.tgz", ""), ("a.snappy.pq", ".pq")],
)
def test_suffixes(name, suffix):
    assert suffix_of(name) == suffix


@pytest.mark.parametrize(("outer", "inner"), [("g.zip", "d/g.graph.gz"), ("g.graph.zip", "g.txt")])
def test_the_innermost_telling_name_gives_the_format(outer, inner):
    Path(outer).write_bytes(zipped({inner: gzip.compress(b"3 2\n2\n1 3\n2\n")}))
    assert arcs(pr.read_graph(outer)) == {(1, 2): 1, (2, 1): 1, (2, 3): 1, (3, 2): 1}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    ("chosen", "others"),
    [
        ("x/out.x", "x/README.x x/meta.x x/ent.x.person.name"),
        ("soc-x.edges", "readme.html soc-x.node_labels"),
        ("x/x.mtx", "x/x_coord.mtx x/x_nodename.txt"),
        ("e.csv", "__MACOSX/._e.csv .DS_Store LICENSE Thumbs.db"),
        ("part-00000-a1f-c000.csv part-00001-a1f-c000.csv.gz", "_SUCCESS .part-00000.csv.crc"),
        (
            "part.2.parquet part.10.parquet",
            "_metadata _common_metadata _temporary/0/part.3.parquet",
        ),
        ("0.part 1.part", ""),
        ("t/export-0.csv t/export-1.csv", ""),
        ("day=2/k=b/000000_0 day=10/k=a/000000_0 day=10/k=a/000000_0_copy_1", "_SUCCESS"),
    ],
)
def test_the_files_that_are_read(container, chosen, others):
    names = sorted(f"{chosen} {others}".split(), reverse=True)
    members = {name: name.encode() for name in names}
    members |= {name: gzip.compress(members[name]) for name in names if name.endswith(".gz")}
    files = read_files(CONTAINERS[container](members))
    assert [(file.name, file.read()) for file in files] == [
        (name, name.encode()) for name in chosen.split()
    ]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("edges.csv nodes.csv", "'edges.csv', 'nodes.csv'; .*part-0, part-1"),
        ("part-0.csv part-1.parquet", "'part-0.csv', 'part-1.parquet'"),
        ("_SUCCESS part-0.csv notes.csv", "'notes.csv', 'part-0.csv'"),
        ("edges/part-0.csv nodes/part-0.csv", "not the parts of one table"),
        ("_SUCCESS README", "no graph file, only 'README', '_SUCCESS'"),
        ("_delta_log/0.json part-0.parquet", "Delta"),
    ],
)
def test_the_files_that_are_refused(container, names, message):
    with pytest.raises(ValueError, match=message):
        read_files(CONTAINERS[container](dict.fromkeys(names.split(), TEXT)))


def test_an_empty_folder_or_zip_is_refused():
    for empty in folder({}), io.BytesIO(zipped({})):
        with pytest.raises(ValueError, match="it is empty"):
            pr.read_graph(empty)


def test_gzip_with_padding_and_with_a_wrong_checksum():
    member = gzip.compress(TEXT)
    assert read_bytes(io.BytesIO((member + bytes(10**5)) * 2)) == TEXT * 2
    for data in member[:-8] + bytes(4) + member[-4:], member + b"junk":
        with pytest.raises(ValueError, match="damaged"):
            read(data)


def test_numbered_files_are_parts_in_a_folder_but_a_collection_in_an_archive():
    members = {"graph1.txt": TEXT, "graph2.txt": TEXT}
    assert len(read_files(folder(members))) == 2
    with pytest.raises(ValueError, match=r"'graph1\.txt', 'graph2\.txt'; unpack it"):
        read(zipped(members))


def test_parts_make_one_graph():
    parts = {"part-0": TEXT[:4], "part-1": b"", "part-2.gz": gzip.compress(TEXT[4:])}
    assert arcs(pr.read_graph(folder(parts), directed=True)) == ARCS


@pytest.mark.parametrize("key", ["source", "weight"])
def test_a_table_partitioned_by_a_part_of_its_edges(key):
    table = pa.table({"source": [1, 2, 3], "target": [2, 3, 1], "weight": [1, 1, 1]})
    for format in ("parquet", "csv"):
        ds.write_dataset(
            table, format, format=format, partitioning=[key], partitioning_flavor="hive"
        )
    assert arcs(pr.read_graph("parquet", directed=True)) == ARCS
    with pytest.raises(ValueError, match=f"partitioned by '{key}'.*pyarrow.dataset"):
        pr.read_graph("csv")
    advised = ds.dataset("csv", format="csv", partitioning="hive").to_table()
    assert arcs(pr.Graph(advised, directed=True)) == ARCS


def test_a_damaged_part_is_named():
    with pytest.raises(ValueError, match=r"in 'part-1\.gz': .*cut off"):
        read_files(folder({"part-0": TEXT, "part-1.gz": gzip.compress(TEXT)[:-9]}))


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a", b"7z\xbc\xaf\x27\x1c\0\4", "7z is not read; unpack"),
        ("a", b"Rar!\x1a\x07\1\0", "RAR is not read; unpack"),
        ("a", b"\x1f\x9d\x90\x31", r"\(\.Z\) is not read; unpack"),
        ("a.snappy", b"\0\0\0\x0c\0\0\0\x0e", "Snappy is not read; unpack"),
    ],
)
def test_unread_compressions_are_named(name, data, message):
    Path(name).write_bytes(data)
    with pytest.raises(ValueError, match=message):
        pr.read_graph(name)


def test_plain_and_gzip_files_are_unpacked_without_arrow():
    Path("a.gz").write_bytes(gzip.compress(TEXT))
    code = "import sys, pagerank.io.packing.source as s; s.read_files('a.gz'); print(*sys.modules)"
    root = str(Path(pr.__file__).parents[1])
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": root}, text=True
    )
    assert not {"pyarrow", "pandas"} & set(loaded.split())


def test_a_plain_table_imports_no_other_format():
    Path("a.csv").write_bytes(TEXT)
    code = """if True:
        import sys, pagerank.io.read as read
        before = set(sys.modules)
        with read.open_files("a.csv", progress="if slow") as files:
            read.format_of(files[0])
        print(*(set(sys.modules) - before), *(m for m in before if m.startswith("pagerank")))
    """
    root = str(Path(pr.__file__).parents[1])
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": root}, text=True
    )
    unwanted = (
        r"\b(fsspec|tqdm|zipfile|tarfile|tempfile|io\.(graphs|matrices)|archives|packing\.remote)\b"
    )
    assert not re.search(unwanted, loaded)


class Pipe(io.RawIOBase):
    """It cannot seek, and gives fewer bytes than are asked for."""

    def __init__(self, data):
        self.data = io.BytesIO(data)

    def read(self, size):
        return self.data.read(min(size, 5000))


LONG_TEXT = b"".join(b"%d %d\n" % (v // 9, v) for v in range(15_000))


@pytest.mark.slow
@pytest.mark.parametrize("stream", [io.BytesIO, Pipe])
@pytest.mark.parametrize("packing", ["plain", *PACKINGS])
def test_content_comes_in_small_chunks(packing, stream, monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", 333)
    packed = PACKINGS.get(packing, bytes)(LONG_TEXT)
    with open_files(stream(packed)) as (file,):
        assert file.head == LONG_TEXT[: 2**16]
        assert file.rereadable or stream is Pipe
        for _ in range(1 + file.rereadable):
            chunks = list(file.chunks())
            assert b"".join(chunks) == LONG_TEXT
            assert max(map(len, chunks)) == 333
    with open_files(stream(packed)) as (file,), file.seekable() as copy:
        copy.seek(-9, os.SEEK_END)
        assert copy.read() == LONG_TEXT[-9:]


@pytest.mark.slow
@pytest.mark.parametrize("packing", ["plain", "gz", "zip", "tar", "tar.gz"])
def test_a_file_is_not_held_whole(packing):
    packings = PACKINGS | {"plain": bytes, "tar.gz": lambda d: gzip.compress(tarred({"e": d}), 1)}
    Path("a").write_bytes(packings[packing](b"1 2\n" * 2**23))
    tracemalloc.start()
    try:
        with open_files("a") as (file,):
            assert sum(map(len, file.chunks())) == 2**25
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("mode", ["r", "rb"])
@pytest.mark.parametrize("skip", [next, lambda file: file.readline()])
def test_an_open_file_is_read_from_its_position(mode, skip):
    Path("a").write_bytes(b"a title\n" + LONG_TEXT)
    with open("a", mode) as file:
        skip(file)
        assert read_bytes(file) == LONG_TEXT
        assert not file.read()


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="descriptors cannot be counted")
def test_parts_hold_no_descriptors():
    path = folder({f"part-{i}.zip": zipped({"e": TEXT}) for i in range(50)})
    before = len(os.listdir("/dev/fd"))
    with open_files(path) as files:
        assert [file.read() for file in files] == [TEXT] * 50
        assert len(os.listdir("/dev/fd")) <= before


@pytest.mark.parametrize("codec", ["bz2", "xz"])
def test_a_damaged_second_stream_is_not_the_end(codec):
    second = bytearray(CODECS[codec](TEXT))
    second[5] ^= 0xFF
    with pytest.raises(ValueError, match="damaged"):
        read(CODECS[codec](TEXT) + second)


@pytest.mark.parametrize("stream", [io.BytesIO, Pipe])
def test_damage_is_reported_in_place_of_the_error_that_it_causes(stream):
    cut = stream(gzip.compress(LONG_TEXT)[:-9])
    with pytest.raises(ValueError, match="cut off"), open_files(cut) as (file,):
        next(file.chunks())
        raise ValueError("line 1 is broken")


def test_the_bar_counts_each_packed_byte_once(monkeypatch):
    steps = []
    monkeypatch.setattr(source, "byte_bar", lambda *_: contextlib.nullcontext(steps.append))
    with open_files(io.BytesIO(LONG_TEXT), progress=True) as (file,), file.seekable() as stream:
        stream.seek(-10, os.SEEK_END)
        stream.read()
        assert sum(steps) == 2**16 + 10
        assert b"".join(file.chunks()) == file.read()
    assert sum(steps) == len(LONG_TEXT)


def test_a_bar_is_shown_on_request(capsys):
    read(gzip.compress(TEXT), directed=True)
    assert not capsys.readouterr().err
    read(gzip.compress(TEXT), directed=True, progress=True)
    assert "100%" in capsys.readouterr().err


FLOOR = 2**20
BOMB_BYTES = 24 * FLOOR


@pytest.fixture
def low_floor(monkeypatch):
    monkeypatch.setattr(compression, "FLOOR_BYTES", FLOOR)


def saved(save, *args, **options):
    save(buffer := io.BytesIO(), *args, **options)
    return buffer.getvalue()


def understated_workbook(data):
    """Its directory claims that the sheet has ten bytes."""
    packed = bytearray(zipped({"xl/workbook.xml": b"", "xl/worksheets/sheet1.xml": data}))
    struct.pack_into("<I", packed, packed.rindex(b"PK\1\2") + 24, 10)
    return bytes(packed)


BOMBS = {name: pack for name, pack in PACKINGS.items() if "tar" not in name} | {
    "tar.gz": lambda data: gzip.compress(tarred({"e": data})),
    "gz.gz": lambda data: gzip.compress(gzip.compress(data)),
    "small members": lambda data: gzip.compress(data[: FLOOR // 2]) * 48,
    "small parts": lambda data: zipped({f"part-{i}": data[: FLOOR // 2] for i in range(48)}),
    "npz": lambda data: saved(np.savez_compressed, data=np.frombuffer(data, np.uint8)),
    "mat": lambda data: saved(scipy.io.savemat, {"A": np.frombuffer(data)}, do_compression=True),
    "xlsx": understated_workbook,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", BOMBS)
def test_bombs_are_refused_in_bounded_memory(kind, low_floor):
    bomb = BOMBS[kind](bytes(BOMB_BYTES))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"past the limit.* 1 MiB .* 200 times.*if you trust"):
            # LZ4 shrinks at most 255 times, and is read in blocks that earn more than the floor.
            read(bomb * (4 if kind == "lz4" else 1))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < BOMB_BYTES * (2 if kind == "lz4" else 0.7)


@pytest.mark.slow
@pytest.mark.parametrize("codec", CODECS)
def test_a_real_file_may_pass_the_floor(codec, low_floor):
    text = b"".join(b"%d %d\n" % (v // 9, v) for v in range(200_000))
    assert len(text) > 2 * FLOOR
    assert read_bytes(io.BytesIO(CODECS[codec](text))) == text


@pytest.mark.parametrize("packing", ["gz", "zip"])
def test_reading_again_is_not_charged_again(packing, low_floor):
    with open_files(io.BytesIO(PACKINGS[packing](b"1" * (FLOOR - 1)))) as (file,):
        assert file.read() == file.read()


def test_our_most_repetitive_npz_is_within_the_limit(low_floor):
    pr.write_graph(pr.Graph(sp.csr_array(np.ones((1100, 1100))), directed=True), "full.npz")
    assert pr.read_graph("full.npz").n_edges == 1100**2


SAMPLES = {name: pack(TEXT) for name, pack in PACKINGS.items()} | {
    "parts.zip": zipped({"part-0.gz": CODECS["gz"](TEXT), "part-1": TEXT}, zipfile.ZIP_STORED),
    "long names.tar": tarred({"é" * 80: TEXT}),
    "workbook": zipped({"xl/workbook.xml": b"<a/>"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
@given(edits=BYTE_EDITS)
def test_fuzzed_archives_are_read_or_refused(name, edits):
    read_or_refuse(damaged(SAMPLES[name], edits), format="edgelist")


UNPACK = {
    "": bytes,
    ".gz": gzip.decompress,
    ".bz2": bz2.decompress,
    ".xz": lzma.decompress,
    ".zst": lambda data: pa.input_stream(pa.py_buffer(data), "zstd").read(),
    ".lz4": lambda data: pa.input_stream(pa.py_buffer(data), "lz4").read(),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "suffix", ["txt", "csv", "tsv", "konect", "graph", "mtx", "npz", "parquet", "feather", "arrow"]
)
def test_every_format_in_every_compression_reads_back(suffix):
    nodes = np.arange(3) + (suffix != "mtx")
    graph = pr.Graph.from_edges(nodes[:2], nodes[1:], [2, 3], directed=suffix != "graph")
    format = "metis" if suffix == "graph" else None  # the one that has no signature
    for packing, unpack in UNPACK.items():
        pr.write_graph(graph, path := Path(f"g.{suffix}{packing}"))
        for copy in pr.read_graph(path), read(unpack(path.read_bytes()), format=format):
            assert (arcs(copy), copy.directed) == (arcs(graph), graph.directed)


@pytest.mark.parametrize("name", ["g.feather", "g.arrow"])
def test_feather_opens_in_arrow(name):
    pr.write_graph(pr.Graph.from_edges(["a"], ["b"], [2.5], directed=True), name)
    table = pa.ipc.open_file(name).read_all()
    assert table.to_pylist() == [{"source": "a", "target": "b", "weight": 2.5}]
    assert table.schema.metadata == {b"pagerank.directed": b"true"}


@pytest.mark.parametrize("name", ["g.gml.gz", "g.net", "g.adjlist", "g.csv.zip"])
def test_names_that_cannot_be_written(name):
    with pytest.raises(ValueError, match=f"cannot write {name}"):
        pr.write_graph(pr.karate_club(), name)
    assert not os.listdir()


@pytest.mark.parametrize(
    "name", ["g.json", "g.xlsx", "g.mat", "g.sif", "g.gr", "g.dot", "g.tar.gz", "g.csv.tgz", "g.7z"]
)
def test_a_name_that_misleads_is_told_and_reads_back(name):
    graph = pr.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3], directed=True)
    with pytest.warns(pr.FileWarning, match="not written"):
        pr.write_graph(graph, name)
    assert arcs(pr.read_graph(name)) == {("a", "b"): 2, ("b", "c"): 3}


def test_a_stated_format_needs_no_warning():
    pr.write_graph(pr.Graph.from_edges([1], [2]), "g.json", format="edgelist")
    assert Path("g.json").read_text() == "# Undirected graph\n1 2\n"
