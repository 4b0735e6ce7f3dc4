import pytest
from click.testing import CliRunner

import pagerank as pr
from pagerank.cli.explain import explain

STARTS = ["/", "/", "/a", "/b", "/b", "/post", "/", "/a", "/b"]
ENDS = ["/a", "/b", "/", "/", "/post", "/", "x.com", "x.com", "x.com"]


def test_links_from_sinks_give_a_warning_unless_sources_are_given(recwarn):
    site = pr.Graph.from_edges(STARTS, ENDS, directed=True)
    pr.link_effects(site, "/post", sources=["/", "x.com"])
    pr.link_effects(site, "/post", remove=True)
    assert not recwarn
    with pytest.warns(pr.PagerankWarning, match=r"1 of the 3 .*'x\.com'.*sources="):
        assert pr.link_effects(site, "/post").sources[0] == "x.com"


def test_explain_lists_links_from_sinks_apart(tmp_path):
    path = tmp_path / "site.txt"
    path.write_text("".join(f"{u} {v}\n" for u, v in zip(STARTS, ENDS, strict=True)))
    output = CliRunner().invoke(explain, [str(path), "/post", "--directed"]).output
    rows = [line.replace(",", " ").split() for line in output.splitlines()]
    found = [(row[0], row[2]) for row in rows if len(row) == 5 and row[0].startswith("add")]
    assert found == [("add_link", "/"), ("add_link", "/a"), ("add_sink_link", "x.com")]
    assert "--among" in output
