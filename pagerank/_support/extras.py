"""Optional dependencies, imported on use."""

from importlib import import_module
from typing import Any

_EXTRA_OF = {
    "matplotlib": "plot",
    "fsspec": "fsspec",
    "networkx": "networkx",
    "pyarrow": "parquet",
    "python_calamine": "xlsx",
    "dask": "dask",
    "distributed": "dask",
}


def require(module: str) -> Any:
    """Import `module`, or say which extra installs it."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {package}; install it with the extra pagerank-kit[{_EXTRA_OF[package]}]"
        ) from error


def is_instance(value: object, package: str, name: str) -> bool:
    """`isinstance` for a class of another library, without importing that library."""
    return any(
        base.__name__ == name and base.__module__.partition(".")[0] == package
        for base in type(value).__mro__
    )
