"""The runs of an epidemic."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support import checks
from .epidemic_log import EventLog
from .result import Columns, Result, first_rows
from .scores import Scores


@dataclass(frozen=True, eq=False, repr=False)
class Epidemic(Result):
    """The runs of a contact process.

    `to_pandas` has a row for each run: extinction_time, n_events, final_infected (the count at
    `t_max`), with `immunity` final_recovered and final_size, and with a `region` escaped.

    Attributes
    ----------
    extinction_time : ndarray
        The time at which each run died out; infinite if it was still going at `t_max`.
    n_events : ndarray
        The infections and cures in each run.
    times : ndarray
        An even grid from 0 to `t_max`.
    n_infected : ndarray
        The infected nodes in each run (rows) at each time (columns).
    prevalence : ndarray
        The mean share of the nodes that is infected at each time.
    infections : Scores
        How often each node was infected over all runs, counting the start.
    escaped : ndarray or None
        Whether each run infected a node outside `region`.
    n_recovered : ndarray or None
        With `immunity`, the recovered nodes in each run (rows) at each time (columns).

    Examples
    --------
    >>> epidemic = pr.contact_process(pr.karate_club(), 0, infection_rate=0.5, t_max=9, runs=5)
    >>> epidemic.n_infected.shape
    (5, 101)
    """

    extinction_time: np.ndarray
    n_events: np.ndarray
    times: np.ndarray
    n_infected: np.ndarray
    prevalence: np.ndarray
    infections: Scores
    escaped: np.ndarray | None
    n_recovered: np.ndarray | None = None
    _log: EventLog | None = None

    _index = "run"

    @property
    def final_size(self) -> np.ndarray | None:
        """With `immunity`, the number of nodes infected in each run by `t_max`.

        The nodes infected at the start are counted. The number can still grow in a run whose
        `extinction_time` is infinite.
        """
        if self.n_recovered is None:
            return None
        return self.n_infected[:, -1] + self.n_recovered[:, -1]

    @cached_property
    def events(self) -> Any:
        """With `record`, a DataFrame of the infections and recoveries, by run and then by time.

        Its columns are run, time, node, state and by. `state` is the node's new state: "infected",
        "susceptible", or with `immunity` "recovered". `by` is the node that infected it. It is
        missing for a recovery, and for the nodes infected at the start, which have rows at time 0.
        Without `record`, this is None.
        """
        return None if self._log is None else self._log.frame()

    def state_at(self, time: float, *, run: int = 0) -> Any:
        """Return each node's state in one run, as a Series by node. This needs `record`.

        Parameters
        ----------
        time : float
            Any time from 0 to `t_max`. An event at that very time has already happened.
        run : int
            The index of the run.

        Returns
        -------
        pandas.Series
            "susceptible", "infected" or "recovered".

        Examples
        --------
        >>> epidemic = pr.contact_process(
        ...     pr.karate_club(), 0, infection_rate=1, t_max=9, record=True
        ... )
        >>> epidemic.state_at(0).head(2).tolist()
        ['infected', 'susceptible']
        """
        if self._log is None:
            raise ValueError("the events were not recorded; give contact_process record=True")
        if (time := checks.non_negative("time", time)) > self.times[-1]:
            raise ValueError(f"time must be at most t_max, {self.times[-1]:g}, not {time:g}")
        return self._log.state_at(time, checks.count("run", run, least=0, most=self._n_rows() - 1))

    def _summary(self) -> str:
        extinct = np.count_nonzero(np.isfinite(self.extinction_time))
        return f"Epidemic: {extinct:,} of {len(self.n_events):,} runs died out"

    def _n_rows(self) -> int:
        return len(self.n_events)

    def _columns(self, count: int) -> Columns:
        optional = {
            "final_recovered": None if self.n_recovered is None else self.n_recovered[:, -1],
            "final_size": self.final_size,
            "escaped": self.escaped,
        }
        return first_rows(
            count,
            run=np.arange(count),
            extinction_time=self.extinction_time,
            n_events=self.n_events,
            final_infected=self.n_infected[:, -1],
            **{name: column for name, column in optional.items() if column is not None},
        )
