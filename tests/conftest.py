import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from pagerank.linear import choose, tuning
from pagerank_core._support import team

# A test that asks for many threads gets them all, however few CPUs the machine has.
MANY_CPUS = 1024

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("PAGERANK_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

unsanitized = pytest.mark.skipif(
    "asan" in os.environ.get("LD_PRELOAD", ""), reason="ASan owns memory"
)

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs beside the checkout."""
    if not DATA.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no public graphs in {DATA}")
    return DATA


@pytest.fixture(params=[None, *dict.fromkeys(engine.name for engine in choose.ENGINES)])
def engine(request, monkeypatch):
    """Run a test as the table chooses, and then on each engine wherever that is able to answer."""
    monkeypatch.setattr(tuning, "TILE_BITS", (3, 5))  # so that small graphs have many tiles
    with choose.forced(*filter(None, [request.param])):
        yield request.param


@pytest.fixture
def iterating():
    """Send small graphs to the iterating engines too, so that dense oracles can check them."""
    with choose.forced("krylov"):
        yield


@pytest.fixture
def ctrl_c():
    """Make Ctrl-C raise. A process that a shell starts in the background ignores it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # Python drops an interrupt that strikes in a callback of the collector, and Hypothesis has one.
    callbacks, gc.callbacks[:] = gc.callbacks[:], []
    yield
    gc.callbacks.extend(callbacks)
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(autouse=True)
def _many_cpus():
    team.assume_cpus(MANY_CPUS)
