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


def test_type_checkers_see_the_names_that_are_loaded():
    tree = ast.parse(Path(pr.__file__).read_text("utf-8"))
    guarded = next(node for node in tree.body if isinstance(node, ast.If))
    typed = {alias.name: node.module for node in guarded.body for alias in node.names}
    assert typed == pr._MODULE_OF
    assert {*typed, "__version__"} == set(pr.__all__)


def test_no_submodule_can_shadow_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(pr.__path__)} & set(pr.__all__)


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
    assert "class VoterModel" in page and "top_nodes(graph" in page


def test_a_misspelled_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="'pagerank' has no attribute 'page_rank'"):
        pr.page_rank  # noqa: B018


def test_every_subcommand_is_listed_under_its_name():
    modules = [import_module(f"pagerank.cli.{m.name}") for m in pkgutil.iter_modules(cli.__path__)]
    members = (member for module in modules for member in vars(module).values())
    defined = {member.name: member for member in members if isinstance(member, click.Command)}
    assert defined == dict(cli.command.commands)


@pytest.mark.parametrize(("typed", "word"), [("re", "recommend"), ("rank --damp", "--damping")])
def test_the_shell_completes_subcommands_and_flags(typed, word):
    words = {"COMP_WORDS": f"pagerank {typed}", "COMP_CWORD": str(len(typed.split()))}
    assert output_of(COMMAND, _PAGERANK_COMPLETE="bash_complete", **words) == f"plain,{word}\n"
