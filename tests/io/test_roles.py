"""Exports as tools write them: each is read rightly, or its first advice leads there."""

import random

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pagerank as pr

from .helpers import arcs, follow_advice, read

pytestmark = pytest.mark.filterwarnings("error::pagerank.PagerankWarning")

_random = random.Random(0)
PAIRS = _random.sample([(u, v) for u in range(30) for v in range(30) if u != v], 120)


def table(header, row, sep="\t"):
    """A row for each of `PAIRS`, where `row` makes the cells from its number and its two ends."""
    rows = [row(at, u, v) for at, (u, v) in enumerate(PAIRS)]
    lines = [header.split("|"), *rows] if header else rows
    return "".join(sep.join(map(str, cells)) + "\n" for cells in lines)


def edges(label, weight=lambda at: 1):
    return {(label(u), label(v)): weight(at) for at, (u, v) in enumerate(PAIRS)}


def gene(u):
    return f"G{u}"


def badge(u):
    return 1100 + u


def score(at):
    return (1 + at * 7 % 15) / 16


SETTLED = {
    "STRING": (
        "#node1|node2|node1_string_id|node2_string_id|neighborhood|homology|combined_score",
        lambda at, u, v: (gene(u), gene(v), 500 + u, 500 + v, 0, at % 3 / 4, score(at)),
        edges(gene, score),
    ),
    "BioGRID": (
        "#BioGRID Interaction ID|Entrez Gene Interactor A|Entrez Gene Interactor B|"
        "Symbol Interactor A|Symbol Interactor B|Pubmed ID|Organism Interactor A|Score",
        lambda at, u, v: (at * 37 % 1009, badge(u), badge(v), gene(u), gene(v), at, 9606, "-"),
        edges(badge),
    ),
    "contacts": (
        "",
        lambda at, u, v: (140 + at // 4 * 20, badge(u), badge(v)),
        edges(badge),
    ),
    "contacts with classes": (
        "",
        lambda at, u, v: (1385982020 + at // 50 * 20, u, v, "AB"[u % 2], "AB"[v % 2]),
        edges(int),
    ),
    "triples": ("", lambda at, u, v: (gene(u), f"r{at % 40}", gene(v)), edges(gene)),
    "RecBole's triples": (
        "head_id:token|relation_id:token|tail_id:token",
        lambda at, u, v: (gene(u), f"r{at % 4}", gene(v)),
        edges(gene),
    ),
    "crawl": (
        "Type|Source|Destination|Size (Bytes)|Status Code|Follow",
        lambda at, u, v: ("HREF", f"/{u}", f"/{v}", 900 + 7 * v, 200, "true"),
        edges(lambda u: f"/{u}"),
    ),
    "Neo4j": ("_type|_start|_end", lambda at, u, v: ("KNOWS", u, v), edges(int)),
    "R's table": (
        "Var1|Var2|Freq",
        lambda at, u, v: (u, v, 1 + at % 4),
        edges(int, lambda at: 1 + at % 4),
    ),
    "remarks": ("", lambda at, u, v: (u, v, ("friend", "kin")[at % 2]), edges(int)),
    "routes": (
        "",
        lambda at, u, v: (f"X{at % 3}", 70 + at % 3, gene(u), badge(u), gene(v), badge(v), 0),
        edges(gene),
    ),
}
UNSETTLED = {
    "an id first": ("", lambda at, u, v: (9000 + at * at, badge(u), badge(v)), edges(badge)),
    "a named id first": (
        "link_id|page|goal",
        lambda at, u, v: (5000 + at * 37 % 1009, u, v),
        edges(int),
    ),
    "a type between numbers": (
        "",
        lambda at, u, v: (badge(u), ("is_a", "has")[at % 2], badge(v)),
        edges(badge),
    ),
    "a time third": ("", lambda at, u, v: (u, v, 600 + at // 3 * 60), edges(int)),
    "a time before the weight": (
        "",
        lambda at, u, v: (u, v, 1463507482 - 977 * at, score(at)),
        edges(int, score),
    ),
    "several measures": (
        "from|to|fusion|rank|evidence",
        lambda at, u, v: (u, v, at % 9 // 8 / 2, 1 + at % 5, score(at)),
        edges(int, score),
    ),
}
SAVED = [("\t", "utf-8", "\n"), (",", "utf-8-sig", "\r\n"), (";", "utf-16", "\r\n")]


@pytest.mark.parametrize(("sep", "encoding", "line_end"), SAVED)
@pytest.mark.parametrize("export", SETTLED)
def test_what_the_evidence_settles_is_read_quietly(export, sep, encoding, line_end):
    header, row, expected = SETTLED[export]
    content = table(header, row, sep).replace("\n", line_end).encode(encoding)
    assert arcs(read(content, directed=True)) == expected


@pytest.mark.parametrize("export", UNSETTLED)
def test_the_first_advice_gives_the_right_graph(export):
    header, row, expected = UNSETTLED[export]
    assert arcs(follow_advice(table(header, row).encode(), directed=True)) == expected


@pytest.mark.parametrize("export", [name for name, (header, *_) in SETTLED.items() if header])
def test_a_frame_is_judged_like_its_file(export):
    header, row, expected = SETTLED[export]
    rows = [row(at, u, v) for at, (u, v) in enumerate(PAIRS)]
    frame = pd.DataFrame(rows, columns=header.split("|"))
    assert arcs(pr.Graph(frame, directed=True, weight="auto")) == expected


def test_a_column_that_selects_rows_is_no_weight():
    content = "source,target,layer\na,b,2\nb,c,1\nc,a,2\n"
    assert arcs(read(content, where={"layer": 2}, directed=True)) == {("a", "b"): 1, ("c", "a"): 1}


def test_a_commented_header_is_found_above_a_row_that_ends_in_an_empty_cell():
    with pytest.raises(ValueError, match="line 2: the weight is missing"):
        read("#node1\tnode2\tnode1_id\tcombined_score\nA\tB\t501\t\nA\tC\t501\t0.1\n")


def test_a_table_with_no_ends_is_questioned():
    def row(at, u, v):
        return 300 + 3 * at + at % 3, ("pp", "pd")[at % 2], f"{u} (pp) {v}"

    with pytest.raises(pr.FileWarning, match=r"'SUID' has a new value.*source= and target="):
        read(table("SUID|interaction|name", row))


def test_users_and_films_are_told_apart_by_their_numbering():
    rng = random.Random(1)
    rows = {(user, rng.randint(1, 90)) for user in range(1, 41) for _ in range(12)}
    content = "".join(f"{user} {film} {rng.randint(1, 5)}\n" for user, film in rows)
    assert len(follow_advice(content.encode()).sides[0]) == 40
    crawl = "".join(f"{page} {link}\n" for page, link in rows if page != link)
    assert read(crawl, directed=True).sides is None


def test_a_list_of_pages_above_their_links_is_passed_over():
    content = b"3 2\n1 /\n2 /a\n3 /b\n1 2\n2 3\n"
    assert arcs(follow_advice(content, directed=True)) == {(1, 2): 1, (2, 3): 1}


@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([15, 100, 5000, 10**9]),
    weight=st.sampled_from([None, 1, 5, 100, 0.5]),
    order=st.sampled_from([None, 0, 1]),
    hub=st.booleans(),
    label=st.sampled_from(["{}", "n{}"]),
    header=st.sampled_from(["", "# a few words\n"]),
)
def test_an_ordinary_list_is_quiet(seed, n, weight, order, hub, label, header):
    rng = random.Random(seed)
    rows = [(rng.randrange(2 if hub else n), rng.randrange(n)) for _ in range(300)]
    rows = [(u, v) for u, v in dict.fromkeys(rows) if u != v]
    if order is not None:
        rows.sort(key=lambda row: row[order])
    weights = [(rng.randint(1, weight) if isinstance(weight, int) else rng.random()) for _ in rows]
    lines = (
        f"{label.format(u)} {label.format(v)} {w if weight else ''}\n"
        for (u, v), w in zip(rows, weights, strict=True)
    )
    graph = read(header + "".join(lines), directed=True, header=False)
    assert graph.to_scipy().sum() == pytest.approx(sum(weights) if weight else len(rows))


@pytest.mark.slow
def test_the_public_edge_lists_are_quiet(data):
    lists = [*data.glob("rocketfuel/*"), *data.glob("*/*edges.csv"), *data.glob("large/*.txt.*")]
    lists += [data / "small/email-Eu-core.txt", data / "tasks/interactome.csv.gz"]
    for path in lists:
        if "cmty" not in path.name:
            assert pr.read_graph(path, directed=True).n_edges
    assert pr.read_graph(
        data / "large/soc-sign-bitcoinalpha.csv.gz", directed=True, signed=True
    ).signed
