import io

import numpy as np
import pytest

import pagerank as pr
from pagerank.plot.colors import NO_COLOR
from pagerank.plot.density import edge_density
from pagerank.plot.scene import make_scene

from .test_display import KARATE, drawn, named, part


def test_positions_are_the_coordinates_of_the_axes():
    points = 500 + 100 * np.random.default_rng(0).random((34, 2))
    for positions in points, dict(reversed(list(enumerate(points)))):
        ax = drawn(KARATE, positions=positions, scores=np.arange(34), labels=False)
        assert np.asarray(part(ax, "nodes").get_offsets()) == pytest.approx(points)
        assert "imposed" not in ax.get_xlabel()


def test_a_sparsifier_keeps_positions_and_colours():
    clustering = pr.pagerank_clustering(KARATE, rng=0)
    positions, sparse = pr.layout(KARATE, clustering, rng=0), pr.sparsify(KARATE, n_edges=45, rng=0)
    for options in {"groups": clustering}, {"centers": clustering}:
        a, b = (make_scene(graph, positions=positions, **options) for graph in (KARATE, sparse))
        assert (a.positions == b.positions).all() and (a.colors == b.colors).all()
        assert len(np.unique(a.colors, axis=0)) == len(clustering)


def test_the_legend_has_the_colours_of_the_groups():
    groups = {node: "_a" if node < 20 else "$b{$" for node in range(30)}
    scene = make_scene(KARATE, groups=groups, rng=0)
    for node in range(34):
        assert (scene.colors[node] == dict(scene.legend)[groups.get(node, "no group")]).all()
    ax = drawn(KARATE, groups=groups)
    ax.figure.savefig(io.BytesIO())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$b{$", "_a", "no group"]
    assert "imposed" in ax.get_xlabel()


def test_numbers_have_a_colour_bar_that_is_centred_if_signs_differ():
    color = {0: -1, 1: 4}
    assert drawn(KARATE, color=color).figure.axes[1].get_ylim() == (-4, 4)
    scene = make_scene(KARATE, color=color, rng=0)
    assert (scene.colors[1] == scene.color_bar.scale[-1]).all()
    assert (scene.colors[2:] == NO_COLOR).all()


def test_only_the_chosen_nodes_are_labelled():
    for labels, texts in ({0: "first"}, ["first"]), ([5, 7], ["5", "7"]), ([], []):
        assert [text.get_text() for text in drawn(KARATE, labels=labels).texts] == texts


def test_groups_in_place_of_centers_are_told():
    with pytest.warns(pr.PagerankWarning, match="groups="):
        drawn(KARATE, {node: node % 2 for node in range(34)})


def test_negative_edges_are_drawn_apart():
    graph = pr.Graph.from_edges([0, 1, 2], [1, 2, 0], [1, -2, 1], signed=True, directed=False)
    points = np.array([[0, 0], [1, 0], [0, 1]])
    ax = drawn(graph, positions=points, scores=pr.signed_pagerank(graph, 0, damping=0.5))
    assert np.array(part(ax, "negative").get_segments()) == pytest.approx(points[None, 1:])
    assert len(part(ax, "edges").get_segments()) == 2 and "Negative edges" in ax.get_xlabel()


@pytest.mark.slow
def test_only_clusters_that_stand_out_are_set_apart():
    random, cells = np.random.default_rng(0), np.arange(625).reshape(25, 25)
    grid = np.append(cells[1:], cells[:, 1:]), np.append(cells[:-1], cells[:, :-1])
    u, v = random.integers(1000, size=(2, 3000))
    planted = u, np.where(random.random(3000) < 0.95, v - v % 4 + u % 4, v)
    for ends, apart in (grid, False), ((u, v), False), (planted, True):
        scene = make_scene(pr.Graph.from_edges(*ends, directed=False), rng=0)
        assert ("imposed" in scene.caption) == apart == (len(np.unique(scene.colors, axis=0)) > 1)


def test_density_is_darker_where_more_edges_pass():
    starts = np.array([[0.0, 0]] * 5 + [[0, 1]])
    image, extent = edge_density(starts, starts + np.array([2, 0]), np.zeros((6, 3)), False)
    rows = image[..., 3].mean(axis=1)
    assert extent == pytest.approx((0, 2, 0, 1), abs=0.005)
    assert np.count_nonzero(rows) == 2 and rows[0] > 2 * rows[-3:].max() > 0


@pytest.mark.slow
def test_labels_leave_most_of_a_small_figure_free():
    ax = drawn(named(100, 300))
    ax.figure.set_size_inches(3.4, 3.4)
    ax.figure.savefig(io.BytesIO())
    covered = sum(np.prod(text.get_window_extent().size) for text in ax.texts)
    assert 0 < covered < 0.08 * np.prod(ax.bbox.size)
    assert min(text.get_fontsize() for text in ax.texts) >= 6


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"positions": np.zeros((3, 2))}, "each of the 34"),
        ({"positions": {0: (0, 0)}}, "lacks 33"),
        ({"groups": [1, 2]}, "each of the 34"),
        ({"groups": {99: "a"}}, "99"),
        ({"groups": {0: "a"}, "centers": [0]}, "only one"),
        ({"color": {0: "red"}}, "groups="),
        ({"labels": [99]}, "99"),
    ],
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        drawn(KARATE, **options)
