import numpy as np

from ..csr import Csr

MAX_NODES: int

def eliminate(graph: Csr, b: np.ndarray, damping: float) -> np.ndarray: ...
