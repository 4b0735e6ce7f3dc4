"""From labels as a text file spells them to the labels of a graph."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import ArrowArray, from_texts, matches, pc
from ...graph.labels import Labels, TextLabels, label_array
from ...graph.tables.numbering import merge_labels, number_labels
from ..packing.source import warn
from .escapes import INTEGER, typed_labels

_WHOLE_FLOAT = re.compile(rf"({INTEGER.pattern})\.0+")
# R writes 100000 as 1e+05, and a spreadsheet as 1E+05.
_SCIENTIFIC = r"-?[1-9](?:\.[0-9]{1,15})?[eE]\+[0-3][0-9]"
_WHOLE_NUMBER = f"{INTEGER.pattern}|{_WHOLE_FLOAT.pattern}|{_SCIENTIFIC}"


def number_texts(
    columns: Sequence[ArrowArray], normalize: bool | None
) -> tuple[Labels, list[np.ndarray]]:
    """The labels of equally long columns of text, and each cell's index."""
    labels, codes = number_labels(*columns)
    return respell(labels, codes, normalize), codes


def respell(labels: Labels, codes: list[np.ndarray], normalize: bool | None) -> Labels:
    """The labels that distinct texts stand for. The `codes` of the texts are rewritten to match.

    Labels are integers if every one is the usual spelling of an integer. `normalize` says whether
    two spellings of one label are one node; with None they are two, and a warning says so.
    """
    if not isinstance(labels, TextLabels):
        return labels
    if (integers := labels.spans.integers()) is not None:
        return merge_labels(integers, codes)
    if normalize is None:
        _warn_of_twins(labels)
    escaped = ord("'") in labels.spans.first_letters()
    if not (normalize or escaped or _all_match(labels, INTEGER.pattern)):
        return labels
    texts = _normalized(labels) if normalize else labels.spans.to_list()
    return merge_labels(label_array(typed_labels(texts)), codes)


def _all_match(labels: TextLabels, pattern: str) -> bool:
    """The first text settles it for most files, and spares a pass over the others."""
    first = re.fullmatch(pattern, labels.spans.text(0))
    return bool(first and matches(labels.texts, f"^(?:{pattern})$").all())


def _as_integer(text: str) -> str:
    """The usual spelling of a `_WHOLE_NUMBER`. One with a fraction, as 1.25e+01, stays."""
    mantissa, _, exponent = text.lower().partition("e+")
    whole, _, fraction = mantissa.partition(".")
    fraction, zeros = fraction.rstrip("0"), int(exponent or 0)
    return whole + fraction.ljust(zeros, "0") if len(fraction) <= zeros else text


def _normalized(labels: TextLabels) -> list[str]:
    texts = labels.spans.to_list()
    if _all_match(labels, _WHOLE_NUMBER):
        return list(map(_as_integer, texts))
    first: dict[str, str] = {}
    composed = (unicodedata.normalize("NFC", text) for text in texts)
    return [first.setdefault(unicodedata.normalize("NFKD", text), text) for text in composed]


def _warn_of_twins(labels: TextLabels) -> None:
    """Warn if two labels are the same but for a float's notation, or for their Unicode form."""
    are_whole = _all_match(labels, _WHOLE_NUMBER)
    if not are_whole and labels.spans.letters.max(initial=0) < 128:
        return
    texts = labels.texts
    if are_whole:
        plain, cause = pc.replace_substring_regex(texts, r"\.0+$", ""), "as an integer and a float"
        if ord("+") in labels.spans.letters:
            plain = from_texts(list(map(_as_integer, texts.to_pylist())))
    else:
        is_ascii = pc.string_is_ascii(texts)
        forms = pc.utf8_normalize(texts.filter(pc.invert(is_ascii)), "NFKD")
        # A no-break space or a full-width letter has a twin in ASCII.
        texts = texts.filter(pc.or_(pc.invert(is_ascii), pc.is_in(texts, forms)))
        plain, cause = pc.utf8_normalize(texts, "NFKD"), "in two Unicode forms that look alike"
    if len(pc.unique(plain)) == len(plain):
        return
    seen: dict[Any, str] = {}
    for text, key in zip(texts.to_pylist(), plain.to_pylist(), strict=True):
        if seen.setdefault(key, text) != text:
            warn(
                Message(
                    f"{seen[key]!r} and {text!r} spell one label {cause}, and became two "
                    "nodes; set ",
                    Advice(normalize=True),
                    " to merge them, or ",
                    Advice(normalize=False),
                )
            )
            return
