"""Sweeps, local clusters and partitions."""
