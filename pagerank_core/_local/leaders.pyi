import numpy as np

from pagerank_core.csr import Csr

class Leaders:
    counts: np.ndarray
    nodes: np.ndarray
    scores: np.ndarray
    def __init__(
        self,
        graph: Csr,
        starts: np.ndarray,
        seeds: np.ndarray,
        weights: np.ndarray,
        allowed: np.ndarray,
        reach: int,
        k: int,
        rel_error: float,
        floor: float,
    ) -> None: ...
    def skip(self, starts: np.ndarray, nodes: np.ndarray) -> None: ...
    def scale(self, factors: np.ndarray, top_factor: float, top_scaled_degree: float) -> None: ...
    def judge(self, query: int, vector: np.ndarray, error: float) -> float: ...
