"""Writing a label so that it stays inert text, and reading the original back.

A label that a spreadsheet would take for a formula gets an apostrophe in front. One that a
terminal would obey, or that our reader would trim, skip, or take for an integer or a header, is
written as an apostrophe and a JSON string. So is one that holds a formula after a separator. Any
other label is written as it is. Tables of results, which users join to their own, escape less.
"""

import re
from numbers import Integral
from typing import Any

from ..._support.lazy import json

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,39}")
_FORMULA = re.compile(r"'*[=+\-@]")
_AWKWARD = re.compile(r"""'+"|[#%{]|Source$""")
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")
# Control characters, line separators, marks that reorder text, and what UTF-8 cannot hold.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# A program that splits rows at another separator than ours ignores our quotes, and would start a
# cell inside the label.
_BEFORE_FORMULA = r'(?=(?:\s|\\?")*+[=+\-@])'
_INNER_FORMULA = re.compile(f"[;,]{_BEFORE_FORMULA}")
_OPENING_FORMULA = re.compile(_BEFORE_FORMULA)


def _as_json(text: str) -> str:
    spelled = json.dumps(text, ensure_ascii=not text.isprintable())
    # Blanks other than the space are spelled out by now, and so start no formula.
    return "'" + _INNER_FORMULA.sub(lambda found: f"\\u{ord(found[0]):04x}", spelled)


def escape(label: Any) -> str:
    """A label for a graph's file, from which it is read back with its type."""
    if isinstance(label, Integral):
        return str(label)
    text = str(label)
    plain = text and text.isprintable() and text == text.strip()
    if not plain or _AWKWARD.match(text) or INTEGER.fullmatch(text) or _INNER_FORMULA.search(text):
        return _as_json(text)
    if _FORMULA.match(text):
        return "'" + text
    return _as_json(text) if _OPENING_FORMULA.match(text) else text


def escape_result(text: str, sep: str) -> str:
    """A label for a table of results: as it is, unless it could run or could not be read back."""
    if not text or text != text.strip():
        return _as_json(text)
    if _CONTROL.search(text) or any(mark != sep for mark in _INNER_FORMULA.findall(text)):
        return _as_json(text)
    if _FORMULA.match(text):
        return text if _SIGNED_NUMBER.fullmatch(text) else "'" + text
    return _as_json(text) if _OPENING_FORMULA.match(text) or unescape(text) != text else text


def unescape(text: str) -> str:
    if not text.startswith("'"):
        return text
    if _FORMULA.match(text):
        return text[1:]
    if text.startswith("'\""):
        try:
            return json.loads(text[1:])
        except ValueError:
            pass
    return text


def printable(text: str) -> str:
    """Text for a terminal, with control characters spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def typed_labels(texts: list[str]) -> list[Any]:
    """Integers if every text is the usual spelling of one; otherwise the unescaped texts."""
    if all(map(INTEGER.fullmatch, texts)):
        return list(map(int, texts))
    return list(map(unescape, texts))
