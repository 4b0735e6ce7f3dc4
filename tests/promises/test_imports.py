"""Imports point one way, and each package keeps to its own."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# A package may import those that stand before it. The modules with an underscore come first.
ORDER = [
    *("graph", "io", "results", "linear", "spectral", "hubs"),
    *("ranking", "explain"),
    *("connections", "edges", "cuts", "clustering", "trust", "epidemics", "voting"),
    *("plot", "distributed", "backends", "cli"),
]


@cache
def modules():
    paths = (
        path for path in (ROOT / "pagerank").rglob("*.py") if path.parent.name != "__pycache__"
    )
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
        for path in paths
    }


def imported(module):
    """The full name of everything that a module imports at run time, inside functions too."""
    statements = modules()[module].body
    run = [s for s in statements if getattr(getattr(s, "test", None), "id", "") != "TYPE_CHECKING"]
    for node in (node for statement in run for node in ast.walk(statement)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module.split(".")[: -node.level] if node.level else []
            origin = ".".join([*base, *([node.module] if node.module else [])])
            for alias in node.names:
                yield f"{origin}.{alias.name}" if f"{origin}.{alias.name}" in modules() else origin


def level(module):
    package = [*module.split("."), "__init__"][1]
    if package in ("__init__", "__main__"):
        return ORDER.index("cli")  # the command is a client of the public names
    return -1 if package.startswith("_") else ORDER.index(package)


@pytest.mark.slow
def test_a_package_imports_only_those_below_it():
    upward = [
        (module, name)
        for module in modules()
        for name in imported(module)
        if name.split(".")[0] == "pagerank" and level(name) > level(module)
    ]
    assert upward == []


def test_no_modules_import_each_other():
    graph = {module: set(imported(module)) & modules().keys() for module in modules()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_only_the_solvers_call_the_solver_kernels():
    callers = {
        module.split(".")[1]
        for module in modules()
        for name in imported(module)
        if name.startswith(
            ("pagerank_core._solver", "pagerank_core._block", "pagerank_core._ordered")
        )
    }
    assert callers == {"linear", "spectral", "hubs"}


def test_kernels_know_nothing_of_the_layer_above():
    for path in (ROOT / "pagerank_core").rglob("*.p[yx]*"):
        if path.suffix in (".py", ".pyi", ".pyx", ".pxd"):
            assert not re.search(r"^\s*(from|import) pagerank\b", path.read_text("utf-8"), re.M), (
                path
            )


def test_a_graphs_private_fields_stay_inside_its_package():
    private = {"_arrays", "_csr", "_cache", "_pushes", "_sweeps", "_n_loops", "_directed"}
    private |= {"_labels", "_direction_assumed"}
    reaches = [
        (module, node.lineno)
        for module, tree in modules().items()
        if module.split(".")[1] not in ("graph", "distributed")  # the latter has its own graph
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in private
        if re.search(r"\b_?graph$", ast.unparse(node.value))
    ]
    assert reaches == []


def test_the_listing_of_the_kernels_stays_short():
    assert sum(path.is_file() for path in (ROOT / "pagerank_core").iterdir()) <= 25
