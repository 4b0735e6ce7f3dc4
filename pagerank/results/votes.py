"""The runs of a voter model, and probabilities estimated from them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Votes:
    """The runs of a voter model.

    Attributes
    ----------
    nodes : ndarray
    rounds : ndarray
        The rounds after which colours were recorded.
    history : ndarray
        The colours by run, recorded round and voter.
    consensus_round : ndarray
        The round in which each run first had one colour only; infinite if it never had.
    """

    nodes: np.ndarray
    rounds: np.ndarray
    history: np.ndarray
    consensus_round: np.ndarray

    @property
    def colors(self) -> np.ndarray:
        """The final colours, by run and voter."""
        return self.history[:, -1]

    def __repr__(self) -> str:
        agreed = np.count_nonzero(np.isfinite(self.consensus_round))
        return f"<Votes: {agreed:,} of {len(self.history):,} runs reached consensus>"


class Estimate(NamedTuple):
    """A probability and its confidence interval."""

    probability: float
    low: float
    high: float
