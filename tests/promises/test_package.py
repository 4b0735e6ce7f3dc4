"""The installed package, as other people's code meets it."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pagerank as pr
import pagerank_core as core

from ..reference import awkward

ROOT = Path(__file__).resolve().parents[2]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


@pytest.mark.slow
def test_the_public_names_load_only_numpy_and_scipy_sparse():
    code = "import sys, scipy.sparse; a = set(sys.modules); from pagerank import *;"
    code += "print(*set(sys.modules) - a)"
    added = {name.split(".")[0] for name in python("-c", code).stdout.split()}
    foreign = {name for name in added - sys.stdlib_module_names if "cython" not in name}
    assert foreign - {"numpy"} == {"pagerank", "pagerank_core"}


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match=r"pagerank-kit\[networkx\]"):
        pr.karate_club().to_networkx()


@pytest.mark.slow
def test_an_unbuilt_checkout_works_or_explains_itself():
    ignored = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(Path(core.csr.__file__).parent, "pagerank_core", ignore=ignored)
    installed = str(Path(core.csr.__file__).parents[1])
    code = f"import sys; sys.path.append({installed!r}); import pagerank_core"
    assert python("-c", code).returncode == 0
    with open("pagerank_core/push.pyx", "a") as source:
        source.write("# edited\n")
    assert "pip install -e ." in python("-c", code).stderr


def test_every_public_name_is_documented_and_options_are_keywords():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in (name for name in pr.__all__ if name != "__version__"):
        member = getattr(pr, name)
        assert re.search(rf"`{name}\b", reference), name
        if inspect.isfunction(member):
            assert ">>>" in member.__doc__, name
            positional = {
                p.name
                for p in inspect.signature(member).parameters.values()
                if p.kind != p.KEYWORD_ONLY
            }
            assert not positional & {"damping", "tol", "epsilon", "rng", "threads", "method"}, name


def test_the_docstring_puts_every_public_name_in_one_group():
    listed = re.findall(r"\w+", " ".join(re.findall(r"^    .*", pr.__doc__, re.MULTILINE)))
    assert sorted([*listed, "__version__"]) == sorted(pr.__all__)


def test_every_kernel_has_a_stub():
    kernels = ROOT / "pagerank_core"
    assert {path.with_suffix(".pyi") for path in kernels.rglob("*.pyx")} == set(
        kernels.rglob("*.pyi")
    )


@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_array_level_api(index):
    graph = awkward(0)
    matrix = graph.to_scipy()
    csr = core.Csr(matrix.indptr.astype(index), matrix.indices.astype(index), matrix.data)
    push, sweep = core.Push(csr), core.Sweep(csr)
    for seed in (0, 3):
        push.seed(np.array([seed], index), [1])
        assert push.push(0.85, 1e-5)
        expected = pr.approximate_pagerank(graph, seed, epsilon=1e-5)
        assert dict(zip(*push.scores(), strict=True)) == expected.to_dict()
        size = sweep.sweep_push(push)
        assert sorted(sweep.profile()[0][:size]) == list(pr.sweep_cut(graph, expected))
    scores, error = core.pagerank(csr, symmetric=True)
    assert abs(scores - pr.pagerank(graph).to_numpy()).sum() <= 2e-10 >= 2 * error
    for call in (
        lambda: push.seed_node(40),
        lambda: core.Csr([0, 1], [1]),
        lambda: sweep.measure([-1]),
    ):
        with pytest.raises(ValueError):
            call()


def test_raw_arrays_with_a_repeated_loop_and_huge_restart_weights():
    count, damping = 10**5, 0.999
    csr = core.Csr([0, count + 1, count + 2], [0] * count + [1, 1], [0.1] * count + [1e-3, 1])
    scores, error = core.pagerank(csr, [1e308, 1e308], damping=damping)
    first = (1 - damping) / 2 / (1 - damping + damping * 1e-3 / (0.1 * count + 1e-3))
    assert abs(scores - [first, 1 - first]).sum() <= error <= 1e-10


@pytest.mark.slow
def test_a_users_extension_calls_the_kernels_without_the_gil():
    manual = (ROOT / "docs" / "kernels.md").read_text(encoding="utf-8")
    Path("mine.pyx").write_text(re.search(r"```cython\n(.*?)```", manual, re.DOTALL)[1])
    Path("setup.py").write_text(re.search(r"```python\n(# setup.py.*?)```", manual, re.DOTALL)[1])
    built = python("setup.py", "build_ext", "--inplace", env=os.environ | {"CFLAGS": "-O0"})
    assert built.returncode == 0, built.stderr
    code = (
        "import mine, pagerank as pr, pagerank_core as core; m = pr.karate_club().to_scipy();"
        "print(mine.best_conductance(core.Csr(m.indptr, m.indices), 0))"
    )
    graph = pr.karate_club()
    expected = pr.sweep_cut(graph, pr.approximate_pagerank(graph, 0, epsilon=1e-4)).conductance
    assert float(python("-c", code).stdout) == expected
