import numpy as np

from pagerank_core._support.team import Team
from pagerank_core._tiled.tiles import Tiles

class Passes:
    def __init__(self, tiles: Tiles, team: Team, damping: float) -> None: ...
    def solve(
        self,
        b: np.ndarray,
        y: np.ndarray,
        offset: np.ndarray | None = None,
        *,
        backward: bool = False,
    ) -> None: ...
    def add_correction(self, x: np.ndarray, factor: float, y: np.ndarray) -> None: ...
