import faulthandler
import os
import time
from pathlib import Path

import pytest

from . import graphs, limits, store
from .journal import Journal

SLOW_SECONDS = 1  # a call that takes longer is timed once
SECONDS_PER_CASE = 0.3  # the time to spend on repeats of a quick call
MAX_ROUNDS = 200
GRACE_SECONDS = 5  # after this much more, a call that ignores the limit ends the process


def pytest_addoption(parser):
    parser.addoption("--data")
    parser.addoption("--journal", default=os.devnull)
    parser.addoption("--limit", type=float, default=limits.DEFAULT_SECONDS)
    parser.addoption("--scratch", type=Path, default=store.folder)


def pytest_configure(config):
    graphs.folder = Path(config.getoption("data")) if config.getoption("data") else None
    limits.seconds, store.folder = config.getoption("limit"), config.getoption("scratch")


def pytest_collection_modifyitems(config, items):
    results = Journal(Path(config.getoption("journal"))).results()
    done = {e["id"] for e in results if "seconds" in e or e["limit"] >= limits.seconds}
    for item in items:
        if item.nodeid in done:
            item.add_marker(pytest.mark.skip(reason="already in the journal"))


@pytest.fixture
def measure(benchmark, request):
    """Time call(*setup()), and record the median with figures(result) beside it.

    A quick call is warmed up and repeated; `per` divides the time among several queries.
    With `rounds`, any call is warmed up and then repeated that often.
    """
    journal = Journal(Path(request.config.getoption("journal")))

    def median_time(side, call, setup, rounds):
        started = time.perf_counter()
        arguments = setup()
        preparing = time.perf_counter() - started
        faulthandler.dump_traceback_later(limits.seconds + GRACE_SECONDS, exit=True)
        try:
            result, seconds = limits.run(side, lambda: call(*arguments))
        finally:
            faulthandler.cancel_dump_traceback_later()
        if rounds is None and seconds < SLOW_SECONDS:
            least = 3 if seconds < SECONDS_PER_CASE else 1
            rounds = max(least, min(MAX_ROUNDS, int(SECONDS_PER_CASE / (preparing + seconds))))
        if rounds is not None:
            benchmark.pedantic(call, setup=lambda: (setup(), {}), rounds=rounds)
            seconds = benchmark.stats["median"]
        return result, seconds

    def measure(table, case, side, call, *, setup=tuple, figures=None, per=1, rounds=None):
        entry = {"id": request.node.nodeid, "table": table, "case": case, "side": side}
        journal.add(**entry, limit=limits.seconds)  # stands if the call passes the limit
        try:
            result, seconds = median_time(side, call, setup, rounds)
            found = figures(result, seconds) if figures else {}
        except limits.TooSlow:
            return
        except BaseException:
            journal.add(id=entry["id"])  # failed, not slow
            raise
        journal.add(**entry, seconds=seconds / per, figures=found)

    return measure
