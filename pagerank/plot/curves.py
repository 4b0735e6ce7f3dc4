"""Plots of results. Each takes Matplotlib axes, or makes them, and returns them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks
from .._support.checks import Rng
from .._support.extras import require
from ..clustering.variances import cluster_variances
from ..cuts.profile import CommunityProfile
from ..graph.graph import GraphLike
from ..results.cut import Cut
from ..results.epidemic import Epidemic
from ..results.votes import Votes
from .axes import PLAIN_TEXT, axes, palette, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# The first and last beta = 1 / damping - 1, and the number of points: dampings 0.02 to 0.999.
_VARIANCE_GRID = (50, 1e-3, 200)
_LABELLED_VOTERS = 40  # more labels would overlap
_OUTBREAK_SHARE = 0.1  # of the largest run's events; a run that ends with fewer died out early
_NARROW_LEGEND: dict[str, Any] = {"fontsize": "small", "handlelength": 1.5}  # for a journal column


def _plain_ticks(axis: Axis, whole: bool) -> None:
    """Mark a logarithmic axis with numbers such as 0.2 and 1,000, not with powers of ten."""
    from .ticks import RoundLocator

    axis.set_major_locator(RoundLocator(whole))
    axis.set_major_formatter("{x:,.12g}")
    axis.set_minor_locator(require("matplotlib.ticker").NullLocator())


def _conductance_curve(ax: Axes | None, conductances: np.ndarray) -> Axes:
    ax = axes(ax)
    ax.plot(np.arange(1, len(conductances) + 1), conductances)
    scale = "log" if conductances.min(initial=1) > 0 else "linear"
    ax.set(xscale="log", yscale=scale, xlabel="nodes in the set", ylabel="conductance")
    _plain_ticks(ax.xaxis, whole=True)
    if scale == "log":
        _plain_ticks(ax.yaxis, whole=False)
    return ax


def plot_sweep(cut: Cut, *, ax: Axes | None = None) -> Axes:
    """Plot the conductance of each set in a cut's sweep, and mark the cut.

    Parameters
    ----------
    cut : Cut
        A cut that has a `profile`, such as one from `sweep_cut` or `local_cluster`.
    ax : Matplotlib axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Notes
    -----
    This builds on the sweep of Andersen, Chung and Lang (2006), section 2.2.

    Examples
    --------
    >>> pr.plot_sweep(pr.local_cluster(pr.karate_club(), 0)).get_ylabel()
    'conductance'
    """
    if cut.profile is None:
        raise ValueError(
            f"cut has no profile: the method {cut.method!r} did not use a single sweep"
        )
    ax = _conductance_curve(ax, cut.profile.conductances)
    nodes = "1 node" if len(cut) == 1 else f"{len(cut):,} nodes"
    label = f"the chosen cut: {nodes},\nconductance {cut.conductance:.3g}"
    ax.plot(len(cut), cut.conductance, "o", color="C3", label=label)
    ax.legend(loc="best", **_NARROW_LEGEND)
    return ax


def plot_community_profile(profile: CommunityProfile, *, ax: Axes | None = None) -> Axes:
    """Plot the best conductance against the size of the set.

    Parameters
    ----------
    profile : CommunityProfile
        The result of `community_profile`.
    ax : Matplotlib axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Notes
    -----
    This builds on `community_profile`.

    Examples
    --------
    >>> pr.plot_community_profile(pr.community_profile(pr.karate_club())).get_xscale()
    'log'
    """
    return _conductance_curve(ax, profile.conductances)


def plot_variances(graph: GraphLike, *, ax: Axes | None = None, rng: Rng = None) -> Axes:
    """Plot phi and psi of `cluster_variances` against the damping.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    ax : Matplotlib axes, optional
        The axes to draw on. By default a new figure is made.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> len(pr.plot_variances(pr.karate_club()).lines)
    2

    References
    ----------
    Tsiatas (2012), chapter 3.
    """
    dampings = 1 / (1 + np.geomspace(*_VARIANCE_GRID))
    phi, psi = cluster_variances(graph, damping=dampings, rng=rng)
    ax = axes(ax)
    ax.plot(dampings, phi, label="Φ, the spread within clusters")
    ax.plot(dampings, psi, label="Ψ, the spread between them")
    ax.set(xscale="logit", yscale="log" if phi.any() else "linear", xlabel="damping")
    ax.set_xticks([0.1, 0.5, 0.9, 0.99, 0.999], ["0.1", "0.5", "0.9", "0.99", "0.999"])
    ax.legend()
    return ax


def plot_prevalence(
    epidemic: Epidemic, *, band: float = 0.9, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the mean share of infected nodes over time, with a band for the spread of the runs.

    A run dies out early if it ends with under a tenth of the events of the largest run. Such runs
    get a dotted curve of their own, and the legend counts them. The solid curve is the mean of
    the others, the outbreaks; with immunity, a dashed one is their share recovered. Where a few
    runs pull a mean beyond the quantiles, its band is widened to reach it.

    Parameters
    ----------
    epidemic : Epidemic
        The result of `contact_process`.
    band : float
        The share of the runs that the band covers.
    label : str, optional
        The name of the curve in the legend.
    ax : Matplotlib axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Notes
    -----
    This builds on `contact_process`, from Tsiatas (2012), chapter 8.

    Examples
    --------
    >>> epidemic = pr.contact_process(pr.karate_club(), 0, infection_rate=0.5, t_max=9, runs=50)
    >>> pr.plot_prevalence(epidemic).get_xlabel()
    'time'
    """
    tail = (1 - checks.fraction("band", band, zero=True, one=True)) / 2
    ax, n, times = axes(ax), epidemic.infections._labels.n, epidemic.times
    events = epidemic.n_events
    early = np.isfinite(epidemic.extinction_time) & (events < _OUTBREAK_SHARE * events.max())

    def curve(counts: np.ndarray, name: str | None, **style: Any) -> Any:
        mean = counts.mean(axis=0) / n
        low, high = np.quantile(counts, [tail, 1 - tail], axis=0) / n
        text = ": ".join(str(part) for part in (label, name) if part is not None)
        color = ax.plot(times, mean, label=text or None, **style)[0].get_color()
        edges = np.minimum(low, mean), np.maximum(high, mean)
        ax.fill_between(times, *edges, color=color, alpha=0.2, lw=0)
        return color

    name = None if epidemic.n_recovered is None else "infected"
    if early.any():
        name = f"infected, {np.count_nonzero(~early):,} of {len(early):,} runs"
    color = curve(epidemic.n_infected[~early], name)
    if epidemic.n_recovered is not None:
        curve(epidemic.n_recovered[~early], "recovered", color=color, ls="--")
    if early.any():
        curve(epidemic.n_infected[early], f"{early.sum():,} died out early", color=color, ls=":")
    if name is not None:
        ax.legend(loc="best", **_NARROW_LEGEND)
    ax.set(
        xlabel="time", ylabel="share infected" if epidemic.n_recovered is None else "share of nodes"
    )
    return ax


def plot_votes(votes: Votes, *, run: int = 0, ax: Axes | None = None) -> Axes:
    """Show one run with a row for each voter and a column for each recorded round.

    Parameters
    ----------
    votes : Votes
        The result of `VoterModel.simulate`, called with `record_every`.
    run : int
        The index of the run to show.
    ax : Matplotlib axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Notes
    -----
    This builds on `VoterModel`, from Tsiatas (2012), chapter 9.

    Examples
    --------
    >>> votes = pr.VoterModel.classic(pr.karate_club(), n_colors=9).simulate(999, record_every=5)
    >>> pr.plot_votes(votes).get_xlabel()
    'round'
    """
    history = votes.history[checks.count("run", run, least=0, most=len(votes.history) - 1)]
    if len(history) < 2:
        raise ValueError("votes holds only the last round; simulate with record_every")
    ax, n = axes(ax, (8, 5)), history.shape[1]
    extent = (0, votes.rounds[-1], n - 0.5, -0.5)
    picture = palette(history.max() + 1)[history.T]
    ax.imshow(picture, aspect="auto", interpolation="nearest", extent=extent)
    if n <= _LABELLED_VOTERS:
        ax.set_yticks(range(n), list(map(plain, votes.nodes)), size=7, **PLAIN_TEXT)
    ax.set(xlabel="round", ylabel="voter")
    return ax
