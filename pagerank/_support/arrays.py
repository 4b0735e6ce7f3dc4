"""Array idioms that several packages use."""

from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np


def least_of_each(groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The position of the least key in each group that occurs, by rising group number."""
    order = np.argsort(keys, kind="stable")
    return order[np.unique(groups[order], return_index=True)[1]]


def aligned(value: Any) -> Any:
    """Unpickled arrays may lie at any address, which kernels cannot take.

    This looks into tuples, named or not, and into dataclasses.
    """
    if type(value) is tuple:
        return tuple(map(aligned, value))
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(aligned, value))
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{f.name: aligned(getattr(value, f.name)) for f in fields(value)})
    return np.require(value, requirements="A") if isinstance(value, np.ndarray) else value


def for_pandas(column: np.ndarray) -> Any:
    """An Index, in which a tuple stays one label."""
    import pandas as pd

    try:
        return pd.Index(column, tupleize_cols=False)
    except UnicodeEncodeError:  # pandas 3 keeps text in Arrow, which has no lone surrogates
        return pd.Index(column, dtype=object, tupleize_cols=False)
