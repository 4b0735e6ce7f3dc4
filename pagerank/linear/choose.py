"""Which engine answers a call, and the one switch by which tests and benchmarks override that."""

from collections.abc import Iterator
from contextlib import contextmanager

_forced: frozenset[str] = frozenset()


@contextmanager
def forced(*names: str) -> Iterator[None]:
    """Let only these engines answer, in every thread, even where others would be faster."""
    global _forced
    before, _forced = _forced, frozenset(names)
    try:
        yield
    finally:
        _forced = before


def allowed(name: str, pays: bool = True) -> bool:
    """Whether an engine may run: if it `pays` for this request, unless engines are forced."""
    return name in _forced if _forced else pays
