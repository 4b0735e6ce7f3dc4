"""Constants that affect only speed. No error bound depends on them, so all are safe to change.

Each has its reason or its measurement. The constants of the proofs are in `precision`.
"""

# --- Every refinement loop. A reduction is the share of the residual that a round leaves. ---

# Aim at this share of the residual that `tol` allows, because a near miss costs a whole round.
AIM = 0.25
# An engine keeps its turn while each round shrinks the residual to this share.
PROGRESS = 0.5
# One round is asked for no more than this: float32 has seven digits, and early error estimates
# are unreliable.
MAX_REDUCTION = 1e-6
# A round that is asked for less than this does not repay the pass that measures it.
MIN_REDUCTION = 0.1
# A round in float32 can reach this over 1 - damping, which is about the condition number.
FLOAT32_REDUCTION = 1.5e-7
# A residual below this share of its own rounding error adds little to the bound, so work stops.
NEGLIGIBLE_RESIDUAL = 0.25

# --- Blocks of right-hand sides ---

# A block costs the same however few of its columns are used, so fewer are solved one by one.
MIN_BLOCK_COLUMNS = 3
# The same for whole vectors. A block costs 5 to 7 solves if undirected, and 10 to 12 if directed.
MIN_UNDIRECTED_VECTORS = 8
MIN_DIRECTED_VECTORS = 12
# Blocks pay on a directed graph only if the main solver ranks it to this tolerance in this many
# iterations. A block cost 10 solves where that took 15, 12 at 18, and 16 to 23 at 31.
BLOCK_TRIAL_TOL = 1e-10
BLOCK_TRIAL_ITERATIONS = 20
# Stricter than PROGRESS, because the main solver is a fast engine to hand over to.
BLOCK_PROGRESS = 0.3
# On a directed graph, extrapolate once in this many sweeps, since it costs several copies.
EXTRAPOLATION_PERIOD = 4
# After this many sweeps on a directed graph, the main solver is faster.
MAX_DIRECTED_SWEEPS = 150
# Young's factor is best only for bipartite graphs. Others converge faster a little above it.
ABOVE_YOUNG = 0.15
# No sweep is expected to shrink the step by more than this, even at damping 0.
BEST_SWEEP_RATE = 0.1
# Extra sweeps, because the first ones are slower than the asymptotic rate.
SPARE_SWEEPS = 10

# --- top_nodes ---

# A column of a block costs about as much as pushing along each edge once and this many times for
# each node, at 1 - damping = USUAL_TELEPORT. The cost grows as the root of 1 / (1 - damping).
COLUMN_WORK_PER_NODE = 4
USUAL_TELEPORT = 0.15
# One run of the main solver costs about as much as this many columns of a block.
COLUMNS_PER_SOLVE = 4
# Queries that are too few for a block are pushed for only this many columns, so that a failure adds
# little to the solve that follows. On a small graph they get the work that starting a solve costs.
LONE_PUSH_COLUMNS = 0.25
SOLVE_START_WORK = 20_000
# The first round aims at this share of `rel_error`, which suits a k-th score near 0.01.
TOP_FIRST_REDUCTION = 1e-3
# As AIM, but of the width of the scores' intervals. It is milder because the solves are short.
TOP_AIM = 0.5

# The work that pushes may do when a test forces them, and they have nothing to hand over to.
FORCED_PUSH_BUDGET = 10**9

# --- LivePagerank ---

# A solve aims at this share of `tol`, which leaves room for changes that then need no push.
LIVE_SLACK = 0.5
# The share of `tol` that pushes aim for. The last roundings have the rest.
LIVE_AIM = 0.999
# The share of the best over-relaxation for whole passes that suits pushes on part of a graph.
LIVE_RELAXATION = 0.75
# One read may push for so many passes over the graph, which is about a third of a solve. A failure
# divides that by the setback, and a success multiplies it by the recovery. Below the least, changes
# go straight to the solver, and each of those counts as a success, so that pushes get another try.
LIVE_MOST_PASSES, LIVE_LEAST_PASSES, LIVE_SETBACK, LIVE_RECOVERY = 1.0, 0.1, 8, 1.25
# After a trial of this share of the budget, the error seldom falls faster than the work to this
# power. Pushes that would overrun the budget even so end at once.
LIVE_TRIAL, LIVE_DECAY = 0.15, 0.75
# So many edges cost about as much as calling the solver on a tiny graph.
LIVE_LEAST_BUDGET = 20_000
# A batch that exceeds both this number, and this share of the nodes and edges, copies the graph.
LIVE_SMALL_BATCH, LIVE_LARGE_BATCH = 1000, 0.002
# The graph is copied when it and its old rows take this many times the room that it needs.
LIVE_MOST_HELD = 2

# --- The backward, vector and distributed solvers ---

# The backward solver's limit for a round. The kernel's L1 norm may be unable to show more.
BACKWARD_MAX_REDUCTION = 1e-7
# Arcs times width. With fewer, another thread costs more than it saves.
VECTOR_ENTRIES_PER_THREAD = 100_000
# A Krylov method's residual may rise for a while. It has stalled once it has not halved in this
# many passes, times the square root of the length of a walk.
KRYLOV_PATIENCE = 10
# The distributed solver's bound on rounding is a loose one, so it pays to go further below it.
DISTRIBUTED_NEGLIGIBLE_RESIDUAL = 1 / 32

# --- The boundary solver ---

# As AIM. It is milder because it applies twice: to the residual, and to each correction.
BOUNDARY_AIM = 0.5
# The residual to accept in the walks' lengths. It loosens the bound by at most a factor of 5 / 3.
WALK_LENGTH_RESIDUAL = 0.25
# The limit for a round in float64, beyond which the updated residual drifts from the true one.
BOUNDARY_MAX_REDUCTION = 1e-10
# Progress is one digit here, because a stronger preconditioner is waiting.
BOUNDARY_PROGRESS = 0.1
# Rounding a large correction raises the residual, and the next round lowers it again.
BOUNDARY_IDLE_ROUNDS = 3
# So many free nodes are eliminated within milliseconds, even if the factors fill in.
ELIMINATION_NODES = 200
# The products that a method may take to gain a digit. A factorization costs about as much as the
# first figure, and the last method has nothing to hand over to.
DIAGONAL_PATIENCE, FACTOR_PATIENCE, LAST_PATIENCE = 24, 60, 1000
# Each elimination's threshold for dropping, its new arcs for each node and arc, and its patience.
ELIMINATIONS = ((1e-2, 2, FACTOR_PATIENCE), (1e-4, 8, FACTOR_PATIENCE), (0, 8, LAST_PATIENCE))
# A graph with fewer nodes and arcs gets as much room for fill as one of this size.
MIN_FILL_SIZE = 2**19

# --- Conjugate gradients on a Laplacian, and near damping 1 ---

# With 1 - damping below this, conjugate gradients beat over-relaxation.
RELAXATION_MIN_TELEPORT = 0.02
# Up to this many columns, conjugate gradients are cheaper than over-relaxing a whole block.
FEW_COLUMNS = 4
# The Cholesky factor divides the error's energy by about 5 in an iteration, which costs as much
# as three with the diagonal. So the diagonal must reach this rate.
DIAGONAL_BREAK_EVEN_RATE = 0.55
# The diagonal's trial is long enough to get past the quick start that every graph allows.
DIAGONAL_TRIAL_ITERATIONS = 24
# The trial may lag by this factor, because conjugate gradients do not converge evenly.
DIAGONAL_TRIAL_SLACK = 4
# About the cost of making the factor and solving with it.
DIAGONAL_ITERATIONS = 100
# Ten times what a hard graph takes with the factor.
FACTOR_ITERATIONS = 500
# Runs with the factor, each from a true residual, before giving up.
FACTOR_RESTARTS = 4
# If the proved bound outgrows the run's own estimate by this factor, rounding has parted them.
MAX_DRIFT = 30
# The limit for a round near damping 1. A factor that works needs a few dozen iterations.
NEAR_ONE_ITERATIONS = 200
# Beyond this reduction of the error's energy, such a round only follows rounding errors.
NEAR_ONE_ENERGY_REDUCTION = 1e-24

# --- Choosing an engine ---

# Below this many edges and nodes, even asking for the number of cores would show in the time.
ONE_THREAD_SIZE = 10_000

# Gauss-Seidel needs about 8 / sqrt(1 - damping) iterations on a long graph, and a factored solve
# costs as much as some 700 of them. So the factor can pay only with 1 - damping below this.
CHOLESKY_TELEPORT = 5e-5
# Well-mixed graphs need no factor at any damping. The Krylov engine has this long to show it.
KRYLOV_TRIAL_ITERATIONS = 250

# Nearer than this factor to the tightest `tol`, only the Krylov engine's careful sums will do.
HEADROOM = 10
# From this size on memory matters more than time, and the tiled engine needs the least.
HUGE_ARCS = 500_000_000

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

# The tiled engine.
# A tile has 2^15 sources and 2^17 targets, whose sums in float32 take half of a 1 MB cache.
TILE_BITS = (15, 17)
# On directed R-MAT it has 0.4 of the Krylov engine's speed at 10 million arcs, and 0.9 at 38.
TILED_LEAST_ARCS = 50_000_000
# An undirected graph needs this many times the arcs, since its coloured matrix is cheaper to build.
TILED_UNDIRECTED = 3
# With fewer, finding a tile costs more than reading it.
TILED_LEAST_ARCS_IN_A_TILE = 100
# The arcs inside a block are followed by one thread at a time. On cnr-2000, where most are, the
# engine has 0.3 of the Krylov engine's speed. The share is estimated from a sample of arcs.
TILED_LOCAL_SHARE, TILED_SAMPLE_ARCS = 0.25, 1000
# As AIM. It is milder because a round ends with a free step.
TILED_AIM = 0.8
