"""From labels as a text file spells them to the labels of a graph."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrow import ArrowArray, from_numpy, matches, pa, pc, to_numpy
from ...graph.labels import Labels, TextLabels, label_array
from ...graph.tables.numbering import number_labels
from ..packing.source import warn
from .escapes import INTEGER, typed_labels

_WHOLE_FLOAT = re.compile(rf"({INTEGER.pattern})\.0+")


def number_texts(
    columns: Sequence[ArrowArray], normalize: bool | None
) -> tuple[Labels, list[np.ndarray]]:
    """The labels of equally long columns of text, and each cell's index.

    Labels are integers if every one is the usual spelling of an integer. `normalize` says whether
    two spellings of one label are one node; with None they are two, and a warning says so.
    """
    if (integers := _integers(columns)) is not None:
        return number_labels(*integers)
    labels, codes = number_labels(*columns)
    if not isinstance(labels, TextLabels):
        return labels, codes
    if normalize is None:
        _warn_of_twins(labels.texts)
    escaped = to_numpy(pc.starts_with(labels.texts, "'")).any()
    if not (normalize or escaped or _all_match(labels.texts, INTEGER.pattern)):
        return labels, codes
    texts = _normalized(labels.texts) if normalize else labels.texts.to_pylist()
    labels, (index,) = number_labels(label_array(typed_labels(texts)))
    return labels, [index.take(column) for column in codes]


def _all_match(texts: ArrowArray, pattern: str) -> bool:
    """The first text settles it for most files, and spares a pass over the others."""
    return all(matches(part, f"^(?:{pattern})$").all() for part in (texts[:1], texts))


def _integers(columns: Sequence[ArrowArray]) -> list[np.ndarray] | None:
    """The columns as int64, if each cell is the usual spelling of a number that is not negative."""
    if not all(len(column) and INTEGER.fullmatch(column[0].as_py()) for column in columns):
        return None
    found = []
    for column in columns:
        try:
            values = to_numpy(pc.cast(column, pa.int64()))
        except pa.ArrowInvalid:
            return None
        # Arrow also reads 007 and 0x7. Only the number 0 itself begins with a zero.
        zeros = np.count_nonzero(to_numpy(pc.starts_with(column, "0")))
        is_zero = values == 0
        plain_zeros = to_numpy(pc.binary_length(column.filter(from_numpy(is_zero)))) == 1
        if values.min() < 0 or zeros != np.count_nonzero(is_zero) or not plain_zeros.all():
            return None
        found.append(values)
    return found


def _are_whole_numbers(texts: ArrowArray) -> bool:
    return _all_match(texts, f"{INTEGER.pattern}|{_WHOLE_FLOAT.pattern}")


def _normalized(texts: ArrowArray) -> list[str]:
    if _are_whole_numbers(texts):
        return [text.partition(".")[0] for text in texts.to_pylist()]
    first: dict[str, str] = {}
    composed = (unicodedata.normalize("NFC", text) for text in texts.to_pylist())
    return [first.setdefault(unicodedata.normalize("NFKD", text), text) for text in composed]


def _warn_of_twins(texts: ArrowArray) -> None:
    """Warn if two labels are the same but for a float's ".0", or for their Unicode form."""
    if _are_whole_numbers(texts):
        plain, cause = pc.replace_substring_regex(texts, r"\.0+$", ""), "as an integer and a float"
    else:
        is_ascii = pc.string_is_ascii(texts)
        forms = pc.utf8_normalize(texts.filter(pc.invert(is_ascii)), "NFKD")
        if not len(forms):
            return
        # A no-break space or a full-width letter has a twin in ASCII.
        texts = texts.filter(pc.or_(pc.invert(is_ascii), pc.is_in(texts, forms)))
        plain, cause = pc.utf8_normalize(texts, "NFKD"), "in two Unicode forms that look alike"
    if len(pc.unique(plain)) == len(plain):
        return
    seen: dict[Any, str] = {}
    for text, key in zip(texts.to_pylist(), plain.to_pylist(), strict=True):
        if seen.setdefault(key, text) != text:
            warn(
                f"{seen[key]!r} and {text!r} spell one label {cause}, and became two nodes; "
                "set normalize=True to merge them, or normalize=False"
            )
            return
