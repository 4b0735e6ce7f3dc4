"""read_graph(mmap=True) and write_graph(compress=False)."""

import gzip
import io
import mmap
import pickle
import subprocess
import sys
from contextlib import nullcontext

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr
from pagerank.io.matrices.mapped import write_aligned

each = pytest.mark.parametrize
N = 40
LABELS = {
    "counted": None,
    "rising": 3 * np.arange(N),
    "falling": -np.arange(N),
    "text": [f"n{v}" for v in range(N)],
}


def example(directed=True, weighted=True, labels="rising"):
    random = np.random.default_rng(0)
    dense = random.random((N, N)) * (random.random((N, N)) < 0.1)
    dense[-1] = dense[:, -1] = 0
    dense = dense if directed else dense + dense.T
    return pr.Graph(dense if weighted else dense > 0, nodes=LABELS[labels])


def is_mapped(array):
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(array, memoryview) and array.readonly and isinstance(array.obj, mmap.mmap)


def assert_same(graph, other):
    assert repr(graph) == repr(other)
    assert graph.nodes.tolist() == other.nodes.tolist()
    assert np.array_equal(graph.to_scipy().toarray(), other.to_scipy().toarray())


@pytest.fixture
def path(tmp_path):
    pr.write_graph(example(), tmp_path / "graph.npz", compress=False)
    return tmp_path / "graph.npz"


def rewrite(path, name, change):
    with np.load(path) as stored:
        arrays = dict(stored)
    with path.open("wb") as file:
        write_aligned(file, arrays | {name: change(arrays[name])})


@each("labels", LABELS)
@each("weighted", [False, True])
@each("directed", [False, True])
def test_arrays_are_the_files_own_pages(path, directed, weighted, labels):
    graph = example(directed, weighted, labels)
    pr.write_graph(graph, path, compress=False)
    mapped = pr.read_graph(path, mmap=True)
    assert np.array_equal(pr.pagerank(mapped).to_numpy(), pr.pagerank(graph).to_numpy())
    csr = mapped._csr
    shared = [csr.indptr, csr.indices, *[csr.weights] * weighted]
    assert all(map(is_mapped, shared + [mapped.nodes] * (labels in ("rising", "falling"))))
    for other in mapped, pickle.loads(pickle.dumps(mapped)), pr.read_graph(path):
        assert_same(graph, other)
    assert np.array_equal(sp.load_npz(path).toarray(), graph.to_scipy().toarray())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not replace a mapped file")
def test_overwriting_leaves_the_mapped_graph(path):
    mapped = pr.read_graph(path, mmap=True)
    pr.write_graph(mapped, path, compress=False)
    pr.write_graph(pr.karate_club(), path, compress=False)
    assert_same(mapped, example())
    assert_same(pr.read_graph(path, mmap=True), pr.karate_club())


@each("directed", [False, True])
@each("options", [{"directed": True}, {"directed": False}, {"weight": None}, {"nodes": [-7]}])
def test_options_mean_the_same(path, directed, options):
    pr.write_graph(example(directed), path, compress=False)
    copied = "nodes" in options or (directed and options == {"directed": False})
    with pytest.warns(pr.FileWarning, match="not mapped") if copied else nullcontext():
        mapped = pr.read_graph(path, mmap=True, **options)
    assert is_mapped(mapped._csr.indices) != copied
    assert_same(mapped, pr.read_graph(path, **options))


@each(
    ("name", "change"),
    [
        ("indices", lambda a: a.astype(np.int64)),
        ("indices", np.zeros_like),
        ("data", lambda a: a.astype(np.float32)),
        ("data", lambda a: a * (a > 0.5)),
        ("format", lambda a: np.array(b"csc")),
        ("directed", lambda a: ~a),
    ],
)
def test_arrays_that_cannot_serve_are_copied_with_a_warning(path, name, change):
    rewrite(path, name, change)
    with pytest.warns(pr.FileWarning, match="not mapped"):
        assert_same(pr.read_graph(path, mmap=True), pr.read_graph(path))


@each(
    ("name", "change", "message"),
    [
        ("indices", lambda a: a + N, "out of range"),
        ("indptr", lambda a: a[::-1], "damaged"),
        ("indptr", lambda a: a[:-1], "damaged"),
        ("data", lambda a: a[:-1], "damaged"),
        ("data", lambda a: -a, "negative"),
        ("data", lambda a: a * np.nan, "finite"),
        ("nodes", lambda a: a // 10, "more than once"),
        ("nodes", lambda a: a[1:], "39 labels"),
    ],
)
def test_bad_arrays_are_refused(path, name, change, message):
    rewrite(path, name, change)
    with pytest.raises(ValueError, match=message):
        pr.read_graph(path, mmap=True)


def test_damage_is_found(path):
    data = bytearray(path.read_bytes())
    data[data.index(example().to_scipy().data.tobytes())] ^= 1
    for damaged in data, data[: len(data) // 2]:
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="cut off or damaged"):
            pr.read_graph(path, mmap=True)


def test_what_cannot_be_mapped_is_told(path, tmp_path):
    pr.write_graph(example(), tmp_path / "small.npz")
    (tmp_path / "graph.npz.gz").write_bytes(gzip.compress(path.read_bytes()))
    (tmp_path / "edges.csv").write_text("1,2\n")
    for source, cause in [
        (tmp_path / "small.npz", "is compressed"),
        (tmp_path / "graph.npz.gz", "is compressed"),
        (tmp_path / "edges.csv", "another format"),
        (tmp_path, "a folder"),
        ("memory://graph.npz", "a URL"),
        (io.BytesIO(path.read_bytes()), "a stream"),
    ]:
        with pytest.raises(ValueError, match=f"mmap=True needs .*{cause}.*compress=False"):
            pr.read_graph(source, mmap=True)


@each("name", ["graph.csv", "graph.npz.gz"])
def test_only_a_plain_npz_is_written_uncompressed(tmp_path, name):
    with pytest.raises(ValueError, match="compress=False"):
        pr.write_graph(example(), tmp_path / name, compress=False)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_command_maps(path):
    def rank(*flags):
        command = [sys.executable, "-c", "from pagerank.cli import main; main()", "rank", path]
        return subprocess.run([*command, *flags], capture_output=True, text=True)

    assert rank("--mmap").stdout == rank().stdout != ""
    pr.write_graph(example(), path)
    assert "--mmap needs an uncompressed" in rank("--mmap").stderr
