"""Reproduce the papers' tables and figures, and print each result beside the printed one.

Tables and figures are numbered as in Tsiatas (2012). docs/papers.md discusses the output.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click
import networkx as nx
import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure

import pagerank as pr
from pagerank._support.blas import one_blas_thread
from pagerank.clustering.kmeans import kmeans

# As printed: nodes, edges, spectral gap and Dirichlet gap.
TABLE_5_1 = {
    1221: (2998, 3806, 0.00386, 0.07616),
    1239: (8341, 14025, 0.01593, 0.03585),
    1755: (605, 1035, 0.00896, 0.09585),
    2914: (7102, 12291, 0.00118, 0.04621),
    3257: (855, 1173, 0.01045, 0.04738),
    3356: (3447, 9390, 0.00449, 0.05083),
    3967: (895, 2070, 0.00799, 0.03365),
    4755: (121, 228, 0.03570, 0.06300),
    6461: (2720, 3824, 0.00639, 0.11036),
    7018: (10152, 14319, 0.00029, 0.09531),
}
# As printed: four counts of cuts, and the mean changes in components and in conductance.
TABLE_5_2 = {
    1221: (89, 362, 5, 48, -21.8020, 0.0437),
    1755: (124, 107, 11, 31, -4.9197, 0.0066),
    3257: (121, 75, 37, 68, -7.3013, -0.0246),
    3356: (509, 420, 24, 128, -97.1599, -0.0402),
    3967: (98, 245, 13, 229, -1.8038, 0.0773),
    4755: (23, 20, 0, 11, -9.1273, -0.0341),
    6461: (350, 415, 0, 0, -25.7487, -0.0156),
}
# The file, its attribute for the known groups, the number of centres, and each figure's alpha.
DRAWINGS = [
    ("dolphins-labelled.gml", "gt", 2, {"4.1": 0.03, "4.2": 0.3}),
    ("football.gml", "value", 8, {"4.3": 0.1, "4.4": 0.3}),
]
PANELS = [
    ["2.1", "2.2a", "2.2b", "2.2c"],
    ["2.2d", "2.5a", "2.5b", "printed"],
    ["4.1", "4.2", "4.3", "4.4"],
    ["3.1", "5.1", "6.1", "9.1a"],
    ["3.1", "5.1", "6.1", "9.1c"],
]
DRAWS = 100  # of Figure 6.1's graph, for a standard error of about half a point or less
GAMES = 2000  # of Figure 9.1's game, for a standard error of about one point
SWEEPS = 100  # each gives the sparsifier as many cuts as there are nodes

Rows = Iterator[list[Any]]


def show(title: str, header: str, rows: Iterable[list[Any]]) -> None:
    names = header.split(" | ")
    click.echo(f"\n## {title}\n\n| {header} |\n{'|---' * len(names)}|")
    for row in rows:
        click.echo("| " + " | ".join(map(str, row + [""] * (len(names) - len(row)))) + " |")


def find(data: Path, name: str) -> Path | None:
    return min(data.rglob(name), default=None)


def beside(ours: Iterable[Any], printed: Iterable[Any], styles: list[str]) -> list[str]:
    return [f"{a:{s}} ({b:{s}})" for a, b, s in zip(ours, printed, styles, strict=True)]


def gaps(graph: pr.Graph) -> tuple[float, ...]:
    return graph.n_nodes, graph.n_edges, pr.spectral_gap(graph), pr.dirichlet_gap(graph)


def cuts(graph: pr.Graph) -> tuple[float, ...]:
    table = pr.dirichlet_cut(graph, rng=0).comparison
    pieces = table.components - table.spectral_components
    conductance = table.conductance - table.spectral_conductance
    counts = np.bincount(2 * (pieces > 0) + (conductance > 0), minlength=4)
    return *counts, pieces.mean(), conductance.mean()


def routers(data: Path, printed: dict[int, Any], measure: Any, styles: list[str]) -> Rows:
    for number, values in printed.items():
        path = find(data, f"rocketfuel-{number}.txt")
        row = (
            beside(measure(pr.read_graph(path, directed=False)), values, styles)
            if path
            else ["no data"]
        )
        yield [number, *row]


def dumbbell(ax: Any) -> Rows:
    graph, alphas = pr.Graph(nx.barbell_graph(20, 0)), np.geomspace(1e-4, 0.99, 4000)
    phi, psi = pr.cluster_variances(graph, damping=1 - alphas)
    slope = -pr.variance_derivative(graph, damping=1 - alphas, of="psi")
    ax.semilogx(alphas, phi, label="Phi")
    ax.semilogx(alphas, psi, label="Psi")
    ax.set(title="3.1: dumbbell", xlabel="alpha", ylim=(0, 1.2))
    ax.legend()
    yield ["conductance", f"{pr.conductance(graph, range(20)):.5f}", 0.0026]
    yield ["alpha at Phi's minimum", f"{1 - pr.variance_roots(graph)[1]:.4f}", 0.018]
    turns = alphas[1:-1][np.diff(np.sign(np.diff(slope))) != 0]
    yield ["alpha at Psi's inflections", ", ".join(f"{a:.3f}" for a in turns), "one, no value"]


def diffusions(data: Path, axes: dict[str, Any]) -> Rows:
    """Chapter 2's pictures. The text names neither its seeds nor its partition."""
    if not (path := find(data, DRAWINGS[0][0])):
        yield ["2.1, 2.2, 2.5", "no data"]
        return
    network = nx.convert_node_labels_to_integers(nx.read_gml(path, label="id"))
    graph = pr.Graph(network)
    places = pr.layout(graph, method="neutral", rng=0)
    known = np.array([int(network.nodes[node]["gt"]) for node in network])
    inside = known == min(set(known), key=list(known).count)
    hub, other = (int(np.argmax(graph.degrees * side)) for side in (inside, ~inside))
    members = np.flatnonzero(inside)
    leaks = [pr.pagerank(graph, int(v), damping=0.9).to_numpy()[~inside].sum() for v in members]
    core, rim = int(members[np.argmin(leaks)]), int(members[np.argmax(leaks)])
    panels = [("2.1", None, 0), ("2.2a", hub, 0.01), ("2.2b", hub, 0.5), ("2.2c", hub, 0.1)]
    panels += [("2.2d", other, 0.1), ("2.5a", core, 0.1), ("2.5b", rim, 0.1)]
    for name, seed, alpha in panels:
        mass = graph.degrees / graph.degrees.sum()
        if seed is not None:
            mass = pr.pagerank(graph, seed, damping=1 - alpha).to_numpy()
        rims = np.where(np.arange(len(mass)) == seed, "blue", "gray")
        style = {"node_size": 45, "edge_color": "lightgray", "cmap": "Reds", "vmin": 0}
        nx.draw(
            network, dict(enumerate(places)), axes[name], node_color=mass, edgecolors=rims, **style
        )
        axes[name].set_title(f"{name}: alpha {alpha}" if alpha else f"{name}: stationary")
        yield [
            name,
            alpha,
            "" if seed is None else f"{mass[seed]:.3f}",
            f"{mass[~inside].sum():.3f}",
        ]
    places = pr.layout(graph, [hub, other], method="pagerank-display", damping=0.97, rng=0)
    colors = np.where(inside, "tab:blue", "tab:orange")
    nx.draw(
        network,
        dict(enumerate(places)),
        axes["printed"],
        node_color=colors,
        node_size=20,
        edge_color="lightgray",
    )
    axes["printed"].set_title("4.1, by the printed springs")


def drawings(data: Path, axes: dict[str, Any]) -> Rows:
    for name, attribute, k, figures in DRAWINGS:
        if not (path := find(data, name)):
            yield [", ".join(figures), "no data"]
            continue
        network = nx.read_gml(path, label="id")
        graph = pr.Graph(network)
        known = np.array([int(network.nodes[node][attribute]) for node in graph.nodes])
        largest = np.argsort(-np.bincount(known), kind="stable")[:k]
        centers = np.array([np.argmax(graph.degrees * (known == group)) for group in largest])
        members, nodes = np.isin(known, largest), graph.nodes[centers].tolist()
        for figure, alpha in figures.items():
            places = pr.layout(graph, nodes, damping=1 - alpha, rng=0)
            printed = pr.layout(graph, nodes, method="pagerank-display", damping=1 - alpha, rng=0)
            right = []
            for at in (places, printed):
                nearest = np.linalg.norm(at[:, None] - at[centers], axis=2).argmin(axis=1)
                right.append(np.count_nonzero((largest[nearest] == known)[members]))
            pr.draw(graph, nodes, damping=1 - alpha, labels=False, ax=axes[figure], rng=0)
            axes[figure].set_title(f"{figure}: {name[:8]}, alpha {alpha}")
            yield [figure, name[:8], alpha, *(f"{count} of {members.sum()}" for count in right)]


def tree(depth: int) -> pr.Graph:
    """The nodes within `depth` steps of a node of the infinite 3-regular tree."""
    children = np.arange(1, 3 * 2**depth - 2)
    return pr.Graph.from_edges(np.maximum(children // 2 - 1, 0), children, directed=False)


def trees(ax: Any) -> Rows:
    depths, limit = range(2, 15), 1 - 2 * np.sqrt(2) / 3
    found = np.array([gaps(tree(depth))[2:] for depth in depths])
    ax.plot(depths, found, ".-", label=["spectral", "Dirichlet"])
    ax.axhline(limit, color="gray", linestyle=":", label="infinite tree")
    ax.set(title="5.1: gaps of 3-regular trees", xlabel="depth", xticks=depths[::2])
    ax.legend()
    for depth, pair in list(zip(depths, found, strict=True))[::4]:
        yield [depth, *(f"{gap:.5f}" for gap in pair)]
    yield ["printed limit", 0, f"{limit:.5f}"]


@one_blas_thread
def by_adjacency(
    graph: pr.Graph, split: bool, scaled: bool, random: np.random.Generator
) -> np.ndarray:
    """`epp_cluster` for two clusters, but with the adjacency matrix's top singular vectors.

    Unless `scaled`, the rows are not divided by their degrees either.
    """
    matrix = graph.to_scipy().toarray()

    def cluster(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(basis)
        points = rows @ vectors[:, np.argsort(abs(values))[-2:]]
        degrees = rows.sum(axis=1) if scaled else np.ones(len(rows))
        return kmeans(points / degrees[:, None], degrees, 2, random).groups

    if not split:
        return cluster(matrix, matrix)
    p, q = np.array_split(random.permutation(graph.n_nodes), 2)
    between, groups = matrix[p][:, q], np.empty(graph.n_nodes, int)
    first, second = cluster(between, matrix[q][:, q]), cluster(between.T, matrix[p][:, p])
    alike = (first - first.mean()) @ between @ (second - second.mean()) >= 0
    groups[p], groups[q] = first, second if alike else 1 - second
    return groups


def planted(ax: Any) -> Rows:
    random, propensities = np.random.default_rng(0), np.repeat([1, 0.8], [175, 25])
    names, right = ["A, raw", "A", "tau 0", "tau 90"], np.empty((4, 2, DRAWS))
    for draw in range(DRAWS):
        graph, known = pr.planted_partition(
            [100, 100], 0.6, 0.4, propensities=propensities, rng=random
        )
        for column, split in enumerate((True, False)):
            found = [by_adjacency(graph, split, scaled, random) for scaled in (False, True)]
            for tau in (0, 90):
                found.append(pr.epp_cluster(graph, 2, tau=tau, split=split, rng=random).labels)
            share = (np.array(found) == known).mean(axis=1)
            right[:, column, draw] = 100 * np.maximum(share, 1 - share)
    means, errors = right.mean(axis=2), right.std(axis=2) / np.sqrt(DRAWS)
    for column, label in enumerate(("split", "unsplit")):
        ax.errorbar(names, means[:, column], errors[:, column], fmt="o", label=label)
    ax.set(title="6.1: % of nodes placed right", xlim=(-0.5, 3.5))
    ax.legend()
    for name, mean, error in zip(names, means, errors, strict=True):
        yield [name, *(f"{m:.1f} ± {e:.1f}" for m, e in zip(mean, error, strict=True))]


def games(axes: dict[str, Any]) -> Rows:
    classic = pr.VoterModel.classic(pr.karate_club(), n_colors=9)
    initial = np.random.default_rng(0).integers(9, size=34)
    companion = classic.companion(0.01, training_rounds=100, initial=initial, rng=0)
    for panel, name, model in (("9.1a", "classic", classic), ("9.1c", "companion", companion)):
        votes = model.simulate(1000, initial=initial, runs=GAMES, record_every=5, rng=0)
        pr.plot_votes(votes, ax=axes[panel]).set(title=f"{panel}: {name} game", yticks=[])
        colors = np.mean([len(set(final)) for final in votes.history[:, -1]])
        yield [name, f"{np.isfinite(votes.consensus_round).mean():.0%}", f"{colors:.1f}"]


def prefix_conductances(graph: pr.Graph, order: np.ndarray) -> np.ndarray:
    """Of each proper prefix of all the nodes, in a graph without loops."""
    volumes = graph.degrees[order].cumsum()
    inside = 2 * sp.tril(graph.to_scipy()[order][:, order]).sum(axis=1).cumsum()
    return (volumes - inside)[:-1] / np.minimum(volumes, volumes[-1] - volumes)[:-1]


def sparsifiers(data: Path) -> Rows:
    if not (path := find(data, "facebook_combined.txt.gz")):
        yield ["no data"]
        return
    graph = pr.read_graph(path, directed=False)
    seeds = np.random.default_rng(0).choice(graph.nodes, SWEEPS, replace=False)
    orders = [np.argsort(-pr.pagerank(graph, v).to_numpy() / graph.degrees) for v in seeds]
    before = np.concatenate([prefix_conductances(graph, order) for order in orders])
    for theorem, beta, phi in (("4", 0.5, 0), ("6, phi = 0.1", 0.05, 0.1)):
        for share in (0.5, 0.9):
            damping, n_edges = pr.damping_from(beta=beta), int(share * graph.n_edges)
            sparse = pr.sparsify(graph, n_edges=n_edges, damping=damping, rng=0)
            e = pr.sparsifier_error(graph, sparse, damping=damping)
            after = np.concatenate([prefix_conductances(sparse, order) for order in orders])
            change = abs(after - before)
            worst = (change / before)[before >= phi].max() if phi else change.max()
            bound = f"{3 * e / (1 - 1.5 * e):.2f}" if e < 2 / 3 else "none"
            yield [theorem, f"{share:.0%}", f"{e:.2f}", bound, f"{worst:.3f}"]


@click.command()
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    required=True,
    help="The folder of public graphs.",
)
@click.option("--picture", type=click.Path(dir_okay=False), help="Draw the figures into this file.")
def main(data: Path, picture: str | None) -> None:
    """Print the papers' results as we find them. A row whose file is missing says "no data"."""
    if picture and not Path(picture).parent.is_dir():
        raise click.BadParameter("its folder does not exist", param_hint="--picture")
    figure = Figure(figsize=(13, 11), layout="constrained")
    axes = figure.subplot_mosaic(PANELS, height_ratios=[1.8, 1.8, 2.6, 1, 1])
    show(
        "Table 5.1: ours (printed)",
        "network | nodes | edges | spectral gap | Dirichlet gap",
        routers(data, TABLE_5_1, gaps, ["d", "d", ".5f", ".5f"]),
    )
    show(
        "Table 5.2: ours (printed)",
        "network | c ≤, h ≤ | c ≤, h > | c >, h ≤ | c >, h > | mean change in c | in h",
        routers(data, TABLE_5_2, cuts, [*"dddd", ".1f", ".4f"]),
    )
    header = "figure | alpha | mass at the seed | mass outside the smaller group"
    show("Figures 2.1, 2.2 and 2.5", header, diffusions(data, axes))
    show("Figure 3.1", "dumbbell | ours | printed", dumbbell(axes["3.1"]))
    header = "figure | graph | alpha | default layout | as printed"
    show("Figures 4.1 to 4.4", header, drawings(data, axes))
    show("Figure 5.1", "depth | spectral gap | Dirichlet gap", trees(axes["5.1"]))
    show("Figure 6.1: % right", "matrix | split | unsplit", planted(axes["6.1"]))
    show("Figure 9.1", "game | runs that reach consensus | colours at the end", games(axes))
    header = "theorem | edges kept | e | bound | largest change"
    show("Chung and Zhao, on facebook", header, sparsifiers(data))
    if picture:
        figure.savefig(picture, dpi=75)


if __name__ == "__main__":
    main()
