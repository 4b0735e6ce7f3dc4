"""Ctrl-C and SIGTERM, sent for real to a child process, and outputs of the wrong kind."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pagerank.cli import main
from pagerank.graph.adjacency import arc_order
from pagerank.io.output import whole_file

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

WRITER = """
import os, signal, sys, time
from pagerank.io.output import whole_file
with whole_file(sys.argv[1]) as outer, whole_file(sys.argv[1] + ".gz") as inner:
    outer.write(b"new")
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(60)
"""


@pytest.mark.slow
@posix_only
def test_ctrl_c_always_arrives_and_leaves_no_trace():
    command = [sys.executable, Path(__file__).with_name("interrupted.py"), "30"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr


@posix_only
def test_sigterm_removes_the_drafts_and_still_ends_the_process(tmp_path):
    (path := tmp_path / "scores.csv").write_text("old")
    done = subprocess.run([sys.executable, "-c", WRITER, path], timeout=50)
    assert done.returncode == -signal.SIGTERM
    assert [*tmp_path.glob("*scores*")] == [path] and path.read_text() == "old"


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, print])
def test_a_write_keeps_the_handler_of_the_program(tmp_path, handler):
    previous = signal.signal(signal.SIGTERM, handler)
    try:
        with whole_file(tmp_path / "scores.csv"):
            assert (signal.getsignal(signal.SIGTERM) == handler) == (handler != signal.SIG_DFL)
        assert signal.getsignal(signal.SIGTERM) == handler
    finally:
        signal.signal(signal.SIGTERM, previous)


@pytest.mark.parametrize(("n", "m"), [(1, 0), (1, 1), (3, 5000), (300, 5000), (900, 300_000)])
def test_the_sort_that_ctrl_c_can_stop_is_stable(n, m):
    sources, targets = np.random.default_rng(0).integers(n, size=(2, m))
    assert np.array_equal(arc_order(n, sources, targets)[1], np.lexsort((targets, sources)))


@pytest.mark.parametrize("name", ["a.png", "a.PDF", "a.svg.gz", "a.html", "a.feather", "a.gexf"])
@pytest.mark.parametrize("command", ["epidemic --infected 0 --infection-rate 1", "rank", "vote"])
def test_a_table_is_not_written_under_the_name_of_another_kind(tmp_path, capsys, command, name):
    with pytest.raises(SystemExit, match="2"):
        main([*command.split(), "karate", "-o", str(tmp_path / name)])
    assert "CSV or JSON, and not" in capsys.readouterr().err
    assert not (tmp_path / name).exists()


def test_a_graph_is_not_written_under_the_name_of_a_picture(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["sparsify", "karate", "--n-edges", "50", "-o", str(tmp_path / "a.png")])
    assert "a graph file, and not .png" in capsys.readouterr().err
