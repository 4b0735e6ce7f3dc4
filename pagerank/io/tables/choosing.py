"""Choosing the columns of a text table."""

from collections.abc import Callable

from ...graph.tables import column_names
from ...graph.tables.columns import Choice, Sample, Wanted, choose_columns
from ..parsed import Options
from . import lookalikes
from .dialect import Dialect

Tell = Callable[[str], None]


def wanted_columns(dialect: Dialect, options: Options) -> Wanted:
    """Under a header that is a comment, the third column holds weights as it does under none."""
    weight, names = options.weight, dialect.names
    commented = dialect.header is not None and dialect.header.text.lstrip()[0] in dialect.marks
    if commented and weight == "auto" and column_names.customary_ends(names)[:1] == [(0, 1)]:
        named = set(map(column_names.plain_name, names)) & set(column_names.WEIGHT_NAMES)
        third = len(names) > 2 and dialect.sample.numeric[2]
        if third and not named and not column_names.rules_out_weights(names[2]):
            weight = 2
    return Wanted(options.source, options.target, weight)


def choose(
    sample: Sample, dialect: Dialect, wanted: Wanted, options: Options, tell: Tell
) -> Choice:
    if options.header is None:
        lookalikes.check_first_line(dialect)
    if dialect.width < 2:
        raise ValueError(f"line {dialect.body[0].line}: an edge needs two columns; check sep=")
    named = column_names.customary_ends(sample.names) or "weight" in map(
        column_names.plain_name, sample.names
    )
    if options.target is None and not named:
        lookalikes.check_shape(sample, dialect, tell)
    choice = choose_columns(sample, wanted)
    for doubt in choice.doubts:
        tell(doubt)
    return choice
