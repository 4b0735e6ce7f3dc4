"""One thread for BLAS, whose sums round differently with each number of threads.

Put ``@one_blas_thread`` on a function, or ``with one_blas_thread:`` around a block, that calls
BLAS, LAPACK or ARPACK; a dense ``@`` does. The limit belongs to the process, so it holds from the
first entry in any thread to the last exit, and then the caller's own setting returns.
"""

import os
import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def _libraries() -> list[Any]:
    """The BLAS libraries. Finding them takes milliseconds, so it is done once."""
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which this import loads)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(library: Any, count: int) -> None:
    """Recent threadpoolctl ignores all threads but the one that last set OpenBLAS's limit.

    Here any thread may be the first to enter or the last to leave, so the claim is cleared before
    the change, and again after it so that the caller's own limits still work.
    """
    clear = getattr(library, "clear_controlling_thread", lambda force: None)
    clear(force=True)
    library.set_num_threads(count)
    clear(force=False)


class _OneBlasThread:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._depths: dict[int, int] = {}  # how many entries each thread has open
        self._saved: list[tuple[Any, int]] = []

    def __call__(self, function: _Function) -> _Function:
        # With contextlib's decorator, warnings would point at its frame and not at the caller's.
        @wraps(function)
        def limited(*args: Any, **options: Any) -> Any:
            depth = self._depths.get(threading.get_ident(), 0)
            try:
                with self:
                    return function(*args, **options)
            except KeyboardInterrupt:  # It may have cut the entry or the exit short.
                self._return_to(depth)
                raise

        return cast(_Function, limited)

    def __enter__(self) -> None:
        libraries, thread = _libraries(), threading.get_ident()
        with self._lock:
            if not self._depths and not self._saved:
                self._saved = [(library, library.get_num_threads()) for library in libraries]
            if thread not in self._depths:
                # A BLAS built on OpenMP keeps a limit for each thread, so each thread sets it.
                for library in libraries:
                    if library.get_num_threads() != 1:
                        _set_threads(library, 1)
            self._depths[thread] = self._depths.get(thread, 0) + 1

    def __exit__(self, *_: object) -> None:
        self._return_to(self._depths[threading.get_ident()] - 1)

    def _return_to(self, depth: int) -> None:
        thread = threading.get_ident()
        with self._lock:
            if depth:
                self._depths[thread] = depth
            else:
                self._depths.pop(thread, None)
            self._restore_if_idle()

    def _restore_if_idle(self) -> None:
        if not self._depths:
            for library, count in self._saved:
                if count != 1:
                    _set_threads(library, count)
            self._saved = []

    def _after_fork(self) -> None:
        """Only the forking thread lives on, so the others' entries would never end."""
        self._lock, thread = threading.RLock(), threading.get_ident()
        self._depths = {thread: self._depths[thread]} if thread in self._depths else {}
        self._restore_if_idle()


one_blas_thread = _OneBlasThread()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=one_blas_thread._after_fork)
