"""Extreme eigenvalues of a graph, and their vectors."""
