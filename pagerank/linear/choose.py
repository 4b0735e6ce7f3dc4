"""Which engine solves x = b + damping x P: the table, and the one switch that overrides it.

Every engine returns a bound that is proved from a residual, so a poor choice here costs time and
never accuracy. docs/architecture.md says what each engine gains.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .._support.parallel import Report
from ..graph.graph import Graph
from . import colored, ordered, small, tiled, tuning
from .solution import Request, Solution


class Engine(NamedTuple):
    name: str
    can: Callable[[Request], bool]  # whether it is able to solve the request
    pays: Callable[[Request], bool]  # whether it is likely to beat the engines below it
    run: Callable[[Request], Solution]


def _always(request: Request) -> bool:
    return True


def _is_plain_pagerank(request: Request) -> bool:
    return request.normalize and request.start is None and request.fixed is None


def _can_order(request: Request) -> bool:
    return _is_plain_pagerank(request) and ordered.fits(request)


def _is_undirected(request: Request) -> bool:
    return not request.graph.directed


def _is_near_one(request: Request) -> bool:
    return _is_undirected(request) and 1 - request.damping < tuning.CHOLESKY_TELEPORT


# They are tried in this order, until one proves `tol`.
ENGINES = (
    Engine(
        "elimination",
        can=lambda request: _is_plain_pagerank(request) and small.fits(request),
        pays=_always,
        run=small.eliminated,
    ),
    Engine(
        "ordered",
        can=_can_order,
        pays=lambda request: _can_order(request) and ordered.pays(request),
        run=ordered.solve_in_order,
    ),
    Engine("tiled", can=tiled.fits, pays=tiled.pays, run=tiled.iterate),
    Engine("krylov", can=_is_near_one, pays=_always, run=colored.iterate_briefly),
    Engine("cholesky", can=_is_undirected, pays=_is_near_one, run=colored.factor_and_iterate),
    Engine("krylov", can=_always, pays=lambda r: not _is_near_one(r), run=colored.iterate),
)
_NAMES = frozenset(engine.name for engine in ENGINES)

_forced: frozenset[str] = frozenset()


@contextmanager
def forced(*names: str) -> Iterator[None]:
    """Let only these engines answer, in every thread, even where others would be faster."""
    global _forced
    before, _forced = _forced, frozenset(names)
    try:
        yield
    finally:
        _forced = before


def allowed(name: str, pays: bool = True) -> bool:
    """Whether an engine may run: if it `pays` for this request, unless engines are forced."""
    return name in _forced if _forced else pays


def solve(
    graph: Graph,
    b: np.ndarray,
    damping: float,
    tol: float,
    *,
    normalize: bool = False,
    start: np.ndarray | None = None,
    fixed: np.ndarray | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    report: Report = None,
) -> Solution:
    """Solve a `Request`. The caller checks the solution's `error`."""
    request = Request(graph, b, damping, tol, normalize, start, fixed, max_iter, threads, report)
    used = 0
    for engine in _engines_for(request):
        x, error, n_iter, _ = engine.run(request._replace(max_iter=max_iter and max_iter - used))
        used += n_iter
        if error <= tol or used == max_iter:
            break
    return Solution(x, error, used, engine.name)


def _engines_for(request: Request) -> Iterator[Engine]:
    """A forced engine has no fallback, unless it is not able to take the request at all."""
    if _forced & _NAMES:
        able = [engine for engine in ENGINES if engine.name in _forced and engine.can(request)]
        if able:
            return iter(able)
    return (engine for engine in ENGINES if engine.pays(request) and engine.can(request))
