import numpy as np

from .._support.alias import AliasTable
from ..csr import Csr

AT_START: int
RECOVERY: int
EVENT: np.dtype

class Driver:
    def __init__(self, graph: Csr) -> None: ...
    def simulate(
        self,
        edges: AliasTable,
        infected: np.ndarray,
        region: np.ndarray,
        infection_rate: float,
        cures: tuple[np.ndarray, float, float],
        times: np.ndarray,
        key: int,
        first_run: int,
        runs: int,
        max_events: int = ...,
        log: np.ndarray | None = None,
    ) -> tuple[np.ndarray, ...]: ...
