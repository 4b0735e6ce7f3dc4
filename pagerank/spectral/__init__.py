"""Eigenvalues of a graph, and their vectors.

A file for each problem: `lowest_modes`, `leading_modes`, `spectrum`, `radius`, `singular_vectors`.
They share two general solvers, `davidson` and `arpack`, and `tuning` says which engine runs when.
"""
