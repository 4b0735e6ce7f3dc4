"""What NetworkX lists about the "pagerank" backend.

Every `import networkx` runs this file, so it imports nothing and stands outside the package.
"""

_NOTES = {
    "pagerank": "`tol` bounds the L1 error. Declines `alpha=1` and negative values.",
    "hits": "A repeated singular value gives the limit from a uniform start.",
    "conductance": "Runs only when asked for by name, or on a `pagerank.Graph`.",
}


def get_info() -> dict[str, object]:
    """The `networkx.backend_info` entry point."""
    return {
        "backend_name": "pagerank",
        "project": "pagerank-kit",
        "package": "pagerank",
        "short_summary": "Compiled solvers with error bounds.",
        "functions": {name: {"additional_docs": note} for name, note in _NOTES.items()},
    }
