"""`pagerank info`, and the flags --where and --nodes."""

import re

import pytest

CRAWL = """\
Type,Source,Destination,Weight
Hyperlink,/,/a,1
Hyperlink,/,/a,1
Hyperlink,/a,/,2
Hyperlink,/a,/b,0
Canonical,/a,/c,1
Image,/,/logo.png,1
"""
FLAGS = "--directed --where Type=Hyperlink --where Type=Canonical"


@pytest.fixture
def crawl(tmp_path):
    (tmp_path / "crawl.csv").write_text(CRAWL)
    (tmp_path / "pages.csv").write_text("url,depth\n/orphan,1\n/a,2\n")
    return f"{tmp_path}/crawl.csv {FLAGS} --nodes {tmp_path}/pages.csv"


def test_info_tells_how_the_file_was_read(run, crawl):
    text = re.sub(" +", " ", run(f"info {crawl}").out)
    for fact in (
        "format csv\nheader line 1\n",
        " Weight weight ",
        "rows 6\ndropped 1 that do not match --where, 1 of weight 0, 1 merged",
        "nodes 5\nedges 3, directed, weighted\nloops 0\nsinks 3\n",
        "components 3 weak (largest: 3), 4 strong (largest: 2)",
    ):
        assert fact in text


def test_a_crawl_is_ranked_in_one_command(rows, crawl):
    assert {row[0] for row in rows(f"rank {crawl}")} == {"/", "/a", "/b", "/c", "/orphan"}


@pytest.mark.parametrize("line", ["rank karate --where a=b", "info x.csv --where Type"])
def test_a_where_that_cannot_apply_is_refused(run, line):
    assert "--where" in run(line, 2).err
