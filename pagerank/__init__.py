"""Fast PageRank with error bounds, and what follows from it.

Start with `pagerank(read_graph(path, directed=True)).top(10)`. A function takes a `Graph`, or a
matrix, a table of edges, or a NetworkX or igraph graph. Its own docstring states its guarantee
and cost. `__all__` is the public surface, and these are its names by task.

Get a graph
    Graph, read_graph, write_graph, karate_club, planted_partition
Rank all nodes
    pagerank, hits, significant_nodes, damping_from
Keep scores current while the graph changes
    LivePagerank
Rank near a few seeds
    approximate_pagerank, sharp_pagerank, heat_kernel_pagerank, monte_carlo_pagerank
Answer many queries
    top_nodes, pagerank_many, approximate_pagerank_many, approximate_pagerank_chunks,
    write_pagerank_parts, pagerank_edge_index
Explain a score, or raise it
    contributions, link_effects
Rank by trust, or spread known values
    dirichlet_pagerank, signed_pagerank, harmonic_extension, trusted_friends_rank, validated_rank,
    trust_network_rank, inferred_rank, propagate
Find one community or cut
    local_cluster, directed_local_cluster, balanced_cut, sweep_cut, dirichlet_cut, pagerank_nibble,
    pagerank_partition
Cluster the whole graph
    pagerank_clustering, epp_cluster, modularity
Measure cuts and clusters
    conductance, community_profile, cluster_core, lovasz_simonovits_curve, spectral_gap,
    dirichlet_gap, pagerank_distance, center_epsilon, center_variances, cluster_variances,
    variance_derivative, variance_roots
Rank edges, or thin the graph
    green_values, effective_resistances, sparsify, sparsifier_error
Carry a vector at each node
    Connection, connection_pagerank, synchronize, kronecker_pagerank
Simulate and contain an epidemic
    contact_process, inoculate, escape_bound, compare_inoculations, allocate_supplies
Simulate votes
    Hypergraph, VoterModel
Draw
    draw, draw_page, Page, layout, plot_sweep, plot_community_profile, plot_variances,
    plot_prevalence, plot_votes
Rank a graph too large for one machine
    DistributedGraph, distributed_pagerank
Results
    Scores, TopNodes, Extension, VectorScores, EdgeScores, Cut, DirichletCut, FrustratedCut,
    SweepProfile, CommunityProfile, Clustering, Synchronization, Epidemic, Inoculation, Supplies,
    Votes, Estimate
Errors and warnings
    ConvergenceError, UnknownNodeError, PagerankWarning, DirectionWarning, FileWarning
Types of arguments
    GraphLike, Nodes, Seeds, NodeValues, NodePairs, Batch, Skip, Rng, Source, VectorSeeds, Centers,
    Groups, Positions, LabelChoice, CureRates, Hyperedges, Rule, Coloring
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ._version import __version__

# Type checkers and editors read these imports. At run time, `__getattr__` makes each on first use.
if TYPE_CHECKING:
    from ._support.checks import Rng
    from ._support.errors import (
        ConvergenceError,
        DirectionWarning,
        FileWarning,
        PagerankWarning,
        UnknownNodeError,
    )
    from .clustering.dirichlet_cut import DirichletCut, dirichlet_cut
    from .clustering.distance import center_epsilon, center_variances, pagerank_distance
    from .clustering.epp import epp_cluster
    from .clustering.gaps import dirichlet_gap, spectral_gap
    from .clustering.layout import Centers, layout
    from .clustering.modularity import modularity
    from .clustering.pagerank_clustering import pagerank_clustering
    from .clustering.variances import cluster_variances, variance_derivative, variance_roots
    from .connections.connection import Connection
    from .connections.kronecker import kronecker_pagerank
    from .connections.ranking import connection_pagerank
    from .connections.seeds import VectorSeeds
    from .connections.synchronize import Synchronization, synchronize
    from .cuts.balanced import balanced_cut
    from .cuts.core import cluster_core
    from .cuts.directed import directed_local_cluster
    from .cuts.local import local_cluster
    from .cuts.nibble import pagerank_nibble, pagerank_partition
    from .cuts.profile import CommunityProfile, community_profile
    from .cuts.sweep import conductance, lovasz_simonovits_curve, sweep_cut
    from .distributed.graph import DistributedGraph
    from .distributed.parts import write_pagerank_parts
    from .distributed.solver import distributed_pagerank
    from .edges.green import effective_resistances, green_values
    from .edges.pairs import NodePairs
    from .edges.quality import sparsifier_error
    from .edges.sparsify import sparsify
    from .epidemics.antidote import Inoculation, inoculate
    from .epidemics.contact import CureRates, contact_process
    from .epidemics.escape import escape_bound
    from .epidemics.strategies import compare_inoculations
    from .epidemics.supplies import allocate_supplies
    from .explain.contributions import contributions
    from .explain.links import link_effects
    from .graph.builtin import karate_club
    from .graph.graph import Graph, GraphLike
    from .graph.planted import planted_partition
    from .graph.queries import Batch
    from .graph.selection import Nodes, NodeValues, Seeds
    from .hubs.hits import hits
    from .io.packing.source import Source
    from .io.read import read_graph
    from .io.write import write_graph
    from .plot.curves import (
        plot_community_profile,
        plot_prevalence,
        plot_sweep,
        plot_variances,
        plot_votes,
    )
    from .plot.display import draw
    from .plot.page import Page, draw_page
    from .plot.scene import Groups, LabelChoice, Positions
    from .ranking.batch import (
        approximate_pagerank_chunks,
        approximate_pagerank_many,
        pagerank_edge_index,
    )
    from .ranking.heat import heat_kernel_pagerank
    from .ranking.live import LivePagerank
    from .ranking.many import pagerank_many
    from .ranking.pagerank import pagerank
    from .ranking.parameters import damping_from
    from .ranking.propagate import propagate
    from .ranking.push import approximate_pagerank, sharp_pagerank
    from .ranking.sampling import monte_carlo_pagerank, significant_nodes
    from .ranking.top import top_nodes
    from .ranking.top_queries import Skip
    from .results.clustering import Clustering
    from .results.cut import Cut, SweepProfile
    from .results.edge_scores import EdgeScores
    from .results.epidemic import Epidemic
    from .results.extension import Extension
    from .results.frustrated_cut import FrustratedCut
    from .results.scores import Scores
    from .results.supplies import Supplies
    from .results.top_nodes import TopNodes
    from .results.vector_scores import VectorScores
    from .results.votes import Estimate, Votes
    from .trust.advice import trusted_friends_rank, validated_rank
    from .trust.dirichlet import dirichlet_pagerank
    from .trust.harmonic import harmonic_extension
    from .trust.networks import inferred_rank, trust_network_rank
    from .trust.signed import signed_pagerank
    from .voting.hypergraph import Hyperedges, Hypergraph
    from .voting.rules import Rule
    from .voting.voter import Coloring, VoterModel

__all__ = [
    "Batch",
    "Centers",
    "Clustering",
    "Coloring",
    "CommunityProfile",
    "Connection",
    "ConvergenceError",
    "CureRates",
    "Cut",
    "DirectionWarning",
    "DirichletCut",
    "DistributedGraph",
    "EdgeScores",
    "Epidemic",
    "Estimate",
    "Extension",
    "FileWarning",
    "FrustratedCut",
    "Graph",
    "GraphLike",
    "Groups",
    "Hyperedges",
    "Hypergraph",
    "Inoculation",
    "LabelChoice",
    "LivePagerank",
    "NodePairs",
    "NodeValues",
    "Nodes",
    "Page",
    "PagerankWarning",
    "Positions",
    "Rng",
    "Rule",
    "Scores",
    "Seeds",
    "Skip",
    "Source",
    "Supplies",
    "SweepProfile",
    "Synchronization",
    "TopNodes",
    "UnknownNodeError",
    "VectorScores",
    "VectorSeeds",
    "VoterModel",
    "Votes",
    "__version__",
    "allocate_supplies",
    "approximate_pagerank",
    "approximate_pagerank_chunks",
    "approximate_pagerank_many",
    "balanced_cut",
    "center_epsilon",
    "center_variances",
    "cluster_core",
    "cluster_variances",
    "community_profile",
    "compare_inoculations",
    "conductance",
    "connection_pagerank",
    "contact_process",
    "contributions",
    "damping_from",
    "directed_local_cluster",
    "dirichlet_cut",
    "dirichlet_gap",
    "dirichlet_pagerank",
    "distributed_pagerank",
    "draw",
    "draw_page",
    "effective_resistances",
    "epp_cluster",
    "escape_bound",
    "green_values",
    "harmonic_extension",
    "heat_kernel_pagerank",
    "hits",
    "inferred_rank",
    "inoculate",
    "karate_club",
    "kronecker_pagerank",
    "layout",
    "link_effects",
    "local_cluster",
    "lovasz_simonovits_curve",
    "modularity",
    "monte_carlo_pagerank",
    "pagerank",
    "pagerank_clustering",
    "pagerank_distance",
    "pagerank_edge_index",
    "pagerank_many",
    "pagerank_nibble",
    "pagerank_partition",
    "planted_partition",
    "plot_community_profile",
    "plot_prevalence",
    "plot_sweep",
    "plot_variances",
    "plot_votes",
    "propagate",
    "read_graph",
    "sharp_pagerank",
    "signed_pagerank",
    "significant_nodes",
    "sparsifier_error",
    "sparsify",
    "spectral_gap",
    "sweep_cut",
    "synchronize",
    "top_nodes",
    "trust_network_rank",
    "trusted_friends_rank",
    "validated_rank",
    "variance_derivative",
    "variance_roots",
    "write_graph",
    "write_pagerank_parts",
]

_NAMES_IN = {
    "_support.checks": ["Rng"],
    "_support.errors": [
        "ConvergenceError",
        "DirectionWarning",
        "FileWarning",
        "PagerankWarning",
        "UnknownNodeError",
    ],
    "clustering.dirichlet_cut": ["DirichletCut", "dirichlet_cut"],
    "clustering.distance": ["center_epsilon", "center_variances", "pagerank_distance"],
    "clustering.epp": ["epp_cluster"],
    "clustering.gaps": ["dirichlet_gap", "spectral_gap"],
    "clustering.layout": ["Centers", "layout"],
    "clustering.modularity": ["modularity"],
    "clustering.pagerank_clustering": ["pagerank_clustering"],
    "clustering.variances": ["cluster_variances", "variance_derivative", "variance_roots"],
    "connections.connection": ["Connection"],
    "connections.kronecker": ["kronecker_pagerank"],
    "connections.ranking": ["connection_pagerank"],
    "connections.seeds": ["VectorSeeds"],
    "connections.synchronize": ["Synchronization", "synchronize"],
    "cuts.balanced": ["balanced_cut"],
    "cuts.core": ["cluster_core"],
    "cuts.directed": ["directed_local_cluster"],
    "cuts.local": ["local_cluster"],
    "cuts.nibble": ["pagerank_nibble", "pagerank_partition"],
    "cuts.profile": ["CommunityProfile", "community_profile"],
    "cuts.sweep": ["conductance", "lovasz_simonovits_curve", "sweep_cut"],
    "distributed.graph": ["DistributedGraph"],
    "distributed.parts": ["write_pagerank_parts"],
    "distributed.solver": ["distributed_pagerank"],
    "edges.green": ["effective_resistances", "green_values"],
    "edges.pairs": ["NodePairs"],
    "edges.quality": ["sparsifier_error"],
    "edges.sparsify": ["sparsify"],
    "epidemics.antidote": ["Inoculation", "inoculate"],
    "epidemics.contact": ["CureRates", "contact_process"],
    "epidemics.escape": ["escape_bound"],
    "epidemics.strategies": ["compare_inoculations"],
    "epidemics.supplies": ["allocate_supplies"],
    "graph.builtin": ["karate_club"],
    "graph.graph": ["GraphLike", "Graph"],
    "graph.planted": ["planted_partition"],
    "graph.queries": ["Batch"],
    "graph.selection": ["NodeValues", "Nodes", "Seeds"],
    "io.packing.source": ["Source"],
    "io.read": ["read_graph"],
    "io.write": ["write_graph"],
    "plot.curves": [
        "plot_community_profile",
        "plot_prevalence",
        "plot_sweep",
        "plot_variances",
        "plot_votes",
    ],
    "plot.display": ["draw"],
    "plot.page": ["Page", "draw_page"],
    "plot.scene": ["Groups", "LabelChoice", "Positions"],
    "ranking.batch": [
        "approximate_pagerank_chunks",
        "approximate_pagerank_many",
        "pagerank_edge_index",
    ],
    "explain.contributions": ["contributions"],
    "ranking.heat": ["heat_kernel_pagerank"],
    "hubs.hits": ["hits"],
    "explain.links": ["link_effects"],
    "ranking.many": ["pagerank_many"],
    "ranking.live": ["LivePagerank"],
    "ranking.pagerank": ["pagerank"],
    "ranking.parameters": ["damping_from"],
    "ranking.propagate": ["propagate"],
    "ranking.push": ["approximate_pagerank", "sharp_pagerank"],
    "ranking.sampling": ["monte_carlo_pagerank", "significant_nodes"],
    "ranking.top": ["top_nodes"],
    "ranking.top_queries": ["Skip"],
    "results.clustering": ["Clustering"],
    "results.cut": ["Cut", "SweepProfile"],
    "results.edge_scores": ["EdgeScores"],
    "results.epidemic": ["Epidemic"],
    "results.extension": ["Extension"],
    "results.frustrated_cut": ["FrustratedCut"],
    "results.scores": ["Scores"],
    "results.supplies": ["Supplies"],
    "results.top_nodes": ["TopNodes"],
    "results.vector_scores": ["VectorScores"],
    "results.votes": ["Estimate", "Votes"],
    "trust.advice": ["trusted_friends_rank", "validated_rank"],
    "trust.dirichlet": ["dirichlet_pagerank"],
    "trust.harmonic": ["harmonic_extension"],
    "trust.networks": ["inferred_rank", "trust_network_rank"],
    "trust.signed": ["signed_pagerank"],
    "voting.hypergraph": ["Hyperedges", "Hypergraph"],
    "voting.rules": ["Rule"],
    "voting.voter": ["Coloring", "VoterModel"],
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}

if not TYPE_CHECKING:  # A type checker that saw `__getattr__` would accept any misspelled name.

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(_import_module(f".{_MODULE_OF[name]}", __name__), name)
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__} - {"TYPE_CHECKING"})
