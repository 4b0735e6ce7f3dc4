"""The default epsilon of the local methods, and the warning about one that is too loose.

A residual is compared with epsilon times a degree, so no one number suits all weights and seeds.
The default is the least of three:

- The method's base, which is its default on an unweighted graph.
- The base over the unit: the graph's mean weight, or that of the seeds' edges if it is larger.
  The thresholds are then the same in whatever unit the weights are given.
- An eighth of the seeds' mass over their volume, so that at most an eighth stays on them.

`pagerank_core._local.batch` evaluates this, for single queries and batches alike.
"""

import numpy as np

from .._support.advice import Advice, Message
from .._support.errors import warn
from ..graph.graph import Graph
from ..graph.internals import cached, csr_of, push_pool
from ..graph.queries import Queries

PUSH_EPSILON = 1e-6
HEAT_EPSILON = 1e-6
SHARP_EPSILON = 1e-12
EDGE_INDEX_EPSILON = 1e-4

_SAMPLED_WEIGHTS = 100_000  # enough for a mean, and cheap on a graph of any size
_OUTLIERS = 100  # One weight in this many is capped, lest a few make every query global.

_MOST = 0.5  # the unplaced share above which a batch warns
_AIM = 1 / 3  # what the advice aims at; the gap to _MOST allows for sampling the sources
_TRIED_SOURCES = 32
_TRIAL_STEP = 4  # Each trial's epsilon is about this many times smaller than the last.
_TRIAL_WORK = 30_000_000  # edges followed, after which the proved epsilon is advised instead
_SMALLEST = 5e-324


def weight_unit(graph: Graph) -> float:
    """The mean weight with outliers capped, or 1 if that is more. Found once for a graph."""
    return cached(graph, weight_unit, lambda: _find_unit(csr_of(graph).weights))


def _find_unit(weights: np.ndarray | None) -> float:
    if weights is None or not len(weights):
        return 1.0
    sample = np.sort(weights[:: 1 + len(weights) // _SAMPLED_WEIGHTS])
    cap = float(sample[-1 - len(sample) // _OUTLIERS])
    return 1.0 if cap <= 1 else max(1.0, cap * float(np.minimum(sample / cap, 1).mean()))


def warn_if_unplaced(
    graph: Graph, sources: Queries, placed: float, damping: float, epsilon: float
) -> None:
    """Warn if the scores from `sources`, which sum to `placed` before any top k, miss most mass."""
    if len(sources) and (share := 1 - placed / len(sources)) > _MOST:
        advice = _sufficient_epsilon(graph, sources, damping, epsilon)
        warn(
            Message(
                f"the pushes left {share:.0%} of the sources' mass unplaced, so the scores are "
                "far too low; give ",
                Advice(epsilon=float(f"{advice:.0e}")),
                " to place most of it",
            )
        )


def _sufficient_epsilon(graph: Graph, sources: Queries, damping: float, epsilon: float) -> float:
    """An epsilon below this one that places most of the mass, found by trials on some sources.

    The unplaced mass is the residual, which is at most epsilon times the graph's volume. That
    proves an epsilon, but on a large graph one that is needlessly small. Printing it with one
    digit raises it by less than half, so the share stays below 1.5 * _AIM = _MOST.
    """
    proved = max(_AIM / csr_of(graph).volume, _SMALLEST)
    count = min(len(sources), _TRIED_SOURCES)
    tried = np.random.default_rng(0).choice(len(sources), count, replace=False).tolist()
    push, work_left = push_pool(graph).take(), _TRIAL_WORK
    while work_left > 0 and (epsilon := float(f"{epsilon / _TRIAL_STEP:.0e}")) > proved:
        placed = 0.0
        for source in tried:
            push.seed(*sources.row(source))
            push.push(damping, epsilon, max(work_left, 0))
            placed, work_left = placed + push.scores()[1].sum(), work_left - push.work
        if 1 - placed / count <= _AIM:
            break
    else:
        epsilon = proved
    push_pool(graph).give(push)
    return epsilon
