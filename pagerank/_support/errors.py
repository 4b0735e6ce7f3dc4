"""The library's exceptions and warnings."""

from __future__ import annotations

import sys
import warnings
from typing import Any


class ConvergenceError(RuntimeError):
    """A run could not keep its promised tolerance.

    Attributes
    ----------
    result
        What the run had reached, of the type that the function returns.
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class UnknownNodeError(ValueError, KeyError):
    """A label that is not in the graph. Both a `ValueError` and a `KeyError`."""

    __str__ = ValueError.__str__


class WrongTypeError(ValueError, TypeError):
    """A cell of the wrong type: a bad argument in memory, and bad content in a file."""


class PagerankWarning(UserWarning):
    """The base of every warning that the library gives."""


class FileWarning(PagerankWarning):
    """A file or table was read under an assumption, or a format cannot hold all of a graph."""


class DirectionWarning(PagerankWarning):
    """An answer depends on the direction of a graph, which nobody stated."""


def warn(message: str, category: type[PagerankWarning] = PagerankWarning) -> None:
    """Give a warning that points at the user's line, however deep in the library it arose."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "pagerank":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
