"""Reusable workspaces for local queries."""

from collections.abc import Callable
from typing import Generic, TypeVar

from pagerank_core import Csr

Workspace = TypeVar("Workspace")


class Pool(Generic[Workspace]):
    """Workspaces for local queries, one for each thread that has needed one at the same time.

    A query that fails does not give its workspace back, so none is reused in a broken state.
    """

    def __init__(self, make: Callable[[Csr], Workspace], csr: Csr) -> None:
        self._make, self._csr = make, csr
        self._idle: list[Workspace] = []
        self.give = self._idle.append

    def take(self) -> Workspace:
        try:
            return self._idle.pop()
        except IndexError:
            return self._make(self._csr)
