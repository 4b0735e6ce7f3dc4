from .csr import Csr

class Layout:
    n_nodes: int
    n_rows: int
    n_edges: int
    symmetric: bool
    min_degree: float
    max_degree: float
    def __init__(self, graph: Csr, symmetric: bool, threads: int = 1) -> None: ...
