"""Array idioms for items that belong to numbered groups."""

import numpy as np


def least_of_each(groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The position of the least key in each group that occurs, by rising group number."""
    order = np.argsort(keys, kind="stable")
    return order[np.unique(groups[order], return_index=True)[1]]
