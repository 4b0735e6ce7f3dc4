import numpy as np

from pagerank_core.csr import Csr

MIN_WEIGHT: float
MAX_WEIGHT: float

class Tracker:
    n_nodes: int
    n_removed: int
    n_entries: int
    n_pooled: int
    norm: float
    signed_sum: float
    rounding: float
    total: float
    has_weights: bool
    def __init__(
        self,
        base: Csr,
        damping: float,
        x: np.ndarray,
        residual: np.ndarray,
        sums: tuple[float, ...],
    ) -> None: ...
    def weights_at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray: ...
    def change(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        weights: np.ndarray,
        n_new: int = 0,
        new_b: float = 0,
    ) -> None: ...
    def remove(self, nodes: np.ndarray, symmetric: bool) -> None: ...
    def push(self, goal: float, relaxation: float, budget: int) -> int: ...
    def has(self, u: int) -> bool: ...
    def value(self, u: int) -> float: ...
    def present(self) -> tuple[np.ndarray, np.ndarray]: ...
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]: ...
