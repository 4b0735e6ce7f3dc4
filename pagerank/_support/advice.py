"""Messages that carry their advice as options, so that Python and the command each spell their own.

>>> message = Message("it may be a time; set ", Advice(weight=None), " or ", Advice(weight=2))
>>> print(message)
it may be a time; set weight=None or weight=2
>>> Message("edges.csv: ", ValueError(message)).advice
[{'weight': None}, {'weight': 2}]
"""

from collections.abc import Callable
from typing import Any, NamedTuple


class Advice(dict[str, Any]):
    """Options to set together. A value of `...` names an option and leaves its value open."""

    def __str__(self) -> str:
        return " and ".join(f"{keyword}={_literal(value)}" for keyword, value in self.items())


class Phrase(NamedTuple):
    """Advice that is not an option, such as a method to call, with the command's words for it."""

    python: str
    command: str

    def __str__(self) -> str:
        return self.python


class Message(str):
    """The text of an error or a warning, joined from text, `Advice`, `Phrase` and messages.

    An exception or a warning as a part stands for its message. An f-string would lose the advice.
    """

    parts: tuple[str | Advice | Phrase, ...]

    def __new__(cls, *parts: object) -> "Message":
        flat = tuple(piece for part in parts for piece in _pieces(part))
        message = super().__new__(cls, "".join(map(str, flat)))
        message.parts = flat
        return message

    @property
    def advice(self) -> list[Advice]:
        """The suggestions, the likeliest first."""
        return [part for part in self.parts if isinstance(part, Advice)]

    def spelled(self, spell: Callable[[Advice], str]) -> str:
        """The text for the command, with each `Advice` as `spell` gives it."""
        parts = (part.command if isinstance(part, Phrase) else part for part in self.parts)
        return "".join(spell(part) if isinstance(part, Advice) else part for part in parts)


def _literal(value: Any) -> str:
    if value is ...:
        return ""
    return repr(value.item() if hasattr(value, "item") else value)  # NumPy's repr names the type


def _pieces(part: object) -> tuple[str | Advice | Phrase, ...]:
    if isinstance(part, BaseException) and part.args and isinstance(part.args[0], Message):
        part = part.args[0]
    if isinstance(part, Message):
        return part.parts
    return (part if isinstance(part, Advice | Phrase) else str(part),)
