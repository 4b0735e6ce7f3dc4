import io
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import pagerank as pr
from pagerank._support.advice import Advice, Message
from pagerank.cli import command
from pagerank.cli.advice import as_flags, flags_of

KARATE = pr.karate_club()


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
            lambda: pr.signed_pagerank(
                pr.read_graph("signed.txt", signed=True, directed=False)
            ).top(3),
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
    labels = pr.pagerank_clustering(KARATE, resolution=2, rng=0).labels.tolist()
    assert [row[1] for row in rows("communities karate --resolution 2")] == labels
    found = rows("epidemic karate --infected 0 --infection-rate 0.5 --runs 9 --t-max 2")
    expected = pr.contact_process(KARATE, 0, infection_rate=0.5, runs=9, t_max=2, n_times=11, rng=0)
    assert [row[1] for row in found] == expected.prevalence.tolist()
    found = rows("epidemic karate --infected 0 --infection-rate 0.5 --runs 9 --t-max 2 --immunity")
    expected = pr.contact_process(
        KARATE, 0, infection_rate=0.5, runs=9, t_max=2, n_times=11, immunity=True, rng=0
    )
    assert [row[5] for row in found] == (expected.n_recovered.mean(axis=0) / 34).tolist()
    capped = "inoculate karate --infected 16 --infection-rate 0.3 --epsilon 0.03 --budget 10"
    assert [row[0] for row in rows(capped)] == [5, 6, 16]
    assert rows(f"{capped} --compare --runs 5")[0][1] == 10
    assert len(rows("inoculate karate --infected 16 --infection-rate 0.3 --compare --runs 5")) == 4
    assert {row[2] for row in rows("vote karate --classic --runs 3 --rounds 99999")} == {1.0}


@pytest.mark.slow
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


def advice_in(errors, flag):
    """The words of the first advice that names the flag, as a shell would be given them."""
    return re.search(rf"""{flag}(?: (?:'[^']*'|[^\s;,]+))?""", errors)[0]


@pytest.mark.parametrize(
    ("advice", "flags", "values"),
    [
        (Advice(weight="a b"), "--weight 'a b'", {"weight": "a b"}),
        (Advice(weight="it's"), """--weight 'it'"'"'s'""", {"weight": "it's"}),
        (Advice(weight="2020"), """--weight '"2020"'""", {"weight": '"2020"'}),
        (Advice(weight=None), "--unweighted", {"unweighted": True}),
        (Advice(comments="#"), "--comments '#'", {"comments": "#"}),
        (Advice(comments=""), "--comments ''", {"comments": ""}),
        (Advice(header=False), "--header 0", {"header": 0}),
        (Advice(format="adjacency"), "--input-format adjacency", {"input_format": "adjacency"}),
        (Advice(bipartite=True), "--bipartite", {"bipartite": True}),
        (Advice(bipartite=False), "--no-bipartite", {"bipartite": False}),
        (Advice(normalize=True), "--normalize", {"normalize": True}),
        (Advice(sheet="2020"), "--sheet 2020", {"sheet": "2020"}),
        (
            Advice(source=1, directed=False),
            "--source 1 and --undirected",
            {"source": "1", "directed": False},
        ),
        (Advice(repeats="first"), "--repeats first", {"repeats": "first"}),
        (Advice(sep="\t"), "--sep tab", {"sep": "tab"}),
        (Advice(sep=";"), "--sep ';'", {"sep": ";"}),
    ],
)
def test_advice_is_spelled_for_a_shell(advice, flags, values):
    rank = command.commands["rank"]
    error = ValueError(Message("'sep=,' is odd; set ", advice, "."))
    assert as_flags(error, flags_of(rank)) == f"'sep=,' is odd; set {flags}."
    parsed = rank.make_context("rank", ["a.txt", *shlex.split(flags.replace(" and ", " "))]).params
    assert values.items() <= parsed.items()


def test_advice_without_a_value_or_a_flag():
    flags = flags_of(command.commands["rank"])
    assert (
        as_flags(Advice(encoding=..., directed=...), flags)
        == "--encoding and --directed or --undirected"
    )
    assert as_flags(Advice(signed=True), flags) == "signed=True"


def test_labels_and_paths_are_not_respelled(run):
    for label in ("sep=,", "set weight=None now", "it's header=1 "):
        assert repr(label) in run(f"rank karate --seed {shlex.quote(label)}", 1).err
    Path("my header=1 file").write_text("a,b\nc\n")
    assert "error: my header=1 file: line" in run("rank 'my header=1 file'", 1).err


@pytest.mark.parametrize(
    ("content", "flag", "report"),
    [
        ("from,to,my load\na,b,2\n", "--weight", "1 edges, directed, weighted"),
        ("from,to,2020\na,b,2\n", "--weight", "1 edges, directed, weighted"),
        ("a b\n#c d\n", "--comments", "2 nodes, 1 edges"),
        ("a b\nb c d e\n", "--input-format", "5 nodes, 4 edges"),
        ("a b -1\nb c 2\n", "--unweighted", "2 edges, directed, 0 repeats"),
    ],
)
def test_advice_for_graphs_works(run, content, flag, report):
    Path("a.txt").write_text(content)
    errors = run("rank a.txt --directed", 1).err
    advice = advice_in(errors, flag)
    assert report in run(f"rank a.txt --directed {advice}").err


def test_advice_for_negative_weights_works(run):
    Path("a.txt").write_text("0 1 1\n1 2 -1\n")
    Path("spam.txt").write_text("2\n")
    for line in ("rank a.txt", "cut a.txt"):
        errors = run(line, 1).err
        assert "pagerank trust" in errors
        assert "signed" not in errors
        run(f"{line} --unweighted")
    run("trust a.txt")
    run("trust a.txt --spammers spam.txt")


@pytest.mark.parametrize(
    ("content", "status", "flag"),
    [
        (b"Kundschaft;value\nb;0,5\n", 0, None),
        (b"node,x,y\nb,0.5,7\n", 1, "--value-column"),
        (b"b;0.5\nc;1,234\n", 1, "--list-decimal"),
        (b"id,name,value\nb,c,0.5\n", 0, "--node-column"),
        (b"bb,7\nb,0.5\n", 1, "--list-header"),
    ],
)
def test_advice_for_lists_works(run, content, status, flag):
    Path("a.csv").write_text("from,to\na,b\nb,c\n")
    Path("held.csv").write_bytes(content)
    line = "trust a.csv --directed --boundary held.csv --format csv"
    errors = run(line, status).err
    output = run(f"{line} {advice_in(errors, flag) if flag else ''}")
    assert "\nb,0.5\n" in output.out
    assert "warning" not in output.err


def test_a_list_has_its_own_encoding(run):
    Path("a.csv").write_text("from,to\nЯн,b\n", encoding="utf-8")
    Path("list.txt").write_text("Ян\n", encoding="cp1251")
    assert "--list-encoding" in run("batch a.csv --sources list.txt", 1).err
    assert "Ян" in run("batch a.csv --sources list.txt --list-encoding cp1251").out


def test_an_unknown_node_names_its_place(run):
    Path("spam.txt").write_text("node\n3\n99\n")
    errors = run("trust karate --spammers spam.txt", 1).err
    assert "error: --spammers spam.txt: line 3: node 99 is not" in errors


@pytest.mark.parametrize("line", ["trust karate --spammers", "batch karate --sources"])
def test_an_empty_list_is_told(run, line):
    Path("none.txt").touch()
    assert "none.txt: nothing was read" in run(f"{line} none.txt").err


@pytest.mark.slow
@pytest.mark.parametrize("bipartite", ["", "--bipartite"])
@pytest.mark.parametrize("format", ["table", "csv", "json"])
@pytest.mark.parametrize(
    "line", ["rank", "batch --top 2", "cluster --seed =x", "communities -k 2", "cut"]
)
def test_one_command_reads_another(run, rows, line, format, bipartite):
    Path("a.csv").write_text('from,to\n=x,"a, b"\n=x,7\n#c  d,7\n7,"a, b"\n7,e;f\n')
    graph = f"a.csv --undirected {bipartite}"
    written = json.loads(run(f"{line} {graph} --format json").out)["rows"]
    Path("out").write_text(run(f"{line} {graph} --format {format}").out)
    sources = [row[0] for row in rows(f"batch {graph} --sources out --top 1")]
    assert set(map(str, sources)) == {str(row["node"]) for row in written}


def test_a_folder_of_results_is_a_list(run, rows):
    run("batch karate --top 1 -o top.parquet")
    assert len(rows("batch karate --top 1 --sources top.parquet --node-column source")) == 34


def test_two_sides(run, rows):
    Path("a.csv").write_text("user,film\n1,1\n1,2\n3,2\n")
    line = "rank a.csv --bipartite --undirected"
    graph = pr.read_graph("a.csv", bipartite=True, directed=False)
    for seed, label in (("film:1", ("film", 1)), ("3", ("user", 3))):
        expected = [(list(node), score) for node, score in pr.pagerank(graph, [label]).top(4)]
        assert rows(f"{line} --seed {seed}") == expected
    assert "write 'user:1' or 'film:1'" in run(f"{line} --seed 1", 1).err
    assert "\nuser:3 " in run(line).out
    assert "\nuser:3," in run(f"{line} --format csv").out


def test_guesses_about_a_graph_are_told(run):
    Path("a.csv").write_text("left,right\n1,2\n2,3\n")
    errors = run("rank a.csv").err
    (warning,) = (line for line in errors.splitlines() if line.startswith("warning"))
    assert "--directed or --undirected" in warning
    assert re.search("^read a.csv: .*left.*right", errors, re.MULTILINE)
    for flag in ("--directed", "--undirected"):
        assert len(run(f"rank a.csv --source left --target right {flag}").err.splitlines()) == 2


def test_a_folder_is_a_graph(run):
    os.mkdir("parts")
    Path("parts/part-0.csv").write_text("from,to\na,b\n")
    Path("parts/part-1.csv").write_text("from,to\nb,c\n")
    assert "3 nodes, 2 edges" in run("rank parts").err


def test_files_for_voting(run):
    Path("groups.csv").write_text("host,guest,other\nAl,Bo,Cy\nBo,Di,\n")
    assert "4 voters, 2 hyperedges" in run("vote groups.csv --header 1 --rounds 9").err
    for name in ("a.csv", "a.mtx"):
        pr.write_graph(KARATE, name)
        assert "--classic" in run(f"vote {name}", 1).err
        run(f"vote {name} --classic --rounds 9")


@pytest.mark.slow
def test_the_command_loads_only_what_it_needs():
    Path("a.csv").write_text("from,to\n" + "".join(f"u/{i},u/{i // 2}\n" for i in range(50)))
    Path("list.csv").write_text("node,value\nu/3,0.5\n")
    script = """
import sys
from pagerank.cli import command, inputs

def run(line):
    command.main(line.split(), standalone_mode=False)

run("--help")
assert not {"pyarrow", "pandas"} & set(sys.modules)
graphs, load = [], inputs.load
inputs.load = lambda *a, **k: graphs.append(load(*a, **k)) or graphs[-1]
run("rank a.csv --directed")
assert "array" not in vars(graphs[0]._labels)
run("rank a.csv --directed --seed u/7")
run("trust a.csv --directed --boundary list.csv")
assert "pandas" not in sys.modules
"""
    root = str(Path(pr.__file__).parents[1])
    path = os.pathsep.join([root, os.environ.get("PYTHONPATH", "")])
    subprocess.run(
        [sys.executable, "-c", script], check=True, env=os.environ | {"PYTHONPATH": path}
    )
