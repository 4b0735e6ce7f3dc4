import io
import pickle

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import pagerank as pr
from pagerank.plot.scene import make_scene

KARATE = pr.karate_club()


def named(n, m, directed=False):
    ends = (n * np.random.default_rng(n).random((2, m)) ** 2).astype(int)
    names = np.array([f"Node {'m' * (i % 14)} {i}" for i in range(n)])
    return pr.Graph.from_edges(*names[ends], directed=directed)


def drawn(*arguments, **options):
    return pr.draw(*arguments, ax=Figure((8, 7), layout="constrained").subplots(), rng=0, **options)


def part(ax, gid):
    return next((found for found in ax.collections if found.get_gid() == gid), None)


def assert_labels_are_clear(ax):
    boxes = [text.get_window_extent() for text in ax.texts]
    assert boxes and all(text.get_visible() for text in ax.texts)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max) for box in boxes)


def test_labels_are_drawn_as_plain_text():
    graph = pr.Graph.from_edges(["$\\oops{$", "b\x1b"], ["b\x1b", "c"])
    ax = Figure().subplots()
    assert pr.draw(graph, ["c"], ax=ax) is ax
    ax.figure.savefig("plain.png")
    assert [text.get_text() for text in ax.texts] == ["$\\oops{$", "b\\x1b", "c"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "labels"),
    [(KARATE, None), (named(70, 250), None), (named(60, 50, True), True), (named(400, 900), None)],
)
def test_labels_never_overlap_at_any_size(graph, labels):
    ax = drawn(graph, labels=labels)
    assert_labels_are_clear(ax)
    counts, top = [], str(pr.pagerank(graph).top(1)[0][0])
    for inches, dpi in (2.5, 50), (10, 90):
        ax.figure.set(size_inches=(inches, inches), dpi=dpi)
        ax.figure.savefig(io.BytesIO(), dpi=dpi)
        assert_labels_are_clear(ax)
        assert top in [text.get_text() for text in ax.texts]
        counts.append(len(ax.texts))
    assert counts[0] < counts[1] or counts[0] == graph.n_nodes  # A small graph may fit whole.


def test_no_ring_crosses_a_label():
    graph = named(70, 250)
    scene, ax = make_scene(graph, graph.nodes[:6], rng=0), drawn(graph, graph.nodes[:6])
    angles = np.linspace(0, 2 * np.pi, 90)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    assert set(graph.nodes[:6]) <= {text.get_text() for text in ax.texts}
    for at in scene.centers:
        ring = ax.transData.transform(scene.positions[at] + scene.radii[at] * circle)
        assert not any(text.get_window_extent().count_contains(ring) for text in ax.texts)


def test_labels_stay_text_in_svg_and_keep_the_callers_changes():
    ax, file = drawn(KARATE), io.StringIO()
    ax.texts[0].remove()
    ax.texts[0].set(size=15, color="red")
    ax = pickle.loads(pickle.dumps(ax))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file, format="svg", bbox_inches="tight")
    assert file.getvalue().count("</text>") - 1 == len(ax.texts) > 30  # one is the caption
    assert ">0</text>" not in file.getvalue() and file.getvalue().count(">33</text>") == 1
    assert (ax.texts[0].get_fontsize(), ax.texts[0].get_color()) == (15, "red")


def test_a_cut_is_highlighted_with_the_edges_that_cross():
    cut = pr.local_cluster(KARATE, 0)
    for ax in drawn(KARATE, cut), drawn(KARATE, highlight=list(cut), labels=False):
        edges, faces = part(ax, "edges").get_colors(), part(ax, "nodes").get_facecolors()
        assert (edges[:, 0] > 5 * edges[:, 1]).sum() == cut.cut_weight
        assert (faces[:, 0] < 0.5).sum() == len(cut)
    assert not ax.texts


def test_scores_in_place_of_centers_size_the_nodes():
    scores = pr.pagerank(KARATE, 16)
    scene = make_scene(KARATE, scores, rng=0)
    assert not len(scene.centers) and scene.radii.argmax() == scores.top(1)[0][0]
    ax = drawn(KARATE, scores={0: -2, 1: -1, 2: 1}, labels=False)
    assert (part(ax, "nodes").get_facecolors() == 1).all(axis=1).sum() == 2
    assert "negative" in ax.get_xlabel()


def test_an_arrowhead_touches_its_target():
    graph = pr.Graph.from_edges([0, 1], [1, 2], directed=True)
    scene = make_scene(graph, rng=0)
    tips = [path.vertices[0] for path in part(drawn(graph), "arrows").get_paths()]
    gaps = np.linalg.norm(np.array(tips)[:, None] - scene.positions[1:], axis=2).min(axis=0)
    assert gaps == pytest.approx(scene.radii[1:])
    assert part(drawn(graph.to_undirected()), "arrows") is None


@pytest.mark.slow
def test_a_large_graph_has_every_node_and_a_density_of_edges(capsys):
    graph = named(6000, 22000)
    ax, bars = drawn(graph, progress=True, labels=False), capsys.readouterr().err
    assert len(part(ax, "nodes").get_offsets()) == graph.n_nodes
    assert len(ax.images) == 1 and "density" in ax.get_xlabel()
    assert "Laying out" in bars and "Drawing edges: 100%" in bars


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scores": [1, 2]}, "one entry for each"),
        ({"scores": {0: np.nan}}, "finite"),
        ({"highlight": [99]}, "99"),
        ({"centers": pr.pagerank(KARATE), "scores": {0: 1}}, "omit scores"),
        ({"centers": pr.local_cluster(KARATE, 0), "highlight": 1}, "is the highlight"),
    ],
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        drawn(KARATE, **options)


def test_the_sweep_has_plain_ticks_and_explains_its_marker():
    cut = pr.local_cluster(KARATE, 0)
    ax = pr.plot_sweep(cut, ax=Figure().subplots())
    for axis in ax.xaxis, ax.yaxis:
        ticks = [float(text.get_text()) for text in axis.get_ticklabels(which="both")]
        assert len(ticks) >= 3 and ticks == pytest.approx(axis.get_ticklocs())
    assert f"cut: {len(cut)} nodes" in ax.get_legend().get_texts()[0].get_text()
