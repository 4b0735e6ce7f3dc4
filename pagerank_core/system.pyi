import numpy as np

from .layout import Layout
from .team import Team

class System:
    residual_norm: float
    residual_sum: float
    norm: float
    total: float
    sweeps: int
    def __init__(
        self,
        layout: Layout,
        team: Team,
        damping: float,
        b: np.ndarray,
        start: np.ndarray | None,
        fixed: np.ndarray | None,
        out: np.ndarray,
    ) -> None: ...

class Method: ...
