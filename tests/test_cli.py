import io
import json
import os
import sys
from pathlib import Path

import pandas as pd
import pytest

import pagerank as pr
from pagerank.cli import main

KARATE = pr.karate_club()


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        output = capsys.readouterr()
        assert stop.value.code == status, output.err
        return output

    return run


@pytest.fixture
def rows(run):
    return lambda line: [
        tuple(r.values()) for r in json.loads(run(f"{line} --format json").out)["rows"]
    ]


def test_table_and_report(run):
    Path("a.txt").write_text("0 1\n0 1\n1 2\n")
    output = run("rank a.txt --top 1")
    assert output.out.split() == ["node", "score", "1", "0.486486"]
    assert "3 nodes, 2 edges, undirected, weighted, 1 repeats merged" in output.err
    assert pr.__version__ in run("--version").out
    assert "sparsify" in run("--help").out


def test_standard_input(rows, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a,b\n")))
    assert rows("rank - --directed") == [
        ("b", pytest.approx(37 / 57)),
        ("a", pytest.approx(20 / 57)),
    ]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("rank karate --top 3", lambda: pr.pagerank(KARATE).top(3)),
        (
            "rank karate --seed 1 --seed 2 --method power",
            lambda: pr.pagerank(KARATE, [1, 2], method="power").top(34),
        ),
        (
            "rank karate --seed 1 --method push --epsilon 0.01",
            lambda: pr.approximate_pagerank(KARATE, 1, epsilon=0.01).top(34),
        ),
        (
            "rank karate --seed 1 --method heat --t 2",
            lambda: pr.heat_kernel_pagerank(KARATE, 1, t=2).top(34),
        ),
        (
            "rank karate --seed 1 --method monte-carlo --epsilon 0.01",
            lambda: pr.monte_carlo_pagerank(KARATE, 1, epsilon=0.01, rng=0).top(34),
        ),
        (
            "batch karate --sources nodes.txt --top 2",
            lambda: [(s, *p) for s in (5, 24) for p in pr.approximate_pagerank(KARATE, s).top(2)],
        ),
        ("cluster karate --seed 16", lambda: list(zip(pr.local_cluster(KARATE, 16)))),
        (
            "cluster karate --seed 16 --directed",
            lambda: list(zip(pr.directed_local_cluster(KARATE, 16))),
        ),
        ("cut karate", lambda: list(zip(pr.balanced_cut(KARATE, rng=0)))),
        ("cut karate --phi 0.2", lambda: list(zip(pr.pagerank_partition(KARATE, phi=0.2, rng=0)))),
        ("edges karate --top 4", lambda: pr.green_values(KARATE).top(4)),
        ("edges karate --top 1 --resistance", lambda: pr.effective_resistances(KARATE).top(1)),
        (
            "trust karate --spammers nodes.txt --value -1",
            lambda: pr.dirichlet_pagerank(KARATE, boundary={5: -1, 24: -1}).top(34),
        ),
        (
            "trust karate --boundary values.csv",
            lambda: pr.dirichlet_pagerank(KARATE, boundary={3: -0.5}).top(34),
        ),
        (
            "trust signed.txt",
            lambda: pr.signed_pagerank(pr.read_graph("signed.txt", signed=True)).top(3),
        ),
        (
            "inoculate karate --infected 16 --infection-rate 0.3 --epsilon 0.03",
            lambda: [(v, KARATE.degrees[v]) for v in (4, 5, 6, 10, 16)],
        ),
    ],
)
def test_commands_match_the_library(rows, line, expected):
    Path("nodes.txt").write_text("\ufeffnode\r\n5\r\n\r\n# why\r\n24\r\n", encoding="utf-8")
    Path("values.csv").write_text("node,value\n3,-0.5\n")
    Path("signed.txt").write_text("0 1 1\n1 2 -1\n")
    assert rows(line) == expected()


def test_simulations_and_communities(rows):
    labels = pr.pagerank_clustering(KARATE, 2, rng=0).labels.tolist()
    assert [row[1] for row in rows("communities karate -k 2")] == labels
    found = rows("epidemic karate --infected 0 --infection-rate 0.5 --runs 9 --t-max 2")
    expected = pr.contact_process(KARATE, 0, infection_rate=0.5, runs=9, t_max=2, n_times=11, rng=0)
    assert [row[1] for row in found] == expected.prevalence.tolist()
    assert len(rows("inoculate karate --infected 16 --infection-rate 0.3 --compare --runs 5")) == 4
    assert {row[2] for row in rows("vote karate --classic --runs 3 --rounds 99999")} == {1.0}


def test_files(run):
    run("sparsify karate --n-edges 50 -o sparse.csv --measure")
    assert pr.read_graph("sparse.csv").n_edges == 50
    run("draw karate -k 2 -o a.png")
    run("draw karate --center 0 --center 33 -o a.svg")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("a.svg").read_text()
    run("batch karate --top 2 -o top.parquet")
    run("rank karate -o ranks.csv")
    assert (len(pd.read_parquet("top.parquet")), len(pd.read_csv("ranks.csv"))) == (68, 34)


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_labels_cannot_act(run, format):
    Path("a.csv").write_text("source,target\n=cmd(),\x1b[2Jx\n")
    printed = run(f"rank a.csv --format {format}").out
    assert "\x1b" not in printed
    assert format != "csv" or "\n'=cmd()," in printed


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("rank missing.txt", 1, "missing.txt: No such file"),
        ("rank karate --seed 99 -o out.csv", 1, "node 99 is not in the graph"),
        ("rank karate --damping 1", 1, "damping must be in [0, 1)"),
        ("rank karate --tol 1e-20", 1, "raise tol"),
        ("rank karate --method push", 2, "needs --seed"),
        ("rank karate --epsilon 0.1", 2, "does not apply"),
        ("rank karate -o nowhere/out.csv", 2, "does not exist"),
        ("cut karate --directed", 1, "use --undirected"),
        ("cluster karate", 2, "--seed"),
    ],
)
def test_an_error_is_one_line(run, line, status, message):
    output = run(line, status)
    (problem,) = (text for text in output.err.splitlines() if not text.startswith("read "))
    assert problem.startswith("error: ")
    assert message in problem
    assert (output.out, os.listdir()) == ("", [])
