"""Reproduce Figures 7.1 to 7.3 of Tsiatas (2012). docs/papers.md discusses the output."""

from pathlib import Path

import click
import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.stats import spearmanr

import pagerank as pr

from .papers import Rows, find, show

ALPHA = 0.1
DAMPING = (1 - ALPHA) / (1 + ALPHA)  # chapter 7 uses the lazy walk


def small_graph() -> Rows:
    """The least graph that fits the prose: a triangle b, c, d, with a at b and an outsider at d."""
    inside = list("abcd")
    graph = pr.Graph.from_edges(list("abbcd"), list("bcdde"), directed=False)
    rankings = {
        "1: whole graph": pr.pagerank(graph, damping=DAMPING),
        "2: subgraph": pr.pagerank(graph.subgraph(inside), damping=DAMPING),
        "Dirichlet": pr.dirichlet_pagerank(graph, interior=inside, damping=DAMPING),
    }
    for name, scores in rankings.items():
        yield [name, *(f"{scores[node]:.4f}" for node in inside)]


def spammers(path: Path | None) -> Rows:
    """The two nodes of highest degree stand in for the spammers, which the text does not name."""
    if path is None:
        yield ["no data"]
        return
    graph = pr.read_graph(path)
    held = np.argsort(-graph.degrees, kind="stable")[:2]
    boundary = dict.fromkeys(graph.nodes[held].tolist(), 0)
    before = pr.pagerank(graph, damping=DAMPING).to_numpy()
    after = pr.dirichlet_pagerank(graph, boundary=boundary, damping=DAMPING).to_numpy()
    hops = dijkstra(graph.to_scipy(), indices=held, unweighted=True, min_only=True)
    for name, at in {"1": hops == 1, "2": hops == 2, "3 or more": hops > 2}.items():
        yield [name, at.sum(), f"{1 - after[at].sum() / before[at].sum():.0%}"]


def tribes(path: Path | None) -> Rows:
    if path is None:
        yield ["no data"]
        return
    graph = pr.read_graph(path, signed=True, directed=False)
    signs = graph.to_scipy().toarray()
    allies = pr.Graph(signs.clip(0), directed=False)
    balance = signs.sum(axis=1)
    rankings = {
        "alliances only": pr.pagerank(allies, damping=DAMPING),
        "`signed_pagerank`": pr.signed_pagerank(graph, damping=DAMPING),
        "the same at damping 0.3": pr.signed_pagerank(graph, damping=0.3),
    }
    for name, scores in rankings.items():
        values = scores.to_numpy()
        agreement = spearmanr(values.round(7), balance).statistic
        yield [name, f"{values.min():.4f}", f"{values.max():.4f}", f"{agreement:.2f}"]


@click.command()
@click.option("--data", type=click.Path(exists=True, path_type=Path), required=True)
def main(data: Path) -> None:
    """Print our versions of the three figures. One whose file is missing says "no data"."""
    show("Figure 7.1", "method | a | b | c | d", small_graph())
    header = "hops from a spammer | nodes | score lost"
    show("Figure 7.2", header, spammers(find(data, "dolphins-labelled.gml")))
    header = "ranking | lowest | highest | rank correlation with allies minus enemies"
    show("Figure 7.3", header, tribes(find(data, "out.ucidata-gama")))


if __name__ == "__main__":
    main()
