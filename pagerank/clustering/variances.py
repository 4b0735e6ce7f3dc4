"""The PageRank distance and the measures built on it (Tsiatas 2012, section 3.1)."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Rng
from ..graph.graph import Graph, GraphLike, as_graph, cached
from ..graph.selection import Seeds, seed_vector
from ..ranking.many import pagerank_many
from .modes import DENSE_NODES, Spectrum, exact_spectrum, gains, sampled_spectrum


def spectrum_of(graph: Graph, method: str, rng: Rng, threads: int | None) -> Spectrum:
    _checks.choice("method", method, ("auto", "exact", "approximate"))
    if not graph._csr.volume:
        return Spectrum(np.empty(0), np.empty(0))
    if method == "exact" or (method == "auto" and graph.n_nodes <= 2 * DENSE_NODES):
        _checks.dense_size(graph.n_nodes, "method='exact'", "method='approximate'")
        return cached(graph, Spectrum, lambda: exact_spectrum(graph))
    return sampled_spectrum(graph, _checks.generator(rng), threads)


def _dampings(damping: Any) -> np.ndarray:
    """One damping or several, with an axis added for the spectrum."""
    checked = [_checks.damping(value) for value in np.ravel(damping).tolist()]
    return np.reshape(checked, (*np.shape(damping), 1))


def variances(spectrum: Spectrum, damping: Any) -> tuple[Any, Any]:
    f = gains(spectrum.values, damping)
    return (f - f**2) ** 2 @ spectrum.counts, f**4 @ spectrum.counts


def slope(spectrum: Spectrum, damping: Any) -> Any:
    f = gains(spectrum.values, damping)
    change = (spectrum.values - 1) / (1 - damping * spectrum.values) ** 2
    return 2 * (f - f**2) * (1 - 2 * f) * change @ spectrum.counts


def roots(spectrum: Spectrum) -> np.ndarray:
    from scipy.optimize import brentq

    grid = 1 / (1 + np.geomspace(1e3, 1e-7, 400))
    signs = np.sign(slope(spectrum, grid[:, None]))
    crossings = np.flatnonzero(signs[:-1] * signs[1:] < 0)
    return np.array([brentq(lambda d: slope(spectrum, d), *grid[i : i + 2]) for i in crossings])


def cluster_variances(
    graph: GraphLike,
    *,
    damping: Any = 0.85,
    method: str = "auto",
    rng: Rng = None,
    threads: int | None = None,
) -> tuple[Any, Any]:
    """Return (phi, psi): how tight PageRank's clusters are, and how many stand apart.

    Phi sums each node's squared PageRank distance to its own PageRank vector, and psi that
    vector's squared distance to the stationary distribution, both weighted by degree. A graph
    with k clear clusters has a damping where phi is small and psi is near k - 1.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
    damping : float, or an array of them for arrays of results
    method : {"auto", "exact", "approximate"}
        "exact" takes all eigenvalues, for up to 10,000 nodes; "auto" does up to 3,000.
        "approximate" makes 150 block sweeps. Its standard error is at most sqrt(value / 8), for
        dampings up to about 0.999.
    rng : seed or Generator, optional
    threads : int, optional

    Examples
    --------
    >>> [round(value, 3) for value in pr.cluster_variances(pr.karate_club())]
    [0.634, 0.156]
    """
    graph, dampings = as_graph(graph, undirected="cluster_variances"), _dampings(damping)
    phi, psi = variances(spectrum_of(graph, method, rng, threads), dampings)
    return (phi, psi) if np.ndim(damping) else (float(phi), float(psi))


def variance_derivative(
    graph: GraphLike,
    *,
    damping: Any = 0.85,
    method: str = "auto",
    rng: Rng = None,
    threads: int | None = None,
) -> Any:
    """Return the derivative of phi by the damping. The options are those of `cluster_variances`.

    The dissertation differentiates by alpha = 1 - damping, which changes the sign.

    Examples
    --------
    >>> pr.variance_derivative(pr.karate_club()) < 0
    True
    """
    graph, dampings = as_graph(graph, undirected="variance_derivative"), _dampings(damping)
    result = slope(spectrum_of(graph, method, rng, threads), dampings)
    return result if np.ndim(damping) else float(result)


def variance_roots(
    graph: GraphLike, *, method: str = "auto", rng: Rng = None, threads: int | None = None
) -> np.ndarray:
    """Return the rising dampings at which phi turns: a maximum, then by turns minima and maxima.

    A minimum marks a scale at which the graph has clear clusters; most graphs have none. The
    search covers dampings from 0.001 to 1 - 1e-7. The options are those of `cluster_variances`.

    Examples
    --------
    >>> pr.variance_roots(pr.karate_club()).round(2).tolist()
    [0.5]
    """
    return roots(spectrum_of(as_graph(graph, undirected="variance_roots"), method, rng, threads))


def _inverse_degrees(graph: Graph) -> np.ndarray:
    return np.divide(1, graph.degrees, out=np.zeros(graph.n_nodes), where=graph.degrees > 0)


def _distributions(graph: Graph, given: Iterable[tuple[str, Seeds]]) -> np.ndarray:
    rows = []
    for name, seeds in given:
        rows.append(seed_vector(graph._labels, seeds, name))
        if rows[-1][graph.degrees == 0].any():
            raise ValueError(
                f"{name} includes a node with no edges, which has no PageRank distance"
            )
    if not rows:
        raise ValueError("centers is empty")
    return np.array(rows)


def pagerank_distance(
    graph: GraphLike, first: Seeds, second: Seeds, *, damping: float = 0.85
) -> float:
    """Return the length of (pr(first) - pr(second)) D^-1/2, for two nodes or distributions.

    The error is below 2e-10 over the square root of the least degree. The cost is two solves.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> pr.pagerank_distance(graph, 0, 1) < pr.pagerank_distance(graph, 0, 33)
    True
    """
    graph = as_graph(graph, undirected="pagerank_distance")
    restarts = _distributions(graph, [("first", first), ("second", second)])
    vectors = pagerank_many(graph, restarts, damping=damping)
    return float(np.sqrt((vectors[0] - vectors[1]) ** 2 @ _inverse_degrees(graph)))


def nearest_centers(
    graph: Graph, centers: np.ndarray, spectrum: Spectrum, damping: float, **solving: Any
) -> tuple[np.ndarray, float, float]:
    """Each node's nearest centre, mu and psi, for centres given as rows of distributions.

    No node's own vector is needed: by reversibility its product with a centre's is an entry of
    pr(pr(centre)), and the squared lengths of all of them sum to a trace.
    """
    inverse, volume = _inverse_degrees(graph), graph._csr.volume
    once = pagerank_many(graph, centers, damping=damping, **solving)
    twice = pagerank_many(graph, once, damping=damping, **solving)
    lengths = once**2 @ inverse
    distances = lengths[:, None] - 2 * twice * inverse
    groups = distances.argmin(axis=0)
    own = 1 + gains(spectrum.values, damping) ** 2 @ spectrum.counts
    mu = max(own + distances.min(axis=0) @ graph.degrees, 0)
    return groups, float(mu), float((lengths[groups] - 1 / volume) @ graph.degrees)


def center_variances(
    graph: GraphLike,
    centers: Iterable[Seeds],
    *,
    damping: float = 0.85,
    method: str = "auto",
    rng: Rng = None,
    threads: int | None = None,
) -> tuple[float, float]:
    """Return (mu, psi) for a list of centres, each a node or a distribution over nodes.

    Mu sums each node's squared PageRank distance to its nearest centre, and psi that centre's
    squared distance to the stationary distribution, both weighted by degree. The cost is two
    solves for each centre, and `cluster_variances`, whose options these are.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> pr.center_variances(graph, [0, 33])[0] < pr.center_variances(graph, [32, 33])[0]
    True
    """
    graph, damping = as_graph(graph, undirected="center_variances"), _checks.damping(damping)
    rows = _distributions(graph, (("centers", center) for center in centers))
    spectrum = spectrum_of(graph, method, rng, threads)
    return nearest_centers(graph, rows, spectrum, damping, threads=threads)[1:]
