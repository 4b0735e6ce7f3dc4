from collections.abc import Callable
from typing import Any

import numpy as np

from .colored_matrix import ColoredMatrix
from .krylov import Method
from .residual import System

class Refinement:
    def __init__(self, system: System, tol: float, normalize: bool, b_norm: float) -> None: ...

def single_precision_suffices(damping: float, least: float, greatest: float) -> bool: ...
def method_for(system: System, level: int) -> Method: ...
def normalized_error(
    residual_norm: float, residual_sum: float, rounding: float, total: float, damping: float
) -> float: ...
def solve(
    matrix: ColoredMatrix,
    b: np.ndarray,
    damping: float,
    tol: float,
    *,
    normalize: bool = False,
    start: np.ndarray | None = None,
    fixed: np.ndarray | None = None,
    max_iter: int | None = None,
    threads: int = 1,
    report: Callable[[int], Any] | None = None,
) -> tuple[np.ndarray, float, int]: ...
def power_step(
    matrix: ColoredMatrix, b: np.ndarray, x: np.ndarray, damping: float, threads: int
) -> float: ...
