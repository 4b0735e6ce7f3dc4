"""Libraries that are imported when they are first used, so that a call pays only for its own.

A module that names one of them in an annotation needs ``from __future__ import annotations``,
or else defining the function is a use.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["ImportedOnUse", "is_sparse", "json", "sp"]


class ImportedOnUse:
    """Stands for a module, and imports it when one of its attributes is read."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__version__":
            # Tools such as doctest and pickle probe every global for special attributes.
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    import json

    import scipy.sparse as sp
else:
    json = ImportedOnUse("json")
    sp = ImportedOnUse("scipy.sparse")


def is_sparse(value: object) -> bool:
    """`scipy.sparse.issparse`, with no import: a sparse matrix exists only once SciPy is loaded."""
    return "scipy.sparse" in sys.modules and bool(sp.issparse(value))
