"""The benchmark graphs: public ones from a folder, or generated stand-ins."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import pagerank as pr

from . import store

folder: Path | None = None

FILES = {
    "com-dblp": "com-dblp.ungraph.txt.gz",
    "ego-twitter": "ego-twitter.txt.gz",
    "road-FLA": "road-FLA.txt.xz",
    "cnr-2000": "cnr-2000.npz",
    "soc-slashdot": "soc-slashdot.txt.gz",
    "facebook": "facebook_combined.txt.gz",
    "wiki-Vote": "wiki-Vote.txt.gz",
}
STANDARD = [*list(FILES)[:5], "rmat-directed", "rmat-undirected"]
LOCAL = STANDARD[:3]
CORNER = ["wiki-Vote", "hubs", "ring", "acyclic", "100 nodes"]
LAPLACIAN = ["road-FLA", "grid", "com-dblp", "whisker"]
SHARE_BETWEEN_COPIES = 0.01


def public_file(name: str) -> Path:
    found = sorted(folder.rglob(name)) if folder else []
    if not found:
        pytest.skip(f"needs {name} in --data")
    return found[0]


def title(name: str) -> str:
    return name if folder or name not in FILES else f"stand-in for {name}"


def rmat_edges(scale: int, count: int, rng: int = 0) -> np.ndarray:
    """Graph500's R-MAT (0.57, 0.19, 0.19, 0.05), with the node numbers shuffled."""
    random, ends = np.random.default_rng(rng), np.zeros((2, count), np.int32)
    for _ in range(scale):
        draws = random.integers(10_000, size=count, dtype=np.int16)
        ends <<= 1
        ends[0] += draws >= 7600
        ends[1] += ((draws >= 5700) & (draws < 7600)) | (draws >= 9500)
    return np.random.default_rng(0).permutation(2**scale).astype(np.int32)[ends]


def rmat(scale: int, count: int, directed: bool) -> pr.Graph:
    graph = pr.Graph.from_edges(*rmat_edges(scale, count), directed=directed, nodes=range(2**scale))
    return pr.Graph(graph, weight=None)


def packed_rmat(count: int, names: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The same model, drawn three levels at a time, with an arc packed as source << 32 | target.

    `names` holds an int32 for each of the model's 2**scale nodes.
    """
    scale, chunk = len(names).bit_length() - 1, 2**18
    level = np.repeat([0, 1, 1 << 32, 1 << 32 | 1], [57, 19, 19, 5])
    tables = {1: level}
    for depth in (2, 3):
        tables[depth] = (tables[depth - 1][:, None] << 1 | level).ravel()
    keys = np.zeros(count, np.int64)
    for first in range(0, count, chunk):
        part = keys[first : first + chunk]
        for left in range(scale, 0, -3):
            table = tables[min(left, 3)]
            part <<= min(left, 3)
            part |= table.take(random.integers(len(table), size=len(part)))
        ends = part.view(np.int32)
        ends[:] = names.take(ends)
    return keys


def _unpacked(keys: np.ndarray, n: int) -> sp.csr_array:
    """The matrix of packed arcs, without repeats. They are sorted in place."""
    keys.sort()
    keys = keys[np.r_[True, keys[1:] != keys[:-1]]]
    indptr = np.searchsorted(keys, np.arange(n + 1) << 32).astype(np.int32)
    return sp.csr_array((np.ones(len(keys), bool), keys.astype(np.int32), indptr), shape=(n, n))


def large_rmat_file(scale: int, count: int) -> Path:
    def make() -> tuple[sp.csr_array, bool]:
        random = np.random.default_rng(0)
        names = random.permutation(2**scale).astype(np.int32)
        return _unpacked(packed_rmat(count, names, random), 2**scale), True

    return store.graph_file(f"rmat-{scale}-{count}", make)


def large_rmat(scale: int, count: int) -> pr.Graph:
    return store.read(large_rmat_file(scale, count))


def _linked_copies(name: str, count: int) -> sp.csr_array:
    arcs, random = load(name).to_scipy().tocoo(), np.random.default_rng(0)
    n, copies = arcs.shape[0], max(round(count / arcs.nnz), 2)
    packed = arcs.row.astype(np.int64) << 32 | arcs.col
    keys = packed + n * np.arange(copies)[:, None] * (1 << 32 | 1)
    for copy in range(copies):
        moved = np.flatnonzero(random.random(arcs.nnz) < SHARE_BETWEEN_COPIES)
        others = (copy + random.integers(1, copies, size=len(moved))) % copies
        keys[copy, moved] += n * (others - copy)
    return _unpacked(keys.ravel(), n * copies)


def linked_copies_file(name: str, count: int) -> Path:
    """Copies of a graph with about `count` arcs in all, each numbered as the original is.

    A few arcs lead to their target's twin in another copy.
    """
    key = f"copies-{title(name)}-{count}"
    return store.graph_file(key, lambda: (_linked_copies(name, count), True))


def linked_copies(name: str, count: int) -> pr.Graph:
    return store.read(linked_copies_file(name, count))


def _corner(name: str) -> pr.Graph:
    random, n = np.random.default_rng(0), {"hubs": 20_000, "100 nodes": 100}.get(name, 100_000)
    order = random.permutation(n)
    if name == "hubs":  # 50,000 arcs, of which a few nodes draw most
        ends = random.integers(n, size=50_000), order[(n * random.random(50_000) ** 6).astype(int)]
    elif name == "ring":  # shuffled, with 1% shortcuts
        ends = np.hstack([[order, np.roll(order, -1)], random.integers(n, size=(2, n // 100))])
    elif name == "acyclic":  # each node cites eight recent ones
        citing = np.arange(1, n).repeat(8)
        ends = citing, np.maximum(citing - random.geometric(0.002, len(citing)), 0)
    else:
        ends = (n * random.random((2, 5 * n)) ** 2).astype(int)
        ends = ends[:, ends[0] != ends[1]]
    return pr.Graph(pr.Graph.from_edges(*ends, directed=True, nodes=range(n)), weight=None)


def _grid(side: int) -> pr.Graph:
    path = sp.diags_array([np.ones(side - 1)] * 2, offsets=[-1, 1])
    return pr.Graph(sp.kronsum(path, path))


def _whisker(core: int = 30_000, tail: int = 10_000) -> pr.Graph:
    """A connected random graph of mean degree 10, with a path hanging from its last node."""
    random, later = np.random.default_rng(0), np.arange(1, core + tail)
    tree = later, np.where(later < core, random.integers(later), later - 1)
    ends = np.hstack([tree, random.integers(core, size=(2, 4 * core))])
    graph = pr.Graph.from_edges(*ends, directed=False, nodes=range(core + tail))
    return pr.Graph(graph, weight=None)


def _stand_in(name: str) -> pr.Graph:
    if name == "wiki-Vote":
        return rmat(13, 120_000, directed=True)
    if name == "road-FLA":
        return _grid(600)
    if name in ("cnr-2000", "soc-slashdot"):
        return rmat(17, 2**20 * (1 + (name == "cnr-2000")), directed=True)
    shape = {
        "com-dblp": (100, 2000, 0.06),
        "ego-twitter": (400, 200, 0.07),
        "facebook": (400, 10, 0.1),
    }
    size, count, p = shape[name]
    return pr.planted_partition([size] * count, p, 1.5 / size / count, rng=0)[0]


def _matrix(name: str) -> tuple[sp.csr_array, bool]:
    if name.startswith("rmat"):
        graph = rmat(19, 16 * 2**19, name == "rmat-directed")
    elif name in ("grid", "whisker"):
        graph = _grid(350) if name == "grid" else _whisker()
    elif name not in FILES:
        graph = _corner(name)
    elif folder:
        options = {"directed": True} if name == "wiki-Vote" else {}
        graph = pr.read_graph(public_file(FILES[name]), **options)
    else:
        graph = _stand_in(name)
    matrix = graph.to_scipy()
    if not graph.directed:
        matrix = matrix - sp.diags_array(matrix.diagonal())
    return matrix, graph.directed


@lru_cache(maxsize=2)
def load(name: str) -> pr.Graph:
    """The graph, numbered from 0. Undirected loops are dropped, since peers count them twice."""
    return store.graph(title(name), lambda: _matrix(name))


def weighted(graph: pr.Graph) -> pr.Graph:
    matrix = graph.to_scipy().copy()
    matrix.data = np.random.default_rng(0).lognormal(size=matrix.nnz)
    return pr.Graph(matrix if graph.directed else matrix + matrix.T, directed=graph.directed)


def seeds(graph: pr.Graph, count: int) -> list[int]:
    return np.random.default_rng(0).choice(np.flatnonzero(graph.degrees), count).tolist()
