from typing import Any

import numpy as np

MAX_INDEX: int

class Csr:
    n_nodes: int
    n_sinks: int
    weighted: bool
    volume: float
    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray | None
    degrees: np.ndarray
    def __init__(self, indptr: Any, indices: Any, weights: Any = None) -> None: ...

def as_indices(values: Any, name: str) -> np.ndarray: ...
def check_nodes(nodes: np.ndarray, n_nodes: int, name: str) -> None: ...
def check_structure(indptr: Any, indices: Any) -> tuple[np.ndarray, np.ndarray]: ...
def is_canonical(indptr: np.ndarray, indices: np.ndarray) -> bool: ...
def is_symmetric(indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray | None) -> bool: ...
def mirror(
    indptr: np.ndarray, indices: np.ndarray, weights: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]: ...
