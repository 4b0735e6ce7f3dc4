"""Iterative refinement: an engine proposes a better solution, and this loop has it measured.

A solver supplies three things. `measure` computes the residual of a vector in double precision,
and with it the error bound. `is_final` says whether that is good enough. The engines, from the
fastest to the safest, propose new vectors. Nothing that an engine claims is trusted, so a poor one
costs time and never accuracy.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from .tuning import PROGRESS


class Measured(Protocol):
    """A vector with its measured residual. Of two, the one with the smaller `norm` is better."""

    @property
    def norm(self) -> float: ...


M = TypeVar("M", bound=Measured)
X = TypeVar("X")


@dataclass(frozen=True)
class Engine(Generic[M, X]):
    """A source of proposals, and when to give up on it.

    `propose` returns the next vector to measure, or None if it has no more to offer. A round makes
    progress if it shrinks the best norm so far to the share `progress`. The next engine takes over
    after `patience` rounds in a row without progress.
    """

    name: str
    propose: Callable[[M], X | None]
    progress: float = PROGRESS
    patience: int = 1


def refine(
    start: M,
    engines: Iterable[Engine[M, X]],
    measure: Callable[[X], M],
    is_final: Callable[[M], bool],
) -> tuple[M, str]:
    """Return the best vector found, and the name of the engine that proposed it.

    The name is "none" if nothing improved on `start`. The caller checks the error bound.
    """
    best, name = start, "none"
    # An engine that breaks down proposes infinities or NaN. Those lose every comparison below.
    with np.errstate(all="ignore"):
        for engine in engines:
            latest, idle_rounds = best, 0
            while idle_rounds < engine.patience and not is_final(best):
                proposal = engine.propose(latest)
                if proposal is None:
                    break
                latest = measure(proposal)
                made_progress = latest.norm < engine.progress * best.norm
                idle_rounds = 0 if made_progress else idle_rounds + 1
                if latest.norm < best.norm:
                    best, name = latest, engine.name
    return best, name


def power_steps(step: Callable[[M], X], walk_length: float) -> Engine[M, X]:
    """The last resort, x += residual, which is slow but converges on every graph.

    `walk_length` steps shrink the residual by a factor of e. If they gain nothing at all, only
    rounding error is left.
    """
    return Engine("power", step, progress=1, patience=math.ceil(walk_length))


def reduction_per_round(needed: float, strongest: float) -> float:
    """Split the reduction `needed` evenly among the fewest rounds, each limited to `strongest`."""
    n_rounds = math.ceil(math.log(needed) / math.log(strongest))
    return float(needed ** (1 / n_rounds))


def max_norm(values: np.ndarray) -> float:
    """The largest absolute value, found without a temporary array."""
    return float(max(values.max(initial=0), -values.min(initial=0)))
