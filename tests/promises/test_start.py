"""The package and the command import only what a call needs, and hide nothing by it."""

import ast
import os
import pickle
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import click
import pytest

import pagerank as pr
from pagerank import cli

COMMAND = "from pagerank.cli import main; main()"
UNUSED_BY_RANK = {
    *("scipy", "pandas", "pyarrow", "tqdm", "threadpoolctl", "fsspec", "matplotlib", "networkx"),
    *("numpy.random", "numpy.ma", "importlib.metadata", "zipfile", "tarfile", "hashlib", "json"),
    *("pagerank.cli.batch", "pagerank.clustering", "pagerank.distributed", "pagerank.voting"),
    *("pagerank.io.graphs", "pagerank.io.matrices.matlab", "pagerank.io.lists.nodes"),
}


def output_of(code, *arguments, **variables):
    command = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert done.returncode == 0, done.stderr
    return done.stdout


def modules_after(code, *arguments):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    return set(output_of(report + code, *arguments).splitlines()[-1].split())


def test_importing_the_package_loads_no_algorithm_and_no_library():
    added = modules_after("import pagerank; dir(pagerank)") - modules_after("")
    ours = {name for name in added if name.partition(".")[0] not in sys.stdlib_module_names}
    assert ours == {"pagerank", "pagerank._version"}


@pytest.mark.slow
@pytest.mark.parametrize("nodes", [5, 5000])
def test_ranking_a_list_of_integers_loads_nothing_heavy(tmp_path, nodes):
    path = tmp_path / "edges.txt"
    path.write_text("".join(f"{v} {(v * v + 1) % nodes}\n" for v in range(nodes)))
    loaded = modules_after(COMMAND, "rank", str(path), "--directed")
    assert "pagerank.ranking.pagerank" in loaded
    # NumPy 1 imports some of these itself.
    assert not (loaded - modules_after("import click, numpy")) & UNUSED_BY_RANK


def test_the_command_can_set_the_threads_of_blas_before_numpy_starts_them():
    assert "numpy" not in modules_after("import pagerank.cli")


def test_a_broken_installation_is_reported_in_one_line():
    code = f"import sys; sys.modules['numpy'] = None; {COMMAND}"
    done = subprocess.run([sys.executable, "-c", code, "rank", "karate"], capture_output=True)
    assert done.returncode == 1
    assert done.stderr.startswith(b"error: import of numpy") and done.stderr.count(b"\n") == 1


def test_type_checkers_see_the_names_that_are_loaded():
    tree = ast.parse(Path(pr.__file__).read_text("utf-8"))
    guarded = next(node for node in tree.body if isinstance(node, ast.If))
    typed = {alias.name: node.module for node in guarded.body for alias in node.names}
    assert typed == pr._MODULE_OF
    assert {*typed, "__version__"} == set(pr.__all__)


def test_no_submodule_can_shadow_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(pr.__path__)} & set(pr.__all__)


@pytest.mark.slow
def test_dir_help_and_pickles_work_before_any_name_is_loaded():
    stored = pickle.dumps((pr.pagerank, pr.karate_club())).hex()
    code = f"""
import pickle, pydoc, pagerank
assert set(pagerank.__all__) <= set(dir(pagerank))
function, graph = pickle.loads(bytes.fromhex({stored!r}))
assert function is pagerank.pagerank and len(function(graph)) == 34
print(pydoc.plain(pydoc.render_doc(pagerank)))
"""
    page = output_of(code)
    assert "class VoterModel" in page and "top_nodes(graph" in "".join(page.split())


def test_a_misspelled_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="'pagerank' has no attribute 'page_rank'"):
        pr.page_rank  # noqa: B018


def test_every_subcommand_is_listed_under_its_name():
    modules = [import_module(f"pagerank.cli.{m.name}") for m in pkgutil.iter_modules(cli.__path__)]
    members = (member for module in modules for member in vars(module).values())
    defined = {member.name: member for member in members if isinstance(member, click.Command)}
    assert defined == dict(cli.command.commands)


@pytest.mark.slow
@pytest.mark.parametrize(("typed", "word"), [("re", "recommend"), ("rank --damp", "--damping")])
def test_the_shell_completes_subcommands_and_flags(typed, word):
    words = {"COMP_WORDS": f"pagerank {typed}", "COMP_CWORD": str(len(typed.split()))}
    assert output_of(COMMAND, _PAGERANK_COMPLETE="bash_complete", **words) == f"plain,{word}\n"
