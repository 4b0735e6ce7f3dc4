"""recommend, explain and the proved batch, against dense algebra."""

import json
from pathlib import Path

import numpy as np
import pytest

import pagerank as pr
from pagerank.cli import recommend

from ..reference import dense, exact_pagerank, unit

KARATE = pr.karate_club()
RATINGS = [(1, 1, 5), (1, 2, 3), (2, 2, 4), (2, 3, 1), (2, 4, 5), (3, 4, 2), (3, 5, 2), (4, 9, 1)]


@pytest.fixture
def ratings():
    Path("r.csv").write_text(
        "user,item,rating\n" + "".join(f"{u},{i},{r}\n" for u, i, r in RATINGS)
    )


def unseen(user, damping, penalty):
    """The items that a user reaches and has not rated, best first. Item i is node 10 + i."""
    matrix = np.zeros((20, 20))
    for u, i, rating in RATINGS:
        matrix[u, 10 + i] = matrix[10 + i, u] = rating
    scores = exact_pagerank(pr.Graph(matrix), unit(20, user), damping=damping)
    scores = (scores / np.maximum(matrix.sum(1), 1) ** penalty)[10:] * (matrix[user, 10:] == 0)
    return [
        (i, pytest.approx(scores[i], rel=0.01)) for i in np.argsort(-scores) if scores[i] > 1e-12
    ]


def expected(users, k=10, damping=0.3, penalty=0.4):
    lists = {user: unseen(user, damping, penalty)[:k] for user in users}
    return [(u, rank, *pair) for u in users for rank, pair in enumerate(lists[u], 1)]


@pytest.mark.parametrize(
    ("flags", "damping", "penalty"),
    [
        ("--damping 0.85", 0.85, 0),
        ("--damping 0.3", 0.3, 0),
        ("--degree-penalty 0", 0.85, 0),
        ("--degree-penalty 0.5", 0.85, 0.5),
        ("--damping 0.5 --degree-penalty 1", 0.5, 1),
    ],
)
def test_either_flag_turns_the_default_settings_off(rows, ratings, flags, damping, penalty):
    assert rows(f"recommend r.csv {flags}") == expected([1, 2, 3, 4], 10, damping, penalty)


def test_every_user_gets_unseen_items(run, rows, ratings):
    assert rows("recommend r.csv") == expected([1, 2, 3, 4])
    output = run("recommend r.csv --top 2 --format csv")
    assert output.out.startswith("user,rank,item,score\n1,1,4,")
    assert "using --damping 0.3 --degree-penalty 0.4" in output.err
    assert "1 of 4 users have fewer than 2" in output.err
    assert "warning" not in output.err


def test_chosen_users_and_items(run, rows, ratings):
    Path("who").write_text("user\n3\n77\n1\n")
    Path("some").write_text("4\n1\n")
    assert rows("recommend r.csv --user 2 --user user:1 --top 1") == expected([2, 1], 1)
    assert rows("recommend r.csv --users who --ignore-missing") == expected([3, 1])
    assert [row[2] for row in rows("recommend r.csv --user 1 --among some")] == [4]
    assert {row[2] for row in rows("recommend r.csv --user 1 --exclude some")} == {3, 5}
    assert "not on that side" in run("recommend r.csv --user 9", 1).err.splitlines()[-1]
    assert "--directed" in run("recommend r.csv --directed", 2).err


def test_users_in_the_second_column(rows):
    Path("r.csv").write_text(
        "film,customer,weight\n" + "".join(f"{i},{u},{r}\n" for u, i, r in RATINGS)
    )
    assert rows("recommend r.csv") == expected([1, 2, 3, 4])


def test_friends_are_suggested_in_a_graph_of_one_kind(rows):
    Path("f.txt").write_text("a b\nb c\nc d\n")
    assert [row[2] for row in rows("recommend f.txt --no-bipartite --undirected --user a")] == [
        "c",
        "d",
    ]


def test_recommendations_stream(run, capsys, monkeypatch, ratings):
    real, printed = recommend.best_nodes, []

    def one_at_a_time(graph, users, *arguments, **settings):
        for user in users:
            yield from real(graph, [user], *arguments, **settings)
            printed.append(capsys.readouterr().out.count("\n"))

    monkeypatch.setattr(recommend, "best_nodes", one_at_a_time)
    run("recommend r.csv --top 1000")
    assert printed == [4, 2, 3, 0]


@pytest.mark.parametrize(
    ("flags", "allowed"),
    [
        ("--rel-error 1e-4", lambda s, v: True),
        ("--exclude seeds", lambda s, v: v != s),
        (
            "--among even --exclude neighbors",
            lambda s, v: not (v % 2 or v == s or dense(KARATE)[s, v]),
        ),
        ("--exclude even --exclude seeds", lambda s, v: v % 2 and v != s),
    ],
)
def test_a_proved_batch(rows, flags, allowed):
    Path("even").write_text("\n".join(map(str, range(0, 34, 2))))
    found, error = rows(f"batch karate --top 3 {flags}"), 1e-4 if "rel" in flags else 0.01
    assert [row[0] for row in found] == np.repeat(range(34), 3).tolist()
    for source, node, score in found:
        exact = exact_pagerank(KARATE, unit(34, source))
        third = sorted(exact[v] for v in range(34) if allowed(source, v))[-3]
        assert allowed(source, node)
        assert score == pytest.approx(exact[node], rel=error)
        assert exact[node] >= (1 - error) * third


def test_a_proved_batch_takes_no_epsilon(run):
    assert "--epsilon cannot be" in run("batch karate --exclude seeds --epsilon 0.1", 2).err


def test_explain_against_dense_algebra(run, rows):
    matrix, uniform = dense(KARATE), np.full(34, 1 / 34)
    scores = exact_pagerank(KARATE, uniform)

    def effect(source):
        changed = matrix.copy()
        changed[source, 8] = changed[8, source] = 0 if matrix[source, 8] else 1
        return exact_pagerank(pr.Graph(changed), uniform)[8] - scores[8]

    parts = [exact_pagerank(KARATE, unit(34, v))[8] / 34 for v in range(34)]
    values = {
        "contributor": dict(enumerate(parts)),
        "add_link": {v: effect(v) for v in range(34) if v != 8 and not matrix[v, 8]},
        "remove_link": {v: effect(v) for v in range(34) if matrix[v, 8]},
    }
    first, *rest = rows("explain karate 8 --top 2 --remove")
    rank = 1 + (scores > scores[8]).sum()
    assert first == ("score", rank, 8, pytest.approx(scores[8]), 1)
    assert [row[:2] for row in rest] == [(kind, place) for kind in values for place in (1, 2)]
    for kind, place, node, value, share in rest:
        best = sorted(map(abs, values[kind].values()))[-place]
        assert value == pytest.approx(
            values[kind][node], abs=0.01 * scores[8] if kind == "contributor" else 1e-6
        )
        assert abs(values[kind][node]) == pytest.approx(best, rel=0.05)
        assert share == pytest.approx(value / scores[8])
    assert json.loads(run("explain karate 8 --format json").out)["rank"] == rank
    for format in ("table", "csv"):
        printed = run(f"explain karate 8 --format {format}").out
        assert (printed.count("add_link"), printed.count("remove_link")) == (5, 0)


def test_explain_in_awkward_places(run, rows, ratings):
    found = rows("explain r.csv item:3 --bipartite")
    assert sorted(row[2] for row in found if row[0] == "add_link") == [
        ["user", u] for u in (1, 3, 4)
    ]
    Path("a.txt").write_text("a b\nb a\nc a\n")
    found = rows("explain a.txt c --directed --seed a --remove")
    assert found[0][:4] == ("score", 3, "c", pytest.approx(0, abs=1e-10))
    assert [row[0] for row in found[1:]] == ["add_link", "add_link"]
    assert "NODE" in run("explain karate 99", 1).err
