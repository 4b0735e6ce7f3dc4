"""Writing a label so that it stays inert text, and reading the original back.

A label that a spreadsheet would take for a formula gets an apostrophe in front. One that a
terminal would obey, or that our reader would trim, skip, or take for an integer or a header, is
written as an apostrophe and a JSON string. Any other label is written as it is.
"""

import re
from numbers import Integral
from typing import Any

from ..._support.lazy import json

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,39}")
_FORMULA = re.compile(r"'*[=+\-@]")
_AWKWARD = re.compile(r"""'+"|[#%{]|Source$""")


def escape(label: Any) -> str:
    if isinstance(label, Integral):
        return str(label)
    text = str(label)
    plain = text and text.isprintable() and text == text.strip()
    if not plain or _AWKWARD.match(text) or INTEGER.fullmatch(text):
        return "'" + json.dumps(text, ensure_ascii=not text.isprintable())
    return "'" + text if _FORMULA.match(text) else text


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
