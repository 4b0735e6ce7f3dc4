"""Phi and psi, the variances within and between PageRank clusters (Tsiatas 2012, section 3.1)."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.advice import Advice
from .._support.blas import one_blas_thread
from .._support.checks import Rng
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import cached, csr_of
from ..spectral.spectrum import Spectrum, exact_spectrum, gains, sampled_spectrum

Method: TypeAlias = Literal["auto", "exact", "approximate"]
Variance: TypeAlias = Literal["phi", "psi"]

_EXACT_NODES = 3000  # "auto" takes all eigenvalues up to here, where that costs seconds
# Roots are bracketed on a grid that is geometric in beta = 1 / damping - 1, since phi changes on
# that scale. These are its first and last beta, and its number of points.
_ROOT_GRID = (1e3, 1e-7, 400)
# The chosen damping has beta = 1 / damping - 1 at this share of the Laplacian's k-th eigenvalue,
# so that the modes beyond the k-th fade quickly.
_BETA_SHARE = 0.25
_MAX_DAMPING = 0.999  # with k components that eigenvalue is 0, which would give a damping of 1


def damping_for(eigenvalue: float) -> float:
    """The damping for k clusters, from the walk's k-th largest eigenvalue."""
    return min(1 / (1 + (1 - eigenvalue) * _BETA_SHARE), _MAX_DAMPING)


def spectrum_of(graph: Graph, method: Method, rng: Rng) -> Spectrum:
    checks.choice("method", method, get_args(Method))
    if not csr_of(graph).volume:
        return Spectrum(np.empty(0), np.empty(0))
    if method == "exact" or (method == "auto" and graph.n_nodes <= _EXACT_NODES):
        checks.dense_size(graph.n_nodes, Advice(method="exact"), Advice(method="approximate"))
        return cached(graph, Spectrum, lambda: exact_spectrum(graph))
    return sampled_spectrum(graph, checks.generator(rng))


def _dampings(damping: ArrayLike) -> np.ndarray:
    """One damping or several, with an axis added for the spectrum."""
    checked = [checks.damping(value) for value in np.ravel(damping).tolist()]
    return np.reshape(checked, (*np.shape(damping), 1))


@one_blas_thread
def variances(spectrum: Spectrum, damping: float | np.ndarray) -> tuple[Any, Any]:
    f = gains(spectrum.values, damping)
    return (f - f**2) ** 2 @ spectrum.counts, f**4 @ spectrum.counts


@one_blas_thread
def slope(spectrum: Spectrum, damping: float | np.ndarray, of: Variance = "phi") -> Any:
    f = gains(spectrum.values, damping)
    change = (spectrum.values - 1) / (1 - damping * spectrum.values) ** 2
    outer = 2 * (f - f**2) * (1 - 2 * f) if of == "phi" else 4 * f**3
    return outer * change @ spectrum.counts


def roots(spectrum: Spectrum) -> np.ndarray:
    from scipy.optimize import brentq

    grid = 1 / (1 + np.geomspace(*_ROOT_GRID))
    signs = np.sign(slope(spectrum, grid[:, None]))
    crossings = np.flatnonzero(signs[:-1] * signs[1:] < 0)
    return np.array([brentq(lambda d: slope(spectrum, d), *grid[i : i + 2]) for i in crossings])


@overload
def cluster_variances(
    graph: GraphLike, *, damping: float | np.floating = ..., method: Method = ..., rng: Rng = ...
) -> tuple[float, float]: ...
@overload
def cluster_variances(
    graph: GraphLike, *, damping: ArrayLike, method: Method = ..., rng: Rng = ...
) -> tuple[np.ndarray, np.ndarray]: ...
def cluster_variances(
    graph: GraphLike,
    *,
    damping: ArrayLike = 0.85,
    method: Method = "auto",
    rng: Rng = None,
) -> tuple[Any, Any]:
    """Return (phi, psi): how tight PageRank's clusters are, and how many stand apart.

    Phi sums each node's squared PageRank distance to its own PageRank vector. Psi sums that
    vector's squared distance to the stationary distribution. Both sums are weighted by degree. A
    graph with k clear clusters has a damping where phi is small and psi is near k - 1. Neither
    value carries a proved bound.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    damping : float or array
        The probability that the walk follows an edge. An array gives one result for each entry.
    method : {"auto", "exact", "approximate"}
        "exact" computes all eigenvalues, for up to 10,000 nodes. "auto" chooses it up to 3,000
        nodes. "approximate" makes 150 passes over the edges. Its standard error is at most
        sqrt(value / 8), for dampings up to about 0.999.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.

    Returns
    -------
    phi : float or ndarray
        Small when the clusters are tight.
    psi : float or ndarray
        Near k - 1 when k clusters stand apart.

    Examples
    --------
    >>> [round(value, 3) for value in pr.cluster_variances(pr.karate_club())]
    [0.634, 0.156]

    References
    ----------
    Tsiatas (2012), chapter 3.
    """
    graph, dampings = as_graph(graph, undirected="cluster_variances"), _dampings(damping)
    phi, psi = variances(spectrum_of(graph, method, rng), dampings)
    return (phi, psi) if np.ndim(damping) else (float(phi), float(psi))


@overload
def variance_derivative(
    graph: GraphLike,
    *,
    damping: float | np.floating = ...,
    method: Method = ...,
    of: Variance = ...,
    rng: Rng = ...,
) -> float: ...
@overload
def variance_derivative(
    graph: GraphLike,
    *,
    damping: ArrayLike,
    method: Method = ...,
    of: Variance = ...,
    rng: Rng = ...,
) -> np.ndarray: ...
def variance_derivative(
    graph: GraphLike,
    *,
    damping: ArrayLike = 0.85,
    method: Method = "auto",
    of: Variance = "phi",
    rng: Rng = None,
) -> Any:
    """Return the derivative of phi or psi with respect to the damping.

    Phi, psi and the cost are those of `cluster_variances`. Psi falls as the damping rises, and a
    stretch where it falls slowly marks a scale with clear clusters.

    The dissertation differentiates by alpha = 1 - damping, which changes the sign. The result
    carries no proved bound.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    damping : float or array
        The probability that the walk follows an edge. An array gives one result for each entry.
    method : {"auto", "exact", "approximate"}
        How the spectrum is computed, as in `cluster_variances`.
    of : {"phi", "psi"}
        The variance to differentiate.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.

    Returns
    -------
    float or ndarray
        The derivative at each damping.

    Examples
    --------
    >>> pr.variance_derivative(pr.karate_club()) < 0
    True
    >>> pr.variance_derivative(pr.karate_club(), of="psi") < 0
    True

    References
    ----------
    Tsiatas (2012), chapter 3, equation 3.2, which lacks a factor 2 d(v) in print.
    """
    checks.choice("of", of, get_args(Variance))
    graph, dampings = as_graph(graph, undirected="variance_derivative"), _dampings(damping)
    result = slope(spectrum_of(graph, method, rng), dampings, of)
    return result if np.ndim(damping) else float(result)


def variance_roots(graph: GraphLike, *, method: Method = "auto", rng: Rng = None) -> np.ndarray:
    """Return the dampings at which phi of `cluster_variances` has a maximum or a minimum.

    A minimum marks a scale at which the graph has clear clusters; most graphs have none. The search
    covers dampings from 0.001 to 1 - 1e-7 on a grid, so it can miss two extrema that lie close
    together, and no bound is proved.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    method : {"auto", "exact", "approximate"}
        How the spectrum is computed, as in `cluster_variances`.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.

    Returns
    -------
    ndarray
        The dampings in rising order: a maximum of phi, then minima and maxima in turn.

    Examples
    --------
    >>> pr.variance_roots(pr.karate_club()).round(2).tolist()
    [0.5]

    References
    ----------
    Tsiatas (2012), chapter 3.
    """
    return roots(spectrum_of(as_graph(graph, undirected="variance_roots"), method, rng))
