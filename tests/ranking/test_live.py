"""LivePagerank, against dense solves of a plain Graph that gets the same changes."""

import copy
import gc
import itertools
import pickle
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

import pagerank as pr
from pagerank.linear import choose

from ..reference import awkward, dense, distance, exact_pagerank

STORED = Path(__file__).parents[1] / "fixtures" / "v3" / "live.pickle"
ON_GRAPH = {
    "add_edges": pr.Graph.with_edges,
    "remove_edges": pr.Graph.without_edges,
    "remove_nodes": pr.Graph.without_nodes,
}


def changed(live, model, method, *arguments):
    """Make one change to both, and return the new model."""
    getattr(live, method)(*arguments)
    return ON_GRAPH[method](model, *arguments)


def exact(model, seeds=None, damping=0.85):
    if not model.n_nodes:
        return np.zeros(0)
    restart = np.array([seeds.get(v, 0) if seeds else 1 for v in model.nodes.tolist()], float)
    return exact_pagerank(model, restart / restart.sum(), damping)


def same_graph(graph, model):
    return (
        graph.directed == model.directed
        and graph.nodes.tolist() == model.nodes.tolist()
        and np.allclose(dense(graph), dense(model), rtol=1e-14, atol=0)
    )


def check(live, model, seeds=None, damping=0.85, tol=1e-4):
    """Every way to read is within `tol`. Returns the engine that answered."""
    expected, nodes = exact(model, seeds, damping), model.nodes.tolist()
    assert distance([live[node] for node in nodes], expected) <= tol
    best = live.top(3)
    assert len(best) <= 3
    assert distance([s for _, s in best], expected[[model.index(v) for v, _ in best]]) <= tol
    ranked = np.sort(expected)[::-1][:3]
    assert distance([s for _, s in best] + [0] * (len(ranked) - len(best)), ranked) <= tol
    scores = live.scores()
    assert distance(scores, expected) <= scores.error <= tol
    assert distance([scores[node] for node in nodes], expected) <= tol
    assert scores.to_numpy().min(initial=0) >= 0
    assert same_graph(live.graph(), model)
    return scores.engine


LABELS = {
    "integers": lambda i: i,
    "text": lambda i: f"n{i}",
    "mixed": lambda i: (i, f"n{i}")[i % 2],
}
IDS = st.integers(0, 13)
WEIGHTS = st.sampled_from([1.0, 0.0, 1e-150, 1e150]) | st.floats(-15, 15).map(lambda p: 10**p)


class Changes(RuleBasedStateMachine):
    @initialize(
        n=st.sampled_from([0, 1, 6, 10]),
        directed=st.booleans(),
        weighted=st.booleans(),
        seeded=st.booleans(),
        labels=st.sampled_from(sorted(LABELS)),
        damping=st.sampled_from([0.85, 0.0, 0.3, 0.99]),
        tol=st.sampled_from([1e-4, 1e-2, 1e-10]),
        pushing=st.booleans(),
    )
    def begin(self, n, directed, weighted, seeded, labels, damping, tol, pushing):
        self.label = LABELS[labels]
        matrix = awkward(n, n, directed, weighted).to_scipy() if n else np.zeros((0, 0))
        self.model = pr.Graph(matrix, directed=directed, nodes=[*map(self.label, range(n))])
        self.seeds = {self.label(0): 1, self.label(n // 2): 3} if seeded and n else None
        self.options = {"damping": damping, "tol": tol}
        self.live = pr.LivePagerank(self.model, self.seeds, **self.options)
        if pushing:
            self.context.enter_context(choose.forced("push"))

    def __init__(self):
        super().__init__()
        self.context, self.live = ExitStack(), None

    def change(self, *call):
        self.model = changed(self.live, self.model, *call)

    @rule(rows=st.lists(st.tuples(IDS, IDS, WEIGHTS), max_size=4), weighted=st.booleans())
    def add_edges(self, rows, weighted):
        ends = ([self.label(row[end]) for row in rows] for end in (0, 1))
        self.change("add_edges", *ends, [row[2] for row in rows] if weighted else None)

    @precondition(lambda self: self.model.n_edges)
    @rule(picks=st.lists(st.integers(0, 99), min_size=1, max_size=4), turned=st.booleans())
    def remove_edges(self, picks, turned):
        rows = self.model.to_pandas().iloc[[pick % self.model.n_edges for pick in picks]]
        ends = [rows.source.tolist(), rows.target.tolist()]
        self.change("remove_edges", *(ends[::-1] if turned and not self.model.directed else ends))

    @rule(node=IDS)
    def make_a_sink(self, node):
        if (node := self.label(node)) in self.model:
            targets = self.model.neighbors(node).tolist()
            self.change("remove_edges", [node] * len(targets), targets)

    @rule(ids=st.sets(IDS, max_size=3) | st.just(range(14)))
    def remove_nodes(self, ids):
        nodes = [v for v in map(self.label, ids) if v in self.model and v not in (self.seeds or ())]
        self.change("remove_nodes", nodes)
        for node in nodes:
            with pytest.raises(KeyError):
                self.live[node]

    @rule()
    def store(self):
        self.live = pickle.loads(pickle.dumps(self.live))

    @rule()
    def read(self):
        check(self.live, self.model, self.seeds, **self.options)

    def teardown(self):
        with self.context:
            if self.live is not None:
                self.read()


TestChanges = Changes.TestCase
TestChanges.settings = settings(stateful_step_count=12)


@pytest.mark.parametrize("seeds", [None, {0: 1, 7: 2}])
@pytest.mark.parametrize("directed", [False, True])
def test_pushes_alone_keep_the_bound(directed, seeds):
    random, model = np.random.default_rng(0), awkward(1, 40, directed)
    live = pr.LivePagerank(model, seeds, tol=1e-7)
    with choose.forced("push"):
        for step in range(24):
            u, v = random.integers(44, size=2).tolist()
            model = changed(live, model, "add_edges", [u], [v], [10 ** random.uniform(-9, 9)])
            assert check(live, model, seeds, tol=1e-7) == "push"
            if step % 2:
                model = changed(live, model, "remove_edges", [u], [v])
            elif step % 4 and u not in (0, 7):
                model = changed(live, model, "remove_nodes", [u])
            assert check(live, model, seeds, tol=1e-7) == "push"


@pytest.mark.parametrize("directed", [False, True])
def test_a_small_change_is_pushed_and_a_large_one_is_solved(directed):
    random, model = np.random.default_rng(0), awkward(0, 20_000, directed)
    live = pr.LivePagerank(model)
    for size in 1, 30_000, 1:
        before = live.scores()
        kept = before.to_numpy().copy()
        model = changed(live, model, "add_edges", *random.integers(20_000, size=(2, size)))
        scores = live.scores()
        assert (scores.engine == "push") == (size == 1)
        assert distance(scores, pr.pagerank(model).to_numpy()) <= scores.error + 1e-10
        assert scores.error <= 1e-4
        assert np.array_equal(before.to_numpy(), kept)


def test_a_bipartite_graph_takes_bare_ids():
    ratings = pd.DataFrame({"user": [1, 2, 2], "item": [1, 1, 2]})
    model, seeds = pr.Graph(ratings, bipartite=True, directed=False), {("user", 1): 1}
    live, new = pr.LivePagerank(model, seeds), pd.DataFrame({"user": [4], "item": [2]})
    for call in [
        ("add_edges", [3, 1], [1, 3]),
        ("add_edges", new["item"], new["user"]),
        ("remove_edges", [2], [1]),
        ("remove_nodes", ("item", 3)),
        ("add_edges", [("user", 3)], [("item", 3)]),
    ]:
        model = changed(live, model, *call)
        check(live, model, seeds)
        assert [*map(list, live.graph().sides)] == [*map(list, model.sides)]
        best = live.top(1, among="item", exclude=[("item", 1)])
        assert best == live.scores().top(1, among="item", exclude=[("item", 1)])


@pytest.mark.parametrize("filters", [{}, {"among": [3, 9, "new"]}, {"exclude": [0, "new"]}])
def test_top_is_that_of_the_snapshot(filters):
    live = pr.LivePagerank(awkward(3, 300, directed=True))
    with choose.forced("push"):
        for node in range(20, 32):
            live.add_edges([0, "new"], ["new", node], [1e3, 2.0**node])
            live.remove_nodes([node + 100])
            best, expected = live.top(5, **filters), live.scores().top(5, **filters)
            assert [node for node, _ in best] == [node for node, _ in expected]
            assert dict(best) == pytest.approx(dict(expected), abs=1e-4)


BAD = [
    (ValueError, "negative", "add_edges", ["a", "new"], ["c", "a"], [1, -1]),
    (ValueError, "finite", "add_edges", ["a", "new"], ["c", "a"], [1, np.nan]),
    (ValueError, "finite", "add_edges", ["a"], ["c"], [np.inf]),
    (ValueError, "weight", "add_edges", ["a", "a"], ["c", "new"], [1.7e308, 1.7e308]),
    (ValueError, "missing", "add_edges", ["a", "new"], ["c", None]),
    (ValueError, "targets has 1", "add_edges", ["a", "new"], ["c"]),
    (TypeError, "sequence of labels", "add_edges", "a", "c"),
    (ValueError, r"\('a', 'c'\) is not in the graph", "remove_edges", ["a", "a"], ["b", "c"]),
    (KeyError, "'z' is not in the graph", "remove_edges", ["a", "a"], ["b", "z"]),
    (KeyError, "'z' is not in the graph", "remove_nodes", ["b", "z"]),
    (ValueError, "seed", "remove_nodes", ["b", "a"]),
]


@pytest.mark.parametrize("case", BAD, ids=lambda case: f"{case[2]}-{case[1]}")
def test_a_bad_row_changes_nothing(case):
    error, cause, method, *arguments = case
    model = pr.Graph.from_edges(["a", "b"], ["b", "c"], directed=True)
    live = pr.LivePagerank(model, "a")
    model = changed(live, model, "add_edges", ["c"], ["d"])
    with pytest.raises(error, match=cause):
        getattr(live, method)(*arguments)
    check(live, model, {"a": 1})
    check(live, changed(live, model, "add_edges", ["other"], ["new"]), {"a": 1})


def interrupted(call, line):
    """Raise KeyboardInterrupt when that many lines of the object's code have been met, if ever."""
    met = set()

    def trace(frame, event, _):
        if Path(frame.f_code.co_filename).name not in ("live.py", "tracked.py"):
            return None
        met.add((frame.f_code, frame.f_lineno))
        if event == "line" and len(met) > line:
            raise KeyboardInterrupt
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(previous)
    return False


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        ("add_edges", [0, "new", 3], ["new", "newer", 3], [2, 1e6, 5]),
        ("add_edges", [0], ["new"], [1e150]),  # This weight goes to a copy and the solver.
        ("remove_edges", [1, 2], [5, 6]),
        ("remove_nodes", [0, 5]),
    ],
    ids=lambda call: call[0],
)
def test_ctrl_c_at_any_line_leaves_all_of_a_change_or_none(call):
    method, *arguments = call
    first = awkward(0, 8, directed=True)
    models = [first.with_edges([1, 2], [5, 6])]
    models.append(ON_GRAPH[method](models[0], *arguments))
    grown = [model.with_edges(["last"], ["new"]) for model in models]
    answers = [(exact(model), exact(later)) for model, later in zip(models, grown, strict=True)]

    def change_and_read():
        getattr(live, method)(*arguments)
        return live.top(2), live[1], live.scores(), live.graph()

    for line in itertools.count():
        live = pr.LivePagerank(first)
        live.add_edges([1, 2], [5, 6])
        if not interrupted(change_and_read, line):
            break
        made = [same_graph(live.graph(), model) for model in models].index(True)
        assert distance(live.scores(), answers[made][0]) <= 1e-4
        live.add_edges(["last"], ["new"])
        assert distance([live[v] for v in grown[made].nodes.tolist()], answers[made][1]) <= 1e-4
    assert line > 20


def test_threads_read_while_one_writes():
    without = awkward(0, 60, directed=True)
    edges = [0, 1, 59], [58, 58, 57]
    states = [exact(without), exact(without.with_edges(*edges))]
    assert distance(*states) > 1e-2
    live, done = pr.LivePagerank(without, tol=1e-6), threading.Event()

    def read():
        for count in itertools.count():
            scores, score, [(node, best)] = live.scores(), live[58], live.top(1)
            assert min(distance(scores, state) for state in states) <= 1e-6
            assert min(abs(score - state[58]) for state in states) <= 1e-6
            assert min(abs(best - state[node]) for state in states) <= 1e-6
            assert live.graph().n_edges - without.n_edges in (0, 3)
            if done.is_set() and count:
                return

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(3) as pool, choose.forced("push"):
        readers = [pool.submit(read) for _ in range(3)]
        try:
            for _ in range(100):
                live.add_edges(*edges)
                live.remove_edges(*edges)
        finally:
            done.set()
            sys.setswitchinterval(interval)
        for reader in readers:
            reader.result()
    check(live, without, tol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("reading", [False, True])
def test_memory_follows_the_present_size(reading):
    def churn(steps):
        for step in steps:
            guests = [f"guest {step} {i}".ljust(500) for i in range(20)]
            live.add_edges(guests, range(20))
            if reading:
                live.top(1)
            live.remove_nodes(guests)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    live = pr.LivePagerank(model := awkward(0, 200))
    churn(range(3))
    tracemalloc.start()
    try:
        early, late = churn(range(3, 10)), churn(range(10, 110))
    finally:
        tracemalloc.stop()
    assert late - early < 600_000  # The 2,000 labels that have left would take over a million.
    check(live, model)


def test_the_stored_pickle_opens_and_goes_on():
    live = pickle.loads(STORED.read_bytes())
    model = pr.Graph.from_edges(["a", "b", "c"], ["b", "c", 4], [1, 2.5, 1e-3], directed=True)
    options = {"seeds": {"a": 1, "c": 3}, "damping": 0.7, "tol": 1e-6}
    check(live, model, **options)
    check(live, changed(live, model, "add_edges", [4], ["a"]), **options)


def test_a_pickle_of_a_later_version_is_refused():
    restore, (version, stored) = pr.LivePagerank(awkward(0)).__reduce__()
    with pytest.raises(ValueError, match="upgrade pagerank"):
        restore(version + 1, stored)


@pytest.mark.parametrize("padding", [0, 500])
def test_a_removed_seed_is_no_seed_when_it_returns(padding):
    live = pr.LivePagerank(model := awkward(0, 600), {0: 5, 1: 1, 2: 2})
    model = changed(live, model, "remove_nodes", [0, *range(10, 10 + padding)])
    check(live, changed(live, model, "add_edges", [0], [1]), {1: 1, 2: 2})


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_changes_alone(duplicate):
    live = pr.LivePagerank(model := awkward(0))
    other = duplicate(live)
    check(other, changed(other, model, "add_edges", [0], ["new"]))
    check(live, model)
