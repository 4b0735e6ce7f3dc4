"""Benchmarks beside the peers. Run `python -m bench --help`; docs/benchmarks.md has the method."""
