"""The recorded infections and recoveries of an epidemic."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pagerank_core._simulate.driver import RECOVERY

from .._support.arrays import for_pandas

if TYPE_CHECKING:
    from ..graph.labels import Labels

BYTES_PER_EVENT = 64  # 16 in the log, 34 in the frame, and the rest while they are made
_STATES = ("susceptible", "infected", "recovered")
_SUSCEPTIBLE, _INFECTED, _RECOVERED = np.arange(len(_STATES), dtype=np.int8)


@dataclass(frozen=True, eq=False)
class EventLog:
    """The kernel's events by run and then by time. Run r has rows[starts[r] : starts[r + 1]]."""

    labels: "Labels"
    rows: np.ndarray
    starts: np.ndarray
    immunity: bool

    def _new_states(self, rows: np.ndarray) -> np.ndarray:
        cured = _RECOVERED if self.immunity else _SUSCEPTIBLE
        return np.where(rows["by"] == RECOVERY, cured, _INFECTED)

    def frame(self) -> Any:
        import pandas as pd

        # Each label is looked up once, however many events its node has.
        is_reached = np.zeros(self.labels.n, bool)
        is_reached[self.rows["node"]] = True
        position = np.cumsum(is_reached, dtype=np.int32) - 1
        names = for_pandas(self.labels.take(np.flatnonzero(is_reached)))
        # Plain integers would turn into floats beside a missing value, and large ids would round.
        nullable = pd.array(names.to_numpy()) if names.dtype.kind in "iub" else names.array
        by = self.rows["by"]
        columns = {
            "run": np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts)),
            "time": self.rows["time"].copy(),
            "node": names.take(position[self.rows["node"]]),
            "state": pd.Categorical.from_codes(self._new_states(self.rows), _STATES),
            "by": nullable.take(np.where(by < 0, -1, position[by.clip(0)]), allow_fill=True),
        }
        return pd.DataFrame(columns, copy=False)

    def state_at(self, time: float, run: int) -> Any:
        import pandas as pd

        rows = self.rows[self.starts[run] : self.starts[run + 1]]
        latest_first = rows[: np.searchsorted(rows["time"], time, side="right")][::-1]
        nodes, latest = np.unique(latest_first["node"], return_index=True)
        states = np.full(self.labels.n, _SUSCEPTIBLE)
        states[nodes] = self._new_states(latest_first[latest])
        index = for_pandas(self.labels.array).rename("node")
        return pd.Series(pd.Categorical.from_codes(states, _STATES), index, name="state")
