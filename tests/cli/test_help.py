"""The help pages."""

import re

import pytest
from click.shell_completion import ShellComplete

from pagerank.cli import command


def flags_in(text):
    return set(re.findall(r"--[\w-]+", text))


@pytest.mark.parametrize("columns", [50, 80])
def test_no_summary_is_cut_off(run, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    listed = " ".join(run("--help").out.partition("Commands:")[2].split())
    assert "..." not in listed
    for name, subcommand in command.commands.items():
        summary = subcommand.help.splitlines()[0]
        assert summary.endswith(".")
        assert f"{name} {summary}" in listed


@pytest.mark.parametrize("name", command.commands)
def test_flags_for_reading_are_explained_once_and_still_complete(run, name):
    page, shared = run(f"{name} --help").out, run("info --help").out
    listed = flags_in(" ".join(re.findall(r"^  ((?:-[\w-]+,? ?)+)", page, re.M)))
    reading = {"--sep", "--unweighted", "--directed", "--where"}
    if name == "info":
        assert reading | {"--list-header"} <= listed
    else:
        assert not listed & (reading | {"--list-header", "--value-column"})
        assert "pagerank info --help" in page
    taken = flags_in(" ".join(word for flag in command.commands[name].params for word in flag.opts))
    assert reading <= taken <= listed | flags_in(shared)
    offered = ShellComplete(command, {}, "pagerank", "").get_completions([name], "--")
    assert taken <= {item.value for item in offered}
