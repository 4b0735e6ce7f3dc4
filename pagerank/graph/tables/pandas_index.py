"""When the index of a pandas frame counts as columns, in memory and as Arrow stores it."""

from collections.abc import Hashable, Sequence
from typing import Any

from . import column_names
from .columns import Wanted
from .sample import SAMPLE_ROWS, Sample, is_number

UNNAMED = "__index_level_"  # how the stored name of an unnamed level begins
_WIDEST_EDGE_LIST = 3


def _metadata(schema: Any) -> dict[str, Any]:
    try:
        stored = schema.pandas_metadata
    except ValueError:
        return {}
    return stored if isinstance(stored, dict) else {}


def stored_levels(schema: Any) -> list[int]:
    """The positions of the columns of an Arrow schema that were a frame's index."""
    levels = [
        (level.get("name") or f"{UNNAMED}0__") if isinstance(level, dict) else level
        for level in _metadata(schema).get("index_columns", ())
    ]
    names = [*map(str, levels), *(name for name in schema.names if name.startswith(UNNAMED))]
    return [schema.names.index(name) for name in dict.fromkeys(names) if name in schema.names]


def stored_order(schema: Any) -> list[str]:
    """The frame's columns in their order, with those that have since moved to Hive folders."""
    return [column.get("field_name") for column in _metadata(schema).get("columns", ())]


def stored_header_name(schema: Any) -> Hashable:
    """The name of `frame.columns`, which a pivot has."""
    headers = _metadata(schema).get("column_indexes", ())
    return headers[0].get("name") if len(headers) == 1 else None


def stored_range(schema: Any) -> tuple[str, range] | None:
    """The name and values of a RangeIndex, which only the metadata holds, unless it is idle."""
    for level in _metadata(schema).get("index_columns", ()):
        if isinstance(level, dict) and level.get("kind") == "range":
            values = range(level["start"], level["stop"], level["step"])
            if level["name"] is not None:
                return None if str(level["name"]) in schema.names else (str(level["name"]), values)
            if _labels_a_matrix(values, schema):
                return f"{UNNAMED}0__", values
    return None


def _labels_a_matrix(values: range, schema: Any) -> bool:
    if len(values) != len(schema) or set(map(str, values)) != set(schema.names):
        return False
    # With pandas' own numbers on its rows and columns, a small table may list edges. Those that
    # have floats throughout do not, as the ends of an edge are integers or text.
    all_floats = all(str(kind) in ("float", "double") for kind in schema.types)
    return values.start != 0 or len(values) > _WIDEST_EDGE_LIST or all_floats


def holds_an_end(sample: Sample, named: Sequence[bool], wanted: Wanted) -> bool:
    """Whether an end of the edges is in the index, whose levels are the sample's first columns."""
    depth = len(named)
    levels, names = list(sample.names[:depth]), list(sample.names[depth:])
    if wanted.source in levels or wanted.target in levels:
        return True
    if column_names.customary_ends(names):
        return False
    if all(named) and (depth > 1 or column_names.customary_ends(sample.names)):
        return True
    if len(names) < 2:
        return any(named) or depth > 1 or sample.columns[0] != _row_numbers(sample)
    if (wanted.source is not None and wanted.target is not None) or column_names.role_ends(names):
        return False
    if all(named) and column_names.role_ends(sample.names):
        return True
    # Numbers in an index may be those of the rows, as a filter or a concat leaves them.
    first = sample.columns[0]
    if all(map(is_number, first)) and not all(named):
        return False
    weighs = column_names.plain_name(names[1]) in column_names.WEIGHT_NAMES
    if len(names) == 2 and (names[1] == wanted.weight or (weighs and len(str(names[1])) > 1)):
        return True
    if all(map(is_number, first)) and len(set(first)) == len(first):
        return False
    return sample.shared(0, 1) > sample.shared(depth, depth + 1)


def _row_numbers(sample: Sample) -> list[str]:
    return list(map(str, range(len(sample.columns[0]))))


def labels_rows(sample: Sample, n_rows: int, pivoted: bool, wanted: Wanted) -> bool:
    """Whether an index, which is the sample's first column, labels the rows of a matrix.

    `n_rows` is 0 if it is not known.
    """
    rows, *cells = sample.columns
    names = list(map(str, sample.names[1:]))
    if wanted.source is not None or wanted.target is not None or not rows:
        return False
    if column_names.customary_ends(names) or len(set(rows)) < len(rows):
        return False
    if not all(is_number(cell) or cell in ("", "True", "False") for c in cells for cell in c):
        return False
    is_square = n_rows == len(names) or (not n_rows and len(rows) == min(len(names), SAMPLE_ROWS))
    return pivoted or (is_square and set(rows) <= set(names))
