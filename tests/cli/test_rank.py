"""Seeds from files, filters and streaming."""

from pathlib import Path

import numpy as np
import pytest

import pagerank as pr

from ..reference import exact_pagerank

KARATE = pr.karate_club()


def exact(weights):
    seeds = np.zeros(34)
    seeds[list(weights)] = list(weights.values())
    return dict(enumerate(exact_pagerank(KARATE, seeds / seeds.sum())))


@pytest.mark.parametrize(
    ("content", "flags", "weights"),
    [
        ("5\n24\n5\n", "", {5: 1, 24: 1}),
        ("5\n", "--seed 24", {5: 1, 24: 1}),
        ("\ufeffnode;weight\r\n5;0,5\r\n\r\n24;1,5\r\n", "", {5: 1, 24: 3}),
        ('{"5": 1, "24": 3}', "", {5: 1, 24: 3}),
        ("gene,change\n5,-2\n24,3\n", "--equal-seeds", {5: 1, 24: 1}),
        ("99\t7\n5\t1\n98\tNA\n24\t3\n", "--ignore-missing", {5: 1, 24: 3}),
        ("5\n", "--seed 99 --ignore-missing", {5: 1}),
    ],
)
def test_seeds_from_a_file(rows, content, flags, weights):
    Path("list").write_text(content, encoding="utf-8")
    assert dict(rows(f"rank karate --seeds list {flags}")) == pytest.approx(exact(weights))


@pytest.mark.parametrize("header", ["", "Gene Symbol\n"])
def test_missing_names_are_counted(run, header):
    Path("net.txt").write_text("TP53 MDM2\nMDM2 CDK4\nCDK4 RB1\n")
    Path("genes.txt").write_text(f"{header}XIST\nTP53\nHOTAIR\n")
    line = "rank net.txt --undirected --seeds genes.txt"
    assert "--ignore-missing" in run(line, 1).err
    told = "skipped 2 of 3 names as not in the graph: 'XIST', 'HOTAIR'"
    assert told in run(f"{line} --ignore-missing").err


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        ("--among some", {0, 5, 6, 33}),
        ("--exclude some", set(range(34)) - {0, 5, 6, 33}),
        ("--among some --exclude seeds", {0, 6, 33}),
        ("--among some --exclude neighbors", {33}),
        ("--among some --exclude seeds --exclude last", {0, 6}),
    ],
)
def test_filters(run, rows, flags, kept):
    Path("some").write_text("0\n5\n6\n33\n")
    Path("last").write_text("33\n")
    line, scores = f"rank karate --seed 5 {flags}", exact({5: 1})
    assert dict(rows(line)) == pytest.approx({node: scores[node] for node in kept})
    assert rows(f"{line} --bottom 1")[0][1] == pytest.approx(min(map(scores.get, kept)))
    assert (f"showing 1 of {len(kept)} rows" in run(f"{line} --top 1").err) == (len(kept) > 1)


def test_among_a_side(run, rows):
    Path("a.csv").write_text("user,film\n1,1\n1,2\n3,2\n3,3\n")
    line = "rank a.csv --bipartite --seed user:1 --exclude neighbors --among"
    assert [node for node, _ in rows(f"{line} film")] == [["film", 3]]
    assert "films is no file, nor one of user, film" in run(f"{line} films", 2).err
    Path("film").touch()
    assert "write ./film" in run(f"{line} film").err


def test_omitted_rows_are_told(run):
    assert "showing 10 of 34 rows; --top 0 shows all" in run("rank karate").err
    assert "showing 3 of 34 rows; --bottom 0" in run("rank karate --bottom 3").err
    assert "showing 10 of 78 rows" in run("edges karate").err
    for flags in ("--top 0", "--bottom 0", "--top 34", "--format csv"):
        assert "showing" not in run(f"rank karate {flags}").err


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--seeds empty", 1, "no seed is a node"),
        ("--seed 99 --ignore-missing", 1, "no seed is a node"),
        ("--seeds signed", 1, "5 has a negative weight"),
        ("--seeds signed --seed 1", 2, "--seed has no weight"),
        ("--among empty", 1, "no node is left after --among"),
        ("--exclude seeds", 2, "needs --seed"),
        ("--exclude neighbours", 2, "nor one of seeds, neighbors"),
        ("--top 1 --bottom 1", 2, "either"),
        ("--seed 1 --method push --bottom 1", 2, "--bottom does not apply"),
    ],
)
def test_refusals(run, flags, status, message):
    Path("empty").touch()
    Path("signed").write_text("node,weight\n5,-1\n6,2\n")
    output = run(f"rank karate {flags}", status)
    assert message in output.err.splitlines()[-1]
    assert not output.out


def test_spammers_with_signed_ratings(rows):
    Path("a.csv").write_text("from,to,weight\na,b,5\nb,a,5\na,c,-1\nb,s,1\ns,a,-9\ns,c,2\n")
    Path("spam").write_text("s\n")
    Path("held").write_text("b,0.5\n")
    graph = pr.read_graph("a.csv", directed=True, signed=True)
    expected = pr.signed_pagerank(graph, boundary={"s": -0.01, "b": 0.5}).top(4)
    assert rows("trust a.csv --directed --spammers spam --value -0.01 --boundary held") == expected


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_batch_writes_a_chunk_before_it_computes_the_next(run, capsys, monkeypatch, format):
    real, printed = pr.approximate_pagerank_chunks, []

    def chunks(graph, _, **settings):
        for sources in (range(17), range(17, 34)):
            yield from real(graph, sources, **settings)
            printed.append(capsys.readouterr().out)

    monkeypatch.setattr(pr, "approximate_pagerank_chunks", chunks)
    run(f"batch karate --format {format}")
    assert [text.count("\n") // 32 for text in printed] == [17, 17]


def test_a_streamed_table_reads_back(run, rows):
    names = [f"page {'x' * i}." for i in range(40)]
    Path("a.csv").write_text(
        "from,to\n" + "".join(f"{names[i - 1]},{names[i]}\n" for i in range(40))
    )
    Path("out").write_text(run("batch a.csv --directed").out)
    assert len(rows("rank a.csv --directed --among out --node-column node")) == 40
