import numpy as np

from ..csr import Csr

def move_nodes(
    graph: Csr,
    start: np.ndarray,
    order: np.ndarray,
    resolution: float,
    surplus: np.ndarray | None = None,
) -> np.ndarray: ...
def connected_pieces(
    graph: Csr,
    cluster: np.ndarray,
    order: np.ndarray,
    resolution: float,
    surplus: np.ndarray | None = None,
) -> np.ndarray: ...
