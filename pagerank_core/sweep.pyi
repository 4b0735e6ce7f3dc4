from typing import Any

import numpy as np

from .csr import Csr
from .push import Push

class Sweep:
    graph: Csr
    length: int
    best: int
    def __init__(self, graph: Csr) -> None: ...
    def sweep(
        self, indices: Any, scores: Any, max_volume: float = ..., max_size: int = -1
    ) -> int: ...
    def sweep_push(self, push: Push, max_volume: float = ..., max_size: int = -1) -> int: ...
    def profile(self) -> tuple[np.ndarray, np.ndarray]: ...
    def measure(self, indices: Any) -> tuple[float, float, float]: ...
