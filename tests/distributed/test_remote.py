"""Blocks of work on clusters that grow, pause or are empty."""

import sys
import threading
import time
from concurrent.futures import CancelledError

import numpy as np
import pytest

import pagerank as pr
from pagerank._support import remote
from pagerank.cli import main
from pagerank.graph.queries import Queries

from ..reference import awkward
from .conftest import local_client

pytestmark = pytest.mark.slow

GRAPH = pr.Graph(awkward(0, 400))


@pytest.fixture
def client():
    """A new cluster in this process, since these tests count the scheduler's tasks."""
    with local_client(processes=False) as client:
        yield client


@pytest.fixture
def empty():
    with local_client(0, processes=False) as client:
        yield client


def test_an_adaptive_cluster_grows_from_nothing(empty):
    empty.cluster.adapt(minimum=0, maximum=2, interval="50ms", target_duration="500ms")

    def where(pause, part):
        from distributed import get_worker

        time.sleep(pause)
        return get_worker().address

    assert len(set(remote.remote_map(empty, where, 0.03, range(80)))) >= 2
    assert list(pr.top_nodes(GRAPH, [0, 1], client=empty)) == list(pr.top_nodes(GRAPH, [0, 1]))


def test_waiting_for_a_worker_is_told(empty, monkeypatch):
    monkeypatch.setattr(remote, "_PATIENCE", 0.05)
    threading.Timer(0.5, empty.cluster.scale, [1]).start()
    with pytest.warns(pr.PagerankWarning, match="has no worker"):
        assert len(remote.worker_threads(empty)) == 1


def test_the_graph_stays_on_the_workers_during_a_pause(client):
    scheduler = client.cluster.scheduler
    chunks = pr.approximate_pagerank_chunks(GRAPH, top_k=5, chunk_size=100, client=client)
    next(chunks)
    (sent,) = (task for key, task in scheduler.tasks.items() if key.startswith("Parcel"))
    while any(worker.processing for worker in scheduler.workers.values()):
        time.sleep(0.02)
    for _ in range(3):
        client.amm.run_once()  # what Dask does every two seconds
        time.sleep(0.1)
    assert len(sent.who_has) == 2
    assert sent.nbytes >= 4 * GRAPH.n_edges > 1000
    assert len(list(chunks)) == 3
    deadline = time.monotonic() + 10
    while scheduler.tasks and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not scheduler.tasks


def test_a_finished_task_that_is_lost_with_its_input_is_not_awaited(client, monkeypatch):
    """The client hears of the deaths only after it has begun to fetch the result."""
    monkeypatch.setattr(remote, "_LOOK_EVERY", 0.05)
    task = client.submit(bool, pure=False)
    task.result()
    lost = client.submit(bool, resources={"absent": 1}, pure=False)  # no worker has a copy

    def never_arrives(timeout=None):
        assert timeout is not None, "this would wait for ever"
        raise TimeoutError

    monkeypatch.setattr(type(task), "result", lambda _, timeout=None: never_arrives(timeout))
    with pytest.raises(CancelledError):
        remote._result(client, task, lost)


def test_a_timeout_inside_a_task_is_raised(client):
    def late(shared, part):
        raise TimeoutError("its own")

    with pytest.raises(TimeoutError, match="its own"):
        list(remote.remote_map(client, late, None, [0]))


def test_a_parcel_has_the_size_of_its_content():
    assert 10**6 <= sys.getsizeof(remote.Parcel((GRAPH.nodes.repeat(313), 1))) <= 1.01 * 10**6


def test_proved_lists_equal_the_local_ones(client, capsys):
    options = {"k": 4, "exclude": "neighbors", "among": range(0, 400, 2)}
    queries = [*range(40), {1: 2, 5: 1}]
    found = pr.top_nodes(GRAPH, queries, client=client, **options)
    assert list(found) == list(pr.top_nodes(GRAPH, queries, **options))
    with open("seen.csv", "w") as file:
        file.write("user,item\n" + "".join(f"u{v % 19},i{v * v % 23}\n" for v in range(60)))
    for words in (["recommend", "seen.csv"], ["batch", "karate", "--rel-error", "0.01"]):
        printed = []
        for where in ([], ["--scheduler", client.scheduler.address]):
            before = client.cluster.scheduler.n_tasks
            with pytest.raises(SystemExit) as stop:
                main([*words, "--top", "3", *where])
            assert stop.value.code == 0
            assert (client.cluster.scheduler.n_tasks > before) == bool(where)
            printed.append(capsys.readouterr().out)
        assert printed[0] == printed[1]
        assert printed[0].count("\n") > 50


def test_a_parcel_aligns_the_arrays_inside_queries():
    odd = np.zeros(17, np.uint8)[1:].view(np.int32)
    arrived = remote.Parcel((Queries(np.arange(5), odd, np.ones(4), odd),)).content[0]
    assert (odd.flags.aligned, arrived.seeds.flags.aligned) == (False, True)
