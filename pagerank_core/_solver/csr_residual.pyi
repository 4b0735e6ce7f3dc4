import numpy as np

from pagerank_core.csr import Csr

def measure(
    graph: Csr, b: np.ndarray, x: np.ndarray, damping: float
) -> tuple[np.ndarray, float, float, float, float]: ...
def rounding_bound(graph: Csr, size: float, norm: float) -> float: ...
