"""Spelling the advice in the library's messages as flags for a shell."""

import shlex
from collections.abc import Mapping
from typing import Any

import click

from .._support.advice import Advice, Message

SEPARATOR_NAMES = {"tab": "\t", "space": " "}

_COLUMNS = ("source", "target", "weight", "_column")


def flags_of(command: click.Command) -> dict[str, click.Option]:
    """The command's flags, by the keywords that they set."""
    flags = {flag.name: flag for flag in command.params if isinstance(flag, click.Option)}
    flags["format"] = flags.get("input_format")  # type: ignore[assignment]
    return {keyword: flag for keyword, flag in flags.items() if keyword and flag}


def as_flags(message: Any, flags: Mapping[str, click.Option]) -> str:
    """A message, error or warning with its advice as `flags`. Keywords that have no flag stay."""

    def spell(advice: Advice) -> str:
        return " and ".join(
            _words(flags, keyword, value) or str(Advice({keyword: value}))
            for keyword, value in advice.items()
        )

    return Message(message).spelled(spell)


def _words(flags: Mapping[str, click.Option], keyword: str, value: Any) -> str | None:
    """The words that give the option this value, if the command has any."""
    if keyword == "weight" and value is None:
        keyword, value = "unweighted", True
    elif keyword == "names" and isinstance(value, str):
        keyword = "name_attribute"
    if (flag := flags.get(keyword)) is None:
        return None
    name = flag.opts[-1]
    if value is ...:
        return " or ".join([name, *flag.secondary_opts])
    if flag.is_flag:
        return name if value else next(iter(flag.secondary_opts), None)
    if value is None or (isinstance(flag.type, click.Choice) and value not in flag.type.choices):
        return None
    if isinstance(value, Mapping):  # --where COLUMN=VALUE, once for each value
        return " ".join(
            f"{name} {_shell_word(f'{column}={cell}')}"
            for column, cells in value.items()
            for cell in (cells if isinstance(cells, list | tuple) else [cells])
        )
    if keyword == "sep":
        value = next((word for word, sep in SEPARATOR_NAMES.items() if sep == value), value)
    elif isinstance(value, str) and value.isdecimal() and keyword.endswith(_COLUMNS):
        value = f'"{value}"'  # bare digits would be a column's position
    return f"{name} {_shell_word(str(int(value) if isinstance(value, bool) else value))}"


def _shell_word(text: str) -> str:
    if text.isprintable():
        return shlex.quote(text)
    return "$'" + repr(text.encode() + b'"')[2:-2] + "'"
