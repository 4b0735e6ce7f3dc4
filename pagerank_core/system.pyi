import numpy as np

from .stages import Stages
from .team import Team

class System:
    def __init__(
        self,
        stages: Stages,
        team: Team,
        damping: float,
        b: np.ndarray,
        start: np.ndarray | None,
        fixed: np.ndarray | None,
        out: np.ndarray,
    ) -> None: ...
