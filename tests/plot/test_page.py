"""`pagerank draw` as a page, opened in a browser where there is one, and as SVG."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import pagerank as pr
from pagerank.cli import main

TRICKY = ["</script><b>", "$x$ & <!--", "Zoë $script"]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Types into the search box, presses Enter, and then points at the middle of the window.
ACTIONS = """<script>
const box = document.getElementById("search");
box.value = "<" + "/SCRIPT";
box.dispatchEvent(new Event("input"));
box.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter"}));
setTimeout(() => document.getElementById("stage").dispatchEvent(
    new PointerEvent("pointermove", {clientX: innerWidth / 2, clientY: innerHeight / 2})), 50);
</script>"""
# Zooms, drags, and reports where a node went and what is drawn.
MOVES = """<script>
stage.setPointerCapture = () => {};  // A made-up pointer cannot be captured.
const at = () => [screenX(0), screenY(0)], report = {start: at()};
const point = (type, clientX, clientY) =>
    stage.dispatchEvent(new PointerEvent(type, {clientX, clientY}));
const pixels = pen.getImageData(0, 0, width, height).data;
report.red = pixels.filter((v, i) => i % 4 == 0 && v > 190 && pixels[i + 1] < 40).length;
report.covered = [...element("labels").children].map((span) => {
  const box = span.getBoundingClientRect();
  const gap = (v) => Math.hypot(Math.max(box.left - screenX(v), screenX(v) - box.right, 0),
      Math.max(box.top - screenY(v), screenY(v) - box.bottom, 0)) - radius(v);
  return [gap(scene.labels.indexOf(span.textContent)),
          nodes.filter((v) => radius(v) >= DOT && gap(v) < -1).length];
});
stage.dispatchEvent(new WheelEvent("wheel", {deltaY: -400, clientX: 300, clientY: 200}));
report.zoomed = at();
point("pointerdown", 300, 200), point("pointermove", 340, 170), point("pointerup", 340, 170);
setTimeout(() => {
  Object.assign(report, {dragged: at(), shift: element("sheet").style.transform});
  document.title = JSON.stringify(report);
}, 500);
</script>"""


def drawn(name, *flags):
    graph = pr.Graph(pr.karate_club(), nodes=[*TRICKY, *(f"n{v}" for v in range(3, 34))])
    pr.write_graph(graph, "club.npz")
    with pytest.raises(SystemExit, match="0"):
        main(["draw", "club.npz", "-o", name, *flags])
    return Path(name).read_text("utf-8")


def scene_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def test_the_page_holds_the_graph_and_needs_nothing_else():
    page = drawn("club.html")
    scene = scene_of(page)
    assert page.count("</script>") == 2 and not re.search(r"https?:|src=|href=", page)
    assert scene["labels"][:2] == ["n33", TRICKY[0]] and set(TRICKY) < set(scene["labels"])
    ends = zip(scene["sources"], scene["targets"], strict=True)
    assert sum(0 in edge for edge in ends) == 17 and len(scene["sources"]) == 78


def test_scores_and_a_highlight_come_from_files():
    Path("sizes.csv").write_text("node,score\nn7,5\nn9,1\n")
    Path("cut.txt").write_text("n7\nn20\n")
    scene = scene_of(drawn("club.html", "--scores", "sizes.csv", "--highlight", "cut.txt"))
    marked = {v for v, on in zip(scene["labels"], scene["highlighted"], strict=True) if on}
    assert marked == {"n7", "n20"}
    assert scene["labels"][scene["radii"].index(max(scene["radii"]))] == "n7"


def test_labels_stay_text_in_svg():
    texts = {"".join(e.itertext()) for e in ElementTree.fromstring(drawn("club.svg")).iter()}
    assert set(TRICKY) <= texts


def browse(page, tmp_path):
    """The document once Chromium has run its scripts."""
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    Path("used.html").write_text(page, "utf-8")
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    flags += ["--disable-background-networking", "--virtual-time-budget=3000"]
    command = [CHROMIUM, *flags, (tmp_path / "used.html").as_uri()]
    # The browser cannot start with a sanitizer's runtime loaded into it.
    env = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=env).stdout


@pytest.mark.slow
def test_search_and_hover_show_a_label_as_typed(tmp_path):
    page = browse(drawn("club.html").replace("</body>", ACTIONS), tmp_path)
    typed = re.escape(html.escape(TRICKY[0]))
    assert "1 of 34 nodes" in page and "<b>" not in page
    for element in ("<button>", "<span [^>]*>", '<div id="tip" [^>]*>'):
        assert re.search(element + typed, page)


@pytest.mark.slow
@pytest.mark.parametrize("m", [300, 12_000], ids=["lines", "density"])
def test_zoom_drag_labels_and_negative_edges(tmp_path, m):
    rng = np.random.default_rng(0)
    ends, weights = rng.integers(400, size=(2, m)), rng.choice([-1.5, 1], m)
    graph = pr.Graph.from_edges(*ends, weights, directed=True, signed=True)
    pr.draw_page(graph, positions=rng.random((graph.n_nodes, 2)), rng=0).save("g.html")
    page = browse(Path("g.html").read_text("utf-8").replace("</body>", MOVES), tmp_path)
    report = json.loads(re.search("<title>(.*?)</title>", page)[1])
    start, zoomed, dragged = (np.array(report[key]) for key in ("start", "zoomed", "dragged"))
    assert zoomed - [300, 200] == pytest.approx(np.e * (start - [300, 200]))
    assert dragged - zoomed == pytest.approx([40, -30]) and report["shift"] == ""
    assert report["red"] > 100 and "Negative edges are red" in page
    assert report["covered"] and all(gap < 6 and not others for gap, others in report["covered"])


def test_a_notebook_gets_the_page_in_a_frame():
    graph = pr.karate_club()
    page = pr.draw_page(graph, color=graph.degrees, labels={0: 'the "first"'}, rng=0)
    scene = scene_of(html.unescape(re.search('srcdoc="([^"]*)"></iframe>', page._repr_html_())[1]))
    assert [scene["labels"][node] for node in scene["labelled"]] == ['the "first"']
    assert scene["bar"]["ticks"] == ["1", "9", "17"] and scene["bar"]["values"][0] == "17"
    assert scene["colors"][0] == scene["bar"]["colors"][-1]
    with pytest.raises(ValueError, match="a page is HTML"):
        page.save("club.png")


@pytest.mark.parametrize("name", ["groups.csv", "groups.json"])
def test_the_command_takes_the_groups_that_communities_wrote(name):
    drawn("club.html")
    with pytest.raises(SystemExit, match="0"):
        main(["communities", "club.npz", "-k", "3", "--rng", "0", "-o", name])
    scene = scene_of(drawn("club.html", "--groups", name))
    found, legend = (
        pr.pagerank_clustering(pr.read_graph("club.npz"), 3, rng=0),
        dict(scene["legend"]),
    )
    assert scene["colors"] == [legend[str(found[node])] for node in scene["labels"]]


def test_size_and_dpi_are_exact():
    with pytest.raises(SystemExit, match="0"):
        main(["draw", "karate", "--size", "3.5", "3", "--dpi", "200", "-o", "a.png"])
    assert np.frombuffer(Path("a.png").read_bytes()[16:24], ">u4").tolist() == [700, 600]


@pytest.mark.parametrize(
    "flags", ["--dpi 90 -o a.html", "--size 800 600 -o a.png", "--groups g -k 2 -o a.png"]
)
def test_flags_that_cannot_be_honored(flags):
    with pytest.raises(SystemExit, match="2"):
        main(["draw", "karate", *flags.split()])
    assert not os.listdir()
