"""Constants that affect only speed. No error bound depends on them, so all are safe to change.

Each has its reason or its measurement. The constants of the proofs are in `precision`.
"""

# --- Choosing an engine ---

# Below this many edges and nodes, even asking for the number of cores would show in the time.
ONE_THREAD_SIZE = 10_000

# The ordered engine.
# With fewer nodes, no chain is long enough to pay for the calls made here.
ORDERED_LEAST_NODES = 256
# Passes over a core cost less than a coloured matrix of the whole graph only if the core keeps at
# most this many arcs, and at most this share of all arcs.
ORDERED_SMALL_CORE, ORDERED_CORE_SHARE = 60_000, 0.5
# With at most this many arcs for each node that has any, most nodes lie on chains.
ORDERED_CHAIN_DEGREE = 1.25
# The searches that vote on whether a graph is nearly acyclic, and the arcs that each may read, in
# units of the root of n. By the birthday argument a random graph shows a cycle after about one.
ORDERED_SEARCHES, ORDERED_SEARCH_LENGTH = 9, 4
# The cores may take the work of this many passes over the graph, about a solve by BiCGSTAB.
ORDERED_BUDGET = 80
# The share of `tol` that the passes aim for. Rounding has the rest.
ORDERED_AIM = 0.7
# Nearer than this factor to the tightest `tol`, only the Krylov engine's careful sums will do.
ORDERED_HEADROOM = 10
