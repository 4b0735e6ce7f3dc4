from pagerank_core._support.team import Team
from pagerank_core.csr import Csr

class Tiles:
    graph: Csr
    n_non_sinks: int
    def __init__(self, graph: Csr, team: Team, source_bits: int, target_bits: int) -> None: ...
