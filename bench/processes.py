"""Whole processes that go from a file to its top ten: ours, an earlier release's and the peers'."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

from . import peers, store
from .table import OURS

RELEASE = "release 9ba4ed9"
RELEASE_VARIABLE = "PAGERANK_RELEASE_PYTHON"
IGRAPH, SCIPY, GRAPH_MATE = "pandas and igraph", "Arrow and a SciPy loop", peers.GRAPH_MATE
IMPORTS = "importing NumPy and pyarrow.csv"
DAMPING = 0.85
GRAPH_MATE_TOLERANCE = 1e-7  # on the change in a step; float32 allows little more

# Linux counts the peak in KiB. getrusage will not do, as a child inherits its parent's peak.
_PRELUDE = """
import atexit, sys
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
path = sys.argv[1]
"""
_COMMAND = """
from pagerank.cli import main
sys.argv[1:] = ["rank", path, "--directed", *sys.argv[2:]]
main()
"""
_FRESH_SOLVES = """
import json, time, numpy as np, scipy.sparse as sp, pagerank as pr
def megabytes(field):
    return int(open("/proc/self/status").read().split(field)[1].split()[0]) * 1024e-6
def solve(graph):
    with open("/proc/self/clear_refs", "w") as file:
        file.write("5")  # resets the peak
    before, started = megabytes("VmRSS:"), time.perf_counter()
    scores = pr.pagerank(graph)
    return dict(
        seconds=time.perf_counter() - started,
        error_bound=scores.error,
        engine=getattr(scores, "engine", None),
        iterations=scores.n_iter,
        peak_MB=megabytes("VmHWM:") - before,
    )
with np.load(path) as stored:
    indptr, indices = stored["indptr"], stored["indices"]
matrix = sp.csr_array((np.ones(len(indices), bool), indices, indptr), (len(indptr) - 1,) * 2)
print(json.dumps([solve(pr.Graph(matrix, directed=True)) for _ in range(int(sys.argv[2]))]))
"""
_JOBS = {
    OURS: _COMMAND,
    RELEASE: _COMMAND,
    IMPORTS: "import numpy, pyarrow.csv",
    IGRAPH: """
import igraph, pandas
graph = igraph.Graph.DataFrame(pandas.read_csv(path), use_vids=False)
print(pandas.Series(graph.pagerank(), graph.vs["name"]).nlargest(10))
""",
    SCIPY: f"""
import numpy as np, pyarrow as pa, pyarrow.csv, scipy.sparse as sp
table = pyarrow.csv.read_csv(path)
ends = pa.chunked_array(table[0].chunks + table[1].chunks).dictionary_encode()
names = ends.chunks[-1].dictionary
sources, targets = np.concatenate([np.from_dlpack(c.indices) for c in ends.chunks]).reshape(2, -1)
n = len(names)
shares = {DAMPING} / np.bincount(sources, minlength=n)[sources]
walk = sp.csr_array((shares, (targets, sources)), shape=(n, n))
scores, change = np.full(n, 1 / n), 1.0
while change > {peers.TOL * (1 - DAMPING) / DAMPING}:
    following = walk @ scores
    following += (1 - following.sum()) / n
    scores, change = following, np.abs(following - scores).sum()
best = np.argpartition(-scores, 10)[:10]
print([(names[v].as_py(), scores[v]) for v in best[np.argsort(-scores[best])]])
""",
    GRAPH_MATE: f"""
import graph_mate, numpy as np
graph = graph_mate.DiGraph.load(path, file_format=graph_mate.FileFormat.EdgeList)
settings = dict(max_iterations=200, tolerance={GRAPH_MATE_TOLERANCE}, damping_factor={DAMPING})
scores = graph.page_rank(**settings).scores()
best = np.argpartition(-scores, 10)[:10]
print([(v, scores[v]) for v in best[np.argsort(-scores[best])]])
if sys.argv[2:]:
    np.save(sys.argv[2], scores)
""",
}


def python_of(side: str) -> str:
    if side != RELEASE:
        return sys.executable
    if not os.environ.get(RELEASE_VARIABLE):
        pytest.skip(f"set {RELEASE_VARIABLE} to a Python that has {RELEASE}")
    return os.environ[RELEASE_VARIABLE]


def _finished(
    side: str, job: str, path: Path | str, *arguments: str
) -> subprocess.CompletedProcess[str]:
    # -E and -P keep this checkout from hiding the release. Every side keeps its bytecode, as an
    # installed package does, so only its first run compiles any.
    python = [python_of(side), "-E", "-P", "-X", f"pycache_prefix={store.folder / 'bytecode'}"]
    command = [*python, "-c", _PRELUDE + job, str(path), *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{side} failed: {done.stderr}")
    return done


def report(side: str, path: Path | str, *arguments: str) -> tuple[str, int]:
    """Run the side's job on the file. Return what it printed, and its peak of memory in bytes."""
    done = _finished(side, _JOBS[side], path, *arguments)
    *lines, peak = done.stdout.splitlines(keepends=True)
    return "".join(lines) + done.stderr, 1024 * int(peak)


def run(side: str, path: Path | str, *arguments: str) -> int:
    """The peak of the job's memory in bytes."""
    return report(side, path, *arguments)[1]


def fresh_solve(side: str, path: Path, rounds: int = 3) -> dict[str, Any]:
    """The figures of the fastest `pagerank` on a stored directed graph that has no weights.

    Each round has a new Graph. The peak is the most memory that any round added to it.
    """
    solves = json.loads(_finished(side, _FRESH_SOLVES, path, str(rounds)).stdout.splitlines()[0])
    fastest = min(solves, key=lambda solve: solve["seconds"])
    return fastest | {"peak_MB": max(solve["peak_MB"] for solve in solves)}


def all_scores(side: str, path: Path, folder: Path) -> np.ndarray:
    """Every score that we or graph-mate give to a list of the integers from 0, in their order."""
    if side == GRAPH_MATE:
        run(side, path, str(folder / "scores.npy"))
        return np.load(folder / "scores.npy")
    run(side, path, "--output", str(folder / "scores.csv"))
    table = pd.read_csv(folder / "scores.csv", float_precision="round_trip")
    return table.sort_values("node")["score"].to_numpy()
