"""Set-up for the docstring examples and the tests alike."""

import os
import sys

import pytest

import pagerank

os.environ.setdefault("MPLBACKEND", "Agg")

collect_ignore = ["docs/conf.py", "docs/_tools", "docs/generated"]


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch, doctest_namespace):
    doctest_namespace["pr"] = pagerank
    monkeypatch.chdir(tmp_path)
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
