import numpy as np

from pagerank_core._support.team import Team
from pagerank_core._tiled.tiles import Tiles

def measure(
    tiles: Tiles,
    team: Team,
    b: np.ndarray,
    x: np.ndarray,
    damping: float,
    scale: float,
    r: np.ndarray,
    scratch: np.ndarray,
) -> tuple[float, float, float, float]: ...
