"""Choosing the columns of a text table."""

from collections.abc import Callable

from ..._support.advice import Advice, Message
from ...graph.tables import column_names
from ...graph.tables.columns import Choice, Wanted, choose_columns
from ...graph.tables.sample import Sample
from ..parsed import Options
from . import lookalikes
from .dialect import Dialect

Tell = Callable[[str], None]


def choose(
    sample: Sample, dialect: Dialect, wanted: Wanted, options: Options, tell: Tell
) -> Choice:
    if options.header is None:
        lookalikes.check_first_line(dialect)
    if dialect.width < 2:
        raise ValueError(
            Message(
                f"line {dialect.body[0].line}: an edge needs two columns; check ", Advice(sep=...)
            )
        )
    named = column_names.customary_ends(sample.names) or "weight" in map(
        column_names.plain_name, sample.names
    )
    if options.target is None and not named:
        lookalikes.check_shape(sample, dialect, tell)
    choice = choose_columns(sample, wanted)
    for doubt in choice.doubts:
        tell(doubt)
    return choice
