import numpy as np

from ..csr import Csr

class ColoredMatrix:
    n_nodes: int
    n_rows: int
    n_edges: int
    symmetric: bool
    def __init__(
        self,
        graph: Csr,
        symmetric: bool,
        threads: int = 1,
        degrees: np.ndarray | None = None,
        large_graph: int = ...,
    ) -> None: ...
