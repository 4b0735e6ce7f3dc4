"""Messages that carry their advice as options, so that Python and the command each spell their own.

>>> message = Message("it may be a time; set ", Advice(weight=None), " or ", Advice(weight=2))
>>> print(message)
it may be a time; set weight=None or weight=2
>>> Message("edges.csv: ", ValueError(message)).advice
[{'weight': None}, {'weight': 2}]
"""

from collections.abc import Callable
from typing import Any


class Advice(dict[str, Any]):
    """Options to set together. A value of `...` names an option and leaves its value open."""

    def __str__(self) -> str:
        return " and ".join(
            f"{keyword}={'' if value is ... else repr(value)}" for keyword, value in self.items()
        )


class Message(str):
    """The text of an error or a warning, joined from plain text, `Advice` and other messages.

    An exception or a warning as a part stands for its message. An f-string would lose the advice.
    """

    parts: tuple[str | Advice, ...]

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
        return "".join(spell(part) if isinstance(part, Advice) else part for part in self.parts)


def _pieces(part: object) -> tuple[str | Advice, ...]:
    if isinstance(part, BaseException) and part.args and isinstance(part.args[0], Message):
        part = part.args[0]
    if isinstance(part, Message):
        return part.parts
    return (part if isinstance(part, Advice) else str(part),)
