"""Respelling the keywords that the library's messages recommend as flags for a shell.

Advice is `keyword=`, alone or with a Python literal. Quoted text is a label or a cell of the user's
data, and stays as it is. So do the names of the files on the command line.
"""

import ast
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

import click

SEPARATOR_NAMES = {"tab": "\t", "space": " "}

_COLUMNS = ("source", "target", "weight", "_column")
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_LITERAL = rf"{_QUOTED}|True|False|None|-?\d+(?:\.\d+)?(?:e[+-]?\d+)?"
_ADVICE = rf"(?<![^\s(])(?P<keyword>[a-z_]+)=(?P<value>{_LITERAL})?(?=[,;:.)]?(?:\s|$))"
# Advice that the command gives in other words, by the pattern of the library's.
_PHRASES = {
    r"graph\.to_undirected\(\)": "--undirected",
    r"load the graph with ": "give ",
    r"drop the negative weights.*": (
        "negative weights are for `pagerank trust`; "
        "to take every edge as a plain link, give --unweighted"
    ),
    r"weight=None": "--unweighted",
}


def flags_of(command: click.Command) -> dict[str, click.Option]:
    """The command's flags, by the keywords that they set."""
    flags = {flag.name: flag for flag in command.params if isinstance(flag, click.Option)}
    flags["format"] = flags.get("input_format")  # type: ignore[assignment]
    return {keyword: flag for keyword, flag in flags.items() if keyword and flag}


def as_flags(message: Any, flags: Mapping[str, click.Option], files: Iterable[str] = ()) -> str:
    """The message with its advice spelled as `flags`. Keywords that have no flag stay."""
    # Only an equals sign or a quote could make part of a name pass for something else.
    names = sorted((name for name in files if re.search("[='\"]", name)), key=len, reverse=True)
    kept = "|".join([*map(re.escape, names), rf"(?<!\w)(?:{_QUOTED})"])
    phrases = "|".join(_PHRASES)

    def respell(found: re.Match[str]) -> str:
        if found["phrase"]:
            return next(new for old, new in _PHRASES.items() if re.match(old, found["phrase"]))
        if (flag := flags.get(found["keyword"])) is None:
            return found[0]
        if found["value"] is None:
            return " or ".join([flag.opts[-1], *flag.secondary_opts])
        return _with_value(flag, found["keyword"], ast.literal_eval(found["value"])) or found[0]

    return re.sub(rf"{kept}|(?<!\S)(?P<phrase>{phrases})|{_ADVICE}", respell, str(message))


def _with_value(flag: click.Option, keyword: str, value: Any) -> str | None:
    """The words that give `flag` this value, if it can have it."""
    if keyword == "names" and isinstance(value, str):
        return f"--name-attribute {_shell_word(value)}"
    if flag.is_flag:
        return flag.opts[-1] if value else next(iter(flag.secondary_opts), None)
    if value is None or (isinstance(flag.type, click.Choice) and value not in flag.type.choices):
        return None
    if keyword == "sep":
        value = next((name for name, sep in SEPARATOR_NAMES.items() if sep == value), value)
    elif isinstance(value, str) and value.isdecimal() and keyword.endswith(_COLUMNS):
        value = f'"{value}"'  # bare digits would be a column's position
    return f"{flag.opts[-1]} {_shell_word(str(int(value) if isinstance(value, bool) else value))}"


def _shell_word(text: str) -> str:
    if text.isprintable():
        return shlex.quote(text)
    return "$'" + repr(text.encode() + b'"')[2:-2] + "'"
