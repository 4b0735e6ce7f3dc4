"""The graph type, its labels, and the ways to build one."""
