"""The library's exceptions and warnings."""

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


class FileWarning(UserWarning):
    """A file was read under an assumption, or its format cannot hold all of a graph."""
