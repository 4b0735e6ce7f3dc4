"""The columns that a partitioned table keeps in the names of its folders, as in day=1/part-0."""

import re
from collections.abc import Sequence
from urllib.parse import unquote

from ..._support.arrow import ArrowArray, pa
from ...graph.tables.column_names import is_part_of_an_edge

_NULL = "__HIVE_DEFAULT_PARTITION__"
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


def path_keys(path: str) -> dict[str, str | None]:
    """The value of each column that the folders of a relative path name.

    >>> path_keys("sender=Ada%20L/year=2024/part-0.parquet")
    {'sender': 'Ada L', 'year': '2024'}
    """
    pairs = (folder.split("=", 1) for folder in re.split(r"[/\\]", path)[:-1] if "=" in folder)
    return {unquote(key): None if value == _NULL else unquote(value) for key, value in pairs}


def check_keys_are_unused(path: str) -> None:
    """Text parts are read without their folders' keys, so no key may be an end or the weight."""
    for key in filter(is_part_of_an_edge, path_keys(path)):
        raise ValueError(
            f"the table is partitioned by {key!r}, so its files lack that column; save it as "
            "Parquet, or load it with pyarrow.dataset and pass the table to Graph"
        )


def key_columns(paths: Sequence[str]) -> dict[str, ArrowArray]:
    """For each key its value in each path: integers if all are spelled as such, else text."""
    keys = list(map(path_keys, paths))
    names = dict.fromkeys(name for found in keys for name in found)
    return {name: _typed([found.get(name) for found in keys]) for name in names}


def _typed(values: list[str | None]) -> ArrowArray:
    texts = pa.array(values, pa.string())
    if all(v is None or (_INTEGER.fullmatch(v) and abs(int(v)) < 2**63) for v in values):
        return texts.cast(pa.int64())
    return texts
