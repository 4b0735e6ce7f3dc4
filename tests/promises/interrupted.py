"""Send real SIGINTs into threaded calls: ``python interrupted.py SIGNALS_PER_CALL [CALL ...]``.

It fails if an interrupt is lost or becomes another error, or if a call hangs or leaves a trace.
"""

import _thread
import faulthandler
import os
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import pagerank as pr
from pagerank._support.blas import one_blas_thread
from pagerank._support.parallel import feed

PATIENCE = 30  # seconds, after which a call counts as hung
LONGEST_DELAY = 0.02


def calls(folder):
    club = pr.Graph.from_edges(range(34), [(7 * i + 1) % 34 for i in range(34)], directed=False)
    ends = np.random.default_rng(0).integers(40_000, size=(2, 400_000))
    large, path = pr.Graph.from_edges(*ends, directed=True), Path(folder, "edges.txt")
    path.write_text("".join(f"{u} {v}\n" for u, v in ends.T.tolist()) * 2)
    return {
        "contact": lambda: pr.contact_process(
            club, 0, infection_rate=0.1, t_max=1, runs=64, threads=2
        ),
        "top": lambda: pr.top_nodes(club, threads=2),
        "many": lambda: pr.pagerank_many(club, range(34), threads=2),
        "read": lambda: pr.read_graph(path, directed=True),
        "feed": lambda: feed(abs, range(20)),
        "team": lambda: pr.pagerank(large, threads=2),
        "blas": one_blas_thread(lambda: None),
    }


def interrupt(call, signals):
    sent = []

    def send(*_):
        sent.append(True)
        os.kill(os.getpid(), signal.SIGINT)

    def repeat():
        # In Python 3.13.0 a try block misses an interrupt at the end of a loop that it holds.
        while not sent:
            call()

    signal.signal(signal.SIGALRM, send)
    call()
    started = time.perf_counter()
    call()
    span = min(2 * (time.perf_counter() - started), LONGEST_DELAY)
    for _ in range(signals):
        faulthandler.dump_traceback_later(PATIENCE, exit=True)
        sent.clear()
        try:
            signal.setitimer(signal.ITIMER_REAL, 1e-5 + span * random.random())
            repeat()
        except KeyboardInterrupt:
            continue
        sys.exit("an interrupt was lost")
    call()
    while _thread._count():
        time.sleep(0.001)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with one_blas_thread:  # loads every BLAS
        pass
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(2):
        before, known = threadpool_info(), calls(folder)
        for name in sys.argv[2:] or known:
            interrupt(known[name], int(sys.argv[1]))
            assert threadpool_info() == before, f"{name} left BLAS limited"
            print(name, flush=True)
