"""`pagerank draw` as a page, opened in a browser where there is one, and as SVG."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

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
setTimeout(() => document.getElementById("picture").dispatchEvent(
    new PointerEvent("pointermove", {clientX: innerWidth / 2, clientY: innerHeight / 2})), 50);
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


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
def test_search_and_hover_show_a_label_as_typed(tmp_path):
    Path("used.html").write_text(drawn("club.html").replace("</body>", ACTIONS), "utf-8")
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    flags += ["--disable-background-networking", "--virtual-time-budget=1000"]
    command = [CHROMIUM, *flags, (tmp_path / "used.html").as_uri()]
    # The browser cannot start with a sanitizer's runtime loaded into it.
    env = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    page = subprocess.run(command, capture_output=True, text=True, timeout=120, env=env).stdout
    typed = re.escape(html.escape(TRICKY[0]))
    assert "1 of 34 nodes" in page and "<b>" not in page
    for element in ("<button>", "<span [^>]*>", '<div id="tip" [^>]*>'):
        assert re.search(element + typed, page)
