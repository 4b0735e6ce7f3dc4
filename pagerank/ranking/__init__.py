"""Node rankings, one algorithm a module."""
