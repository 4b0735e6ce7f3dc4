import numpy as np

MAX_QUOTED_BYTES: int

class Splitter:
    used: int
    line: int
    def __init__(self, text: bytes, sep: bytes, marks: bytes, line: int, width: int) -> None: ...
    def cells(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
    def rows(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]: ...
