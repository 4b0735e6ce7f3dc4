"""No option is ignored or misread in silence, anywhere on the public surface."""

import inspect
import pickle
from functools import partial

import pytest

import pagerank as pr

from .test_robustness import CALLS, MIXING

KARATE = pr.karate_club()
TRIANGLE = pr.Connection([0, 0, 1], [1, 2, 2], [0, 0, 1])


def flags(function):
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if isinstance(p.default, bool)]


@pytest.mark.parametrize(
    ("name", "flag"), [(name, flag) for name in CALLS for flag in flags(getattr(pr, name))]
)
def test_no_function_of_a_graph_takes_text_for_a_flag(name, flag):
    def function(*args, **options):
        return getattr(pr, name)(*args, **{**options, flag: "no"})

    with pytest.raises(TypeError, match=f"{flag} must be True or False"):
        CALLS[name](function, KARATE, 0)


@pytest.mark.parametrize(
    ("call", "names"),
    [
        (partial(pr.Graph, [[0, 1], [1, 0]]), "directed signed copy bipartite"),
        (partial(pr.Graph.from_edges, [0], [1]), "directed signed bipartite"),
        (partial(pr.read_graph, "edges.csv"), "directed signed bipartite normalize progress"),
        (partial(pr.Hypergraph.from_graph, KARATE), "neighborhoods"),
        (partial(pr.damping_from, alpha=0.1), "lazy"),
    ],
)
def test_no_builder_takes_text_for_a_flag(call, names):
    for name in names.split():
        with pytest.raises(TypeError, match=f"{name} must be True"):
            call(**{name: "no"})


def test_one_and_zero_are_flags():
    for value in (0, 1):
        assert pr.damping_from(alpha=0.1, lazy=value) == pr.damping_from(alpha=0.1, lazy=value > 0)


@pytest.mark.parametrize(
    ("call", "option", "value"),
    [
        (partial(pr.dirichlet_pagerank, KARATE, 0, boundary=[33], epsilon=1e-2), "tol", 1e-12),
        (partial(pr.connection_pagerank, TRIANGLE, {0: [1, 0]}, epsilon=1e-2), "tol", 1e-10),
        (
            partial(pr.kronecker_pagerank, KARATE, {0: [1, 0]}, mixing=MIXING, epsilon=1e-2),
            "tol",
            1e-10,
        ),
        (partial(pr.local_cluster, KARATE, 16), "t", 3),
        (partial(pr.local_cluster, KARATE, 16, method="heat"), "damping", 0.5),
        (partial(pr.community_profile, KARATE, seeds=[0]), "n_seeds", 3),
        (partial(pr.green_values, KARATE, n_projections=16), "rel_error", 0.01),
        (partial(pr.effective_resistances, KARATE, method="exact"), "n_projections", 16),
    ],
)
def test_an_option_that_loses_to_its_rival_warns(call, option, value):
    call()
    with pytest.warns(pr.PagerankWarning, match=f"^{option} is ignored"):
        call(**{option: value})


def test_a_pickled_graph_keeps_its_direction_warning():
    assumed, stated = (pr.Graph.from_edges([0, 1], [1, 2], directed=d) for d in (None, False))
    with pytest.warns(pr.DirectionWarning):
        pr.pagerank(pickle.loads(pickle.dumps(assumed)))
    pr.pagerank(pickle.loads(pickle.dumps(stated)))
