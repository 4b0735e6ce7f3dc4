"""A plan for supplying several commodities."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support import checks
from ..graph.labels import Labels
from .plan import Plan


@dataclass(frozen=True, eq=False, repr=False)
class Supplies(Plan):
    """A set of nodes to supply, each serving every unit of demand at a rate equal to its degree.

    `to_pandas` has a row for each supplied node, with the columns node and service_rate.

    Attributes
    ----------
    escape_bound : float
        A bound on the probability that demand ever appears outside `nodes`.
    supply : float
        The sum of the service rates.
    supply_share : float
        `supply` divided by the cost of supplying every node.

    Examples
    --------
    >>> plan = pr.allocate_supplies(pr.karate_club(), {16: [1]}, rates=[[0.3]], epsilon=0.03)
    >>> plan.nodes.tolist()
    [4, 5, 6, 10, 16]
    """

    supply: float
    supply_share: float
    _labels: Labels
    _indices: np.ndarray  # rising
    _rates: np.ndarray
    _load: float  # the demands, weighed by h = (I - rates)^-1 1
    _decay: float  # the least service rate, divided by the largest entry of h

    _rate_column = "service_rate"

    @cached_property
    def service_rates(self) -> np.ndarray:
        """Every node's service rate, in index order."""
        return self._all_rates()

    def unmet_bound(self, t: float) -> float:
        """Bound the probability that any demand is left at time `t`.

        The bound falls exponentially to `escape_bound`. It does not fall if a node without edges
        has a demand, since that node serves at the rate 0.
        """
        # Weigh a unit of i by h(i) >= 1. At u it changes the total weight at the mean rate
        # d(u) ((rates h)(i) - h(i)) <= -d(u), so the mean weight inside the set decays this fast.
        inside = self._load * math.exp(-self._decay * checks.non_negative("t", t))
        return min(1.0, self.escape_bound + inside)

    def _summary(self) -> str:
        return (
            f"Supplies for {len(self._indices):,} nodes, supply {self.supply:.6g} "
            f"({self.supply_share:.1%}), escape <= {self.escape_bound:.2g}"
        )

    def _rates_at(self, indices: np.ndarray) -> np.ndarray:
        return self._rates[self._indices.searchsorted(indices)]
