"""What a user's type checker makes of the annotations."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import pagerank as pr
from pagerank.io.formats import READERS, Format
from pagerank.io.write import WRITERS, WrittenFormat

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = """
import networkx, numpy as np, pandas as pd, pyarrow as pa, scipy.sparse as sp
import pagerank as pr

graph = pr.read_graph("links.csv", directed=True, repeats="max")
best: float = pr.pagerank(graph, "a", method="power").top(1)[0][1]
pr.pagerank(np.eye(3), [0, 1]), pr.pagerank([[0, 1], [1, 0]], {0: 2.5}), pr.pagerank(graph, {1, 2})
pr.pagerank(sp.eye_array(3), np.arange(2)), pr.pagerank(networkx.Graph(), ("user", 7))
pr.pagerank(pd.DataFrame(), pd.Series()), pr.pagerank(pa.table({}), pr.pagerank(graph))
pr.sparsify(graph, epsilon=1, rng=np.random.default_rng(0)), pr.balanced_cut(graph, rng=0)
ratio: float = pr.local_cluster(graph, 3, method="heat").conductance
turning = pr.sparsify(pr.Connection([0], [1], [0.5]), n_edges=1)
inner: float = pr.local_cluster(turning, {0: [1, 0]}).frustration + pr.sparsify(graph).n_edges

pr.pagerank(graph, method="pwoer")  # wrong
pr.green_values(graph, method="power")  # wrong
pr.pagerank("links.csv")  # wrong
pr.pagerank(None)  # wrong
pr.pagerank(graph, damping="high")  # wrong
pr.pagerank(graph).topp(3)  # wrong
pr.Graph(graph, repeats="add")  # wrong
pr.read_graph("links", format="cvs")  # wrong
pr.balanced_cut(graph, rng="seed")  # wrong
pr.local_cluster(turning, {0: [1, 0]}, refine=True)  # wrong
name: str = pr.local_cluster(graph, 3).conductance  # wrong
"""


@pytest.mark.slow
def test_mypy_flags_the_wrong_lines_and_no_others():
    pytest.importorskip("mypy")
    Path("program.py").write_text(PROGRAM)
    options = [
        "--ignore-missing-imports",
        "--follow-imports=silent",
        "--cache-dir",
        ROOT / ".mypy_cache",
    ]
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "program.py"],
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    flagged = {int(line) for line in re.findall(r"^program.py:(\d+): error", checked.stdout, re.M)}
    wrong = {at for at, line in enumerate(PROGRAM.split("\n"), 1) if line.endswith("# wrong")}
    assert flagged == wrong, checked.stdout + checked.stderr


def test_the_types_name_every_format():
    assert (get_args(Format), get_args(WrittenFormat)) == (tuple(READERS), tuple(WRITERS))


def public_functions():
    """Every public function, and every public method and constructor that the package defines."""
    for name in pr.__all__:
        member = getattr(pr, name)
        for own, value in inspect.getmembers(member) if inspect.isclass(member) else [("", member)]:
            function = inspect.unwrap(getattr(value, "__func__", value))
            public = own == "__init__" or not own.startswith("_")
            ours = inspect.isfunction(function) and function.__module__.startswith("pagerank.")
            if public and ours:
                yield function


def test_signatures_print_short():
    longest_parameter, longest_signature = 100, 800
    for function in public_functions():
        signature = inspect.signature(function)
        printed = str(signature)
        assert len(printed) <= longest_signature, function
        assert all(len(str(p)) <= longest_parameter for p in signature.parameters.values()), printed
        assert not re.search(r"typing\.|collections\.abc|pagerank\.\w+\.", printed), function


def test_annotations_resolve_but_for_libraries_that_load_on_use():
    on_use = {"pd", "nx", "sp", "Axes", "Client"}
    for function in public_functions():
        try:
            get_type_hints(function)
        except NameError as error:
            assert error.name in on_use, function
    assert get_type_hints(pr.pagerank)["graph"] == pr.GraphLike
