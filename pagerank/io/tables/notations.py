"""Edge lists in Python's notations and in MovieLens's, rewritten as plain tables."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from ..._support.advice import Advice, Message
from ..._support.arrow import pc
from ...graph.tables.column_names import WEIGHT_NAMES, plain_name, rules_out_weights
from ..parsed import Options
from ..text.cells import COMMENT_MARKS, as_one_cell

Rewrite: TypeAlias = Callable[[bytes], bytes]

# NetworkX ends each line with the edge's attributes, whose numbers may be NumPy's.
_ATTRIBUTES = r"([ \t,;|])\{(?:'[^\n]*)?\} *$"
_NUMBER_AFTER_KEY = r": (?:np\.\w+\()?[-+.\d]"
_VALUE = r"(?:np\.\w+\()?'?([^,}')\n]+)"
_BRACKETED_ROW = re.compile(r"\s*[(\[][^()\[\]]+,[^()\[\]]+[)\]],?\s*")
_TUPLE_LABELS = re.compile(r"\([^()]*,[^()]*\)\s+\([^()]*\)(\s.*)?")
DOUBLE_COLON = "::"
_DOUBLE_COLON_ROW = re.compile(r"\d+::\d+(::[-+.\d]+)*\s*")


def plain_notation(lines: list[str], options: Options) -> tuple[list[Rewrite], Options]:
    """For a table that begins with `lines`: the steps that rid any of its lines of attribute dicts
    and brackets, and the options that fit the result."""
    rows = [line for line in lines if line.lstrip()[:1] not in COMMENT_MARKS]
    if options.sep == DOUBLE_COLON or (
        options.sep is None and rows and all(map(_DOUBLE_COLON_ROW.fullmatch, rows))
    ):
        return [lambda text: text.replace(DOUBLE_COLON.encode(), b"\t")], replace(options, sep="\t")
    if not rows:
        return [], options
    patterns: list[tuple[str, str]] = []
    if all(re.search(_ATTRIBUTES, row) for row in rows):
        # Each dict becomes the edge's weight, which is 1 where the key is absent.
        key = _weight_key(rows, options)
        holding = rf"([ \t,;|])\{{(?:[^\n]*, )?'\Q{key}\E': {_VALUE}[^\n]*\}} *$"
        patterns += [(holding, r"\1\2"), (_ATTRIBUTES, r"\11")]
        options = replace(options, weight="auto") if isinstance(options.weight, str) else options
    if options.sep is None and all(map(_BRACKETED_ROW.fullmatch, rows)):
        patterns += [
            (r"^[ \t]*[(\[]([^\n]*)[)\]],?[ \t]*$", r"\1"),
            (r"(^|, ?)'([^'\"\n]*)'", r'\1"\2"'),
        ]
    elif options.sep is None and all(map(_TUPLE_LABELS.fullmatch, rows)):
        patterns, options = [*patterns, (r"\([^()\n]*\)", r'"\0"')], replace(options, sep=" ")
    return [partial(_rewritten, *pattern) for pattern in patterns], options


def _rewritten(pattern: str, replacement: str, text: bytes) -> bytes:
    changed = pc.replace_substring_regex(as_one_cell(text), f"(?m){pattern}", replacement)
    return changed[0].as_buffer().to_pybytes()


def _weight_key(rows: list[str], options: Options) -> str:
    """The attribute that holds the weights, chosen as a column would be."""
    sample = "\n".join(rows)
    if isinstance(options.weight, str) and options.weight != "auto":
        if options.weight != "weight" and f"{options.weight!r}: " not in sample:
            raise ValueError(
                Message(Advice(weight=options.weight), " is not an attribute of the first edges")
            )
        return options.weight
    keys = re.findall(rf"'([^']+)'{_NUMBER_AFTER_KEY}", sample)
    customary = [key for name in WEIGHT_NAMES for key in keys if plain_name(key) == name]
    doubtful = [key for key in keys if not rules_out_weights(key)]
    if doubtful and not customary and options.weight == "auto" and "'weight': " not in sample:
        raise ValueError(
            Message(
                f"the attribute {doubtful[0]!r} may or may not hold weights; ",
                *("set ", Advice(weight=doubtful[0]), " or ", Advice(weight=None)),
            )
        )
    return customary[0] if customary and "'weight': " not in sample else "weight"
