"""Bridges to NetworkX and Dask."""
