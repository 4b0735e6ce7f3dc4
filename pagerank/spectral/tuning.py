"""Where one eigen-solver takes over from another, and the measurement behind each choice.

No proof depends on these. The times are for one call on a machine with two cores.
"""

# Up to this many rows a problem is solved as a dense matrix, which is exact and cannot fail to
# converge. `sparsifier_error` takes 2.2 ms dense and 4.3 ms by ARPACK on 115 nodes (football), and
# 8.3 ms against 6.1 ms on 332 (US airports). The docstring of `spectral_gap` states this number.
DENSE_ROWS = 300

# Two problems stay dense for longer, because there the iterative answer is worse.
# ARPACK can miss a copy of a repeated singular value, as it does on a 20 x 20 grid. The dense SVD
# takes 56 ms on 500 rows and 390 ms on 986, where ARPACK takes 22 and 7 ms.
DENSE_SVD_ROWS = 600
# Subspace iteration leaves crowded modes mixed. Eight clusters have modularity 0.174 from dense
# modes and 0.144 from iterated ones on US airports, and 0.355 against 0.344 on 1,222 political
# blogs, where the two take 320 and 23 ms.
DENSE_LEADING_ROWS = 1500

# Above this damping `sparsifier_error` uses Davidson's method with the Cholesky factor. At 0.85
# ARPACK is twice as fast (Facebook, wiki-Vote, Slashdot). At 0.95 the two are about level, and at
# 0.999999 Davidson's method is 3.6 to 6 times as fast (ca-GrQc, Facebook).
FACTOR_DAMPING = 0.9

# Above this eigenvalue the diagonal leaves a condition number of at most 20, so `lowest_modes`
# builds no Cholesky factor.
WELL_CONNECTED = 0.1

START_SEED = 0  # a function without an `rng` gives the same answer on every call
