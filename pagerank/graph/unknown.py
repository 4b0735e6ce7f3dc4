"""The error for labels that are not in a graph, with a guess at what was meant."""

import re
import string
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support.errors import UnknownNodeError

if TYPE_CHECKING:
    from .labels import Labels

_SHOWN = 5
_COMPARED_LABELS = 2_000  # larger graphs are only searched by look-ups of likely spellings
_LONGEST_EDITED = 120
_LEAST_SIMILARITY = 0.8


def unknown_nodes(
    labels: "Labels", missing: Sequence[Any] | np.ndarray, name: str, advice: str = ""
) -> UnknownNodeError:
    """The error for the `missing` labels of the argument `name`. Its cost is their number."""
    distinct = _distinct(missing)
    shown = [item.item() if isinstance(item, np.generic) else item for item in distinct[:_SHOWN]]
    text = f"{name}: node {shown[0]!r} is not in the graph"
    if len(distinct) > 1:
        listed = ", ".join(map(repr, shown)) + ", ..." * (len(distinct) > _SHOWN)
        text += f"; {len(distinct):,} nodes are unknown: {listed}"
    message = _Message(text)
    message.labels, message.shown, message.advice = labels, shown, advice
    return UnknownNodeError(message)


def _distinct(missing: Sequence[Any] | np.ndarray) -> list[Any]:
    items = missing.tolist() if isinstance(missing, np.ndarray) else list(missing)
    try:
        return list(dict.fromkeys(items))
    except TypeError:
        return items


class _Message(str):
    """Text that gains its hint when it is shown, so that a caught error costs no search."""

    labels: "Labels"
    shown: list[Any]
    advice: str

    @cached_property
    def _ending(self) -> str:
        hint = _hint(self.labels, self.shown)
        return (f" ({hint})" if hint else "") + (f"; {self.advice}" if self.advice else "")

    def __str__(self) -> str:
        return self + self._ending

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def _hint(labels: "Labels", shown: list[Any]) -> str:
    if isinstance(shown[0], bool):
        return "give labels, not a mask"
    for label in shown:
        if matches := close_matches(labels, label):
            which = f" for {label!r}" if len(shown) > 1 else ""
            return f"did you mean {' or '.join(map(repr, matches))}{which}?"
    if isinstance(shown[0], tuple) and not _sides(labels):
        return "a tuple is one label; give several nodes as a list"
    return ""


def close_matches(labels: "Labels", label: Any) -> list[Any]:
    """Up to two labels that `label` may stand for, at a cost that ignores the graph's size."""
    sides = _sides(labels)
    paired = bool(sides) and isinstance(label, tuple) and len(label) == 2
    node = label[1] if paired else label
    if paired and label[0] in sides:
        sides = [label[0]]
    for spellings in (_respellings(node), _typos(node)):
        candidates = [(side, s) for s in spellings for side in sides] if sides else list(spellings)
        found = labels.find_all(np.fromiter(candidates, object, len(candidates)))
        if (found >= 0).any():
            return labels.take(np.array(_distinct(found[found >= 0])[:2])).tolist()
    return _similar(labels, label) if _is_word(label) else []


def _sides(labels: "Labels") -> list[Any]:
    """The names of the sides, if the labels are (side, id)."""
    ends = labels.take(np.array([0, labels.n - 1])).tolist() if labels.n else []
    pairs = [end for end in ends if isinstance(end, tuple) and len(end) == 2]
    return _distinct([side for side, _ in pairs if isinstance(side, str)])


def _is_word(label: Any) -> bool:
    """Numbers that differ by a digit are unrelated, so only other text can hold a typing error."""
    return isinstance(label, str) and len(label) <= _LONGEST_EDITED and not label.isdecimal()


def _respellings(label: Any) -> Iterator[Any]:
    """The same label as another type, in another case, or without spaces round it."""
    yield label
    if isinstance(label, float) and label.is_integer():
        yield str(int(label))
    text = label.decode(errors="replace") if isinstance(label, bytes) else str(label).strip()
    yield from (text, text.lower(), text.capitalize(), text.title(), text.upper())
    if whole := re.fullmatch(r"([+-]?\d{1,30})(\.0*)?", text):
        yield int(whole[1])


def _typos(label: Any) -> Iterator[str]:
    """Every text that is one slip of the hand away."""
    if not _is_word(label):
        return
    letters = sorted(set(string.ascii_lowercase + " -_./" + label + label.upper()))
    for at in range(len(label) + 1):
        head, tail = label[:at], label[at:]
        yield (head + tail[:1].upper() + tail[1:]).replace(label[:1], label[:1].upper(), 1)
        if len(label) > 2:  # any two shorter labels are alike
            yield head + tail[1:]
            yield head + tail[1:2] + tail[:1] + tail[2:]
            for letter in letters:
                yield from (head + letter + tail, head + letter + tail[1:])


def _similar(labels: "Labels", label: str) -> list[str]:
    from difflib import get_close_matches

    if labels.n > _COMPARED_LABELS:
        return []
    nodes = labels.take(np.arange(labels.n)).tolist()
    words = {node.casefold(): node for node in nodes if _is_word(node)}
    return [words[w] for w in get_close_matches(label.casefold(), words, 1, _LEAST_SIMILARITY)]
