"""The runs of a voter model, and probabilities estimated from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .result import Columns, Result


@dataclass(frozen=True, eq=False, repr=False)
class Votes(Result):
    """The runs of a voter model.

    `to_pandas` has the final colours, in the columns run, node and color.

    Attributes
    ----------
    nodes : ndarray
        The labels of the voters.
    rounds : ndarray
        The rounds after which colours were recorded.
    history : ndarray
        The colours by run, recorded round and voter.
    consensus_round : ndarray
        The round in which each run first had one colour only; infinite if it never had.

    Examples
    --------
    >>> votes = pr.VoterModel.classic(pr.karate_club()).simulate(10, rng=0)
    >>> votes.history.shape[-1]
    34
    """

    nodes: np.ndarray
    rounds: np.ndarray
    history: np.ndarray
    consensus_round: np.ndarray

    @property
    def colors(self) -> np.ndarray:
        """The final colours, by run and voter."""
        return self.history[:, -1]

    def _summary(self) -> str:
        agreed = np.count_nonzero(np.isfinite(self.consensus_round))
        return f"Votes: {agreed:,} of {len(self.history):,} runs reached consensus"

    def _n_rows(self) -> int:
        return self.colors.size

    def _columns(self, count: int) -> Columns:
        runs, voters = np.divmod(np.arange(count), len(self.nodes))
        return {"run": runs, "node": self.nodes[voters], "color": self.colors[runs, voters]}


class _Interval(NamedTuple):
    probability: float
    low: float
    high: float


class Estimate(_Interval, Result):
    """A named tuple of a `probability` and its confidence interval, from `low` to `high`.

    `to_pandas` has these three in one row.

    Attributes
    ----------
    probability : float
        The estimated probability.
    low, high : float
        The ends of the confidence interval.

    Examples
    --------
    >>> probability, low, high = pr.Estimate(0.5, 0.4, 0.6)
    >>> low <= probability <= high
    True
    """

    __slots__ = ()

    def _summary(self) -> str:
        return "Estimate of a probability, with its confidence interval"

    def _n_rows(self) -> int:
        return 1

    def _columns(self, count: int) -> Columns:
        return {name: np.full(count, value) for name, value in self._asdict().items()}
