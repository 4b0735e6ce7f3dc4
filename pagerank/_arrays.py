"""Array idioms that several packages use."""

from typing import Any

import numpy as np


def least_of_each(groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The position of the least key in each group that occurs, by rising group number."""
    order = np.argsort(keys, kind="stable")
    return order[np.unique(groups[order], return_index=True)[1]]


def aligned(value: Any) -> Any:
    """Unpickled arrays may lie at any address, which kernels cannot take. Looks into tuples."""
    if type(value) is tuple:
        return tuple(map(aligned, value))
    return np.require(value, requirements="A") if isinstance(value, np.ndarray) else value
