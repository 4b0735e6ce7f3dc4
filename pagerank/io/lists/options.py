"""The options for a list of nodes, apart from its reader, which most commands never import."""

from typing import NamedTuple


class ListOptions(NamedTuple):
    """What the user states about a list. A column is a name, or a position from 0."""

    node_column: str | int | None = None
    value_column: str | int | None = None
    header: int | None = None  # its line, or 0 for none
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    ignore_missing: bool = False  # skip the rows that name no node, with a warning
