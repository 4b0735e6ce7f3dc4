"""What one column is, by its name and by its values. `columns` weighs these against each other."""

import re
from collections.abc import Hashable
from typing import Literal, NamedTuple

from . import column_names as naming
from .sample import Sample

Role = Literal["end", "weight", "time", "id", "type", "other"]

# So many shared values, or repeats of an end, are no coincidence.
TELLING = 5
# A pattern in fewer rows, such as the weights 1, 2, 3, may be a coincidence.
_ENOUGH_ROWS = 20
_HANDFUL = 12

_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:.*)?|\d\d?[./]\d\d?[./]\d{4}( \d\d?:.*)?")
# Seconds since 1970 have nine or ten digits, and milliseconds three more.
_UNIX_TIME = re.compile(r"([3-9]\d{8}|[12]\d{9})(\d{3}|\.\d+)?")
_FRACTION = re.compile(r"[+-]?(\d*[.,]\d*[1-9]\d*|[\d.,]+[eE]-\d+)")


class Finding(NamedTuple):
    role: Role
    reason: str  # completes "the column ..."


class Column(NamedTuple):
    name: Hashable  # or its position
    role: Role
    reason: str


def holds_no_nodes(sample: Sample, at: int) -> Finding | None:
    """The evidence that rules a column out as an end: its name, dates, or no value at all."""
    name = sample.names[at] if sample.names else "unnamed"
    if sample.columns[at] and not sample.distinct[at]:
        return Finding("other", "is empty")
    if naming.is_row_numbers(name) or (name == "index" and sample.counts_rows(at)):
        return Finding("id", "numbers the rows")
    if naming.is_time(name):
        return Finding("time", "is named as a time")
    if sample.all_match(at, _DATE):
        return Finding("time", "holds dates")
    # A column "w" is as likely to follow "v" as to hold weights.
    if naming.is_weight(name) and naming.plain_name(name) != "w" and sample.numeric[at]:
        return Finding("weight", "is named as a weight")
    return None


def unlike_nodes(sample: Sample, at: int) -> Finding | None:
    """The evidence that makes a column unlikely to be an end."""
    n_rows, n_values = len(sample.columns[at]), len(sample.distinct[at])
    named_id = sample.names and naming.is_id(sample.names[at]) and n_values == n_rows > 1
    if found := holds_no_nodes(sample, at) or _time(sample, at):
        return found
    if has_fractions(sample, at):
        return Finding("other", "holds fractions")
    if named_id or min(sample.rises(at), default=0) > 0:
        return Finding("id", "has a new value in every row")
    if not sample.numeric[at] and 0 < n_values <= min(_HANDFUL, n_rows // 2):
        return Finding("type", "holds a handful of words")
    return None


def unlike_weights(sample: Sample, at: int) -> Finding | None:
    """The evidence that a column holds no weights, whichever the ends are."""
    name = sample.names[at] if sample.names else "unnamed"
    if (found := holds_no_nodes(sample, at)) and found.role != "weight":
        return found
    if naming.is_id(name):
        return Finding("id", "is named as an id")
    if naming.is_type(name):
        return Finding("type", "is named as a type")
    if not sample.numeric[at]:
        return unlike_nodes(sample, at) or Finding("other", "holds text")
    if sample.counts_rows(at) and (at == 0 or len(sample.columns[at]) >= _ENOUGH_ROWS):
        return Finding("id", "counts the rows")
    return _time(sample, at)


def has_fractions(sample: Sample, at: int) -> bool:
    return sample.numeric[at] and any(map(_FRACTION.fullmatch, sample.distinct[at]))


def _time(sample: Sample, at: int) -> Finding | None:
    cells = sample.columns[at]
    if sample.all_match(at, _UNIX_TIME):
        return Finding("time", f"holds numbers such as {cells[0]}, which look like a time")
    if len(cells) >= _ENOUGH_ROWS and len(sample.distinct[at]) > 2 and sample.tick(at) > 1:
        return Finding("time", f"only rises, by multiples of {sample.tick(at)}, like a time")
    return None
