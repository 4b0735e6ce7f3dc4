"""Kernels that build CSR arrays from lists of arcs."""
