import numpy as np
import pytest

import pagerank as pr
from pagerank.plot.colors import cluster_colors
from pagerank.plot.scene import make_scene

KARATE = pr.karate_club()


def test_areas_follow_the_magnitude_of_the_scores():
    values = np.linspace(1, 4, 34) * (-1) ** np.arange(34)
    scene = make_scene(KARATE, [0, 33], scores=values, rng=0)
    assert scene.radii**2 / scene.radii[0] ** 2 == pytest.approx(np.abs(values))
    assert scene.values.tolist() == values.tolist() and "imposed" in scene.caption


def test_neighbours_differ_among_hundreds_of_clusters():
    cells = np.arange(400).reshape(20, 20)
    positions = np.column_stack(np.divmod(cells.ravel(), 20)).astype(float)
    u, v = np.random.default_rng(0).integers(400, size=(2, 600))
    colors = cluster_colors(positions, cells.ravel(), u, v)
    for a, b in (u[u != v], v[u != v]), (cells[1:], cells[:-1]), (cells[:, 1:], cells[:, :-1]):
        assert (colors[a] != colors[b]).any(axis=-1).all()


def test_a_coarsened_scene_keeps_the_centres_and_says_so():
    scene = make_scene(KARATE, [0, 11], rng=0, max_nodes=10, max_edges=12)
    assert [scene.labels[at] for at in scene.centers] == ["0", "11"]
    assert "Coarsened to 10 of 34 nodes" in scene.caption and "12 strongest" in scene.caption
    assert len(scene.sources) == 12 and {*scene.sources, *scene.targets} == set(range(10))


def test_thinning_keeps_the_highlight_and_the_clusters():
    clustering = pr.pagerank_clustering(KARATE, 2, rng=0)
    scene = make_scene(KARATE, clustering, highlight=[16, 26], rng=0, max_nodes=12)
    nodes = np.array(scene.labels, int)
    assert nodes[scene.highlighted].tolist() == [16, 26]
    assert scene.groups.tolist() == clustering.labels[nodes].tolist()


@pytest.mark.parametrize("directed", [False, True])
def test_a_coarsened_path_is_a_path(directed):
    path = pr.Graph.from_edges(range(99), range(1, 100), directed=directed)
    scene = make_scene(path, rng=0, max_nodes=10)
    assert (scene.sources.tolist(), scene.targets.tolist()) == ([*range(9)], [*range(1, 10)])
    assert "stands for the nodes nearest" in scene.caption
