"""`propagate` by each task's own measure, beside the usual baselines.

Settings are chosen on an inner split or the validation set, and never on the test data.
"""

from itertools import islice, product

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import pagerank as pr

from . import graphs
from .table import OURS

DAMPINGS = (0.5, 0.7, 0.85, 0.95)
FOLDS, LEAST_GENES, CANDIDATES = 5, 20, 100
RANKING_TOL = 1e-5
C_VALUES = (1, 10, 100)  # the inverse strength of the regularization in logistic regression
APPNP_STEPS = 10
COLUMNS, DBLP_DAMPING, MAX_STEPS = 32, 0.85, 200
STALLED = 0.95  # A step that keeps this share of the error has met the limit of float32.
PLAIN, NO_GRAPH, APPNP = "plain PageRank", "no graph", "APPNP on SciPy"


def symmetric_matrix(graph, self_loops):
    """D^-1/2 A D^-1/2 in float32."""
    matrix = graph.to_scipy() + self_loops * sp.identity(graph.n_nodes, format="csr")
    scale = sp.diags_array(matrix.sum(axis=1) ** -0.5)
    return (scale @ matrix @ scale).tocsr().astype(np.float32)


def appnp_iterates(matrix, features, damping):
    step, restart, x = damping * matrix, (1 - damping) * features, features
    while True:
        yield x
        x = step @ x
        x += restart


def appnp(matrix, features, damping, steps):
    return next(islice(appnp_iterates(matrix, features, damping), steps, None))


def gene_folds(graph):
    """A table of genes by diseases, with the fold of each known gene and -1 elsewhere."""
    pairs = pd.read_csv(graphs.public_file("disease-genes.csv.gz")).drop_duplicates()
    pairs["row"] = pd.Index(graph.nodes).get_indexer(pairs.gene)
    groups = [rows for _, rows in pairs[pairs.row >= 0].groupby("disease").row]
    groups = [rows for rows in groups if len(rows) >= LEAST_GENES]
    random, folds = np.random.default_rng(0), np.full((graph.n_nodes, len(groups)), -1)
    for disease, rows in enumerate(groups):
        folds[rows, disease] = random.permutation(len(rows)) % FOLDS
    return folds


@pytest.mark.parametrize("side", [OURS, PLAIN])
def bench_disease_genes(measure, side):
    edges = pd.read_csv(graphs.public_file("interactome.csv.gz"))
    graph = pr.Graph.from_edges(edges.source, edges.target, directed=False)
    folds = gene_folds(graph)
    options = {"normalization": "symmetric" if side == OURS else "mass", "tol": RANKING_TOL}

    def recall(known, hidden, damping):
        scores = pr.propagate(graph, known.astype(np.float32), damping=damping, **options)
        scores[known] = -np.inf
        best = np.argpartition(-scores, CANDIDATES, axis=0)[:CANDIDATES]
        return np.mean(np.take_along_axis(hidden, best, 0).sum(axis=0) / hidden.sum(axis=0))

    def choose(fold):
        """The best damping when this fold is left out altogether, and the next one is hidden."""
        hidden = folds == (fold + 1) % FOLDS
        known = (folds >= 0) & (folds != fold) & ~hidden
        return max(DAMPINGS, key=lambda damping: recall(known, hidden, damping))

    chosen = [choose(fold) for fold in range(FOLDS)]
    splits = [((folds >= 0) & (folds != fold), folds == fold) for fold in range(FOLDS)]
    measure(
        "Disease genes",
        f"five folds of {folds.shape[1]} diseases",
        side,
        lambda: [recall(*split, damping) for split, damping in zip(splits, chosen, strict=True)],
        figures=lambda recalls, _: {
            "recall@100": f"{np.mean(recalls):.3f}",
            "damping by fold": " ".join(map(str, chosen)),
        },
    )


@pytest.mark.parametrize("side", [OURS, NO_GRAPH, APPNP])
def bench_cora(measure, side):
    classifier = pytest.importorskip("sklearn.linear_model").LogisticRegression
    papers = pd.read_csv(graphs.public_file("cora-classes.csv")).sort_values("node")
    edges = pd.read_csv(graphs.public_file("cora-edges.csv"))
    graph = pr.Graph.from_edges(edges.source, edges.target, directed=False, nodes=papers.node)
    words = sp.load_npz(graphs.public_file("cora-words.npz")).toarray().astype(np.float32)
    words /= np.linalg.norm(words, axis=1, keepdims=True)
    matrix, classes = symmetric_matrix(graph, self_loops=True), papers["class"].to_numpy()
    train, test = (papers.split.eq(name).to_numpy() for name in ("train", "test"))
    validation = papers.split.str.startswith("val", na=False).to_numpy()
    smooth = {
        OURS: lambda damping: pr.propagate(graph, words, damping=damping, self_loops=True),
        NO_GRAPH: lambda _: words,
        APPNP: lambda damping: appnp(matrix, words, damping, APPNP_STEPS),
    }[side]
    smoothed = {damping: smooth(damping) for damping in ((0,) if side == NO_GRAPH else DAMPINGS)}

    def accuracy(damping, c, judged):
        features = smoothed[damping]
        model = classifier(C=c, max_iter=1000).fit(features[train], classes[train])
        return model.score(features[judged], classes[judged])

    damping, c = max(product(smoothed, C_VALUES), key=lambda s: accuracy(*s, validation))
    figures = {
        "accuracy": f"{accuracy(damping, c, test):.3f}",
        "settings": f"damping {damping}, C {c}",
    }
    case = "Cora, logistic regression on the public split"
    measure("Node features", case, side, lambda: smooth(damping), figures=lambda *_: figures)


@pytest.mark.parametrize("side", [OURS, APPNP])
def bench_propagate(measure, side):
    """SciPy's loop is told the fewest steps that reach our error, or the limit of float32."""
    graph = graphs.load("com-dblp")
    features = np.random.default_rng(0).standard_normal((graph.n_nodes, COLUMNS), np.float32)
    exact = pr.propagate(graph, features.astype(float), damping=DBLP_DAMPING, tol=1e-11)
    sizes = np.linalg.norm(features.astype(float), axis=0)

    def error(found):
        difference = found - exact
        return (np.sqrt(np.einsum("ij,ij->j", difference, difference)) / sizes).max()

    def ours():
        return pr.propagate(graph, features, damping=DBLP_DAMPING)

    def run(call):
        table, case = "Propagating features", f"{COLUMNS} columns on {graphs.title('com-dblp')}"
        measure(table, case, side, call, figures=lambda found, _: {"error": float(error(found))})

    if side == OURS:
        run(ours)
        return
    matrix, goal = symmetric_matrix(graph, self_loops=False), error(ours())
    steps, least = 0, np.inf
    for x in islice(appnp_iterates(matrix, features, DBLP_DAMPING), MAX_STEPS):
        previous, least = least, error(x)
        if least <= goal or least > STALLED * previous:
            break
        steps += 1
    run(lambda: appnp(matrix, features, DBLP_DAMPING, steps))
