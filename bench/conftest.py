import faulthandler
import os
import time
from pathlib import Path

import pytest

from . import graphs
from .journal import Journal

SECONDS_PER_CASE = 1
MAX_ROUNDS = 200


def pytest_addoption(parser):
    parser.addoption("--data")
    parser.addoption("--journal", default=os.devnull)
    parser.addoption("--limit", type=int, default=120)


def pytest_configure(config):
    graphs.folder = Path(config.getoption("data")) if config.getoption("data") else None


def pytest_collection_modifyitems(config, items):
    done = {entry["id"] for entry in Journal(Path(config.getoption("journal"))).results()}
    for item in items:
        if item.nodeid in done:
            item.add_marker(pytest.mark.skip(reason="already in the journal"))


@pytest.fixture
def measure(benchmark, request):
    """Time call(*setup()), and record the median with figures(result) beside it.

    A quick call is warmed up and repeated; `per` divides the time among several queries.
    """
    journal, limit = (
        Journal(Path(request.config.getoption("journal"))),
        request.config.getoption("limit"),
    )

    def measure(table, case, side, call, *, setup=tuple, figures=None, per=1):
        entry = {
            "id": request.node.nodeid,
            "table": table,
            "case": case,
            "side": side,
            "limit": limit,
        }
        journal.add(**entry)
        faulthandler.dump_traceback_later(limit + 2 * SECONDS_PER_CASE, exit=True)
        try:
            arguments, started = setup(), time.perf_counter()
            result = call(*arguments)
            seconds = time.perf_counter() - started
            if seconds < SECONDS_PER_CASE:
                rounds = max(3, min(MAX_ROUNDS, int(SECONDS_PER_CASE / seconds)))
                benchmark.pedantic(call, setup=lambda: (setup(), {}), rounds=rounds)
                seconds = benchmark.stats["median"]
            faulthandler.cancel_dump_traceback_later()
            benchmark.extra_info.update(figures(result, seconds) if figures else {})
        except BaseException:
            faulthandler.cancel_dump_traceback_later()
            journal.add(id=request.node.nodeid)  # failed, not slow
            raise
        journal.add(**entry, seconds=seconds / per, figures=benchmark.extra_info)

    return measure
