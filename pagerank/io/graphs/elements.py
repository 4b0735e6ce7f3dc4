"""Walking through the elements of an XML file, with no tree built and no entity expanded."""

import re
from collections.abc import Callable
from typing import NoReturn, TypeAlias
from xml.parsers import expat

from ..packing.compression import raise_if_out_of_memory
from ..text.decoding import as_utf8

Attributes: TypeAlias = dict[str, str]

_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*\?>")


class ElementReader:
    """Calls `start` and `end` for each element, by its name with no prefix.

    Namespaces are not compared, since files carry old ones, misspelled ones and none.
    """

    format: str

    def __init__(self) -> None:
        self.path = [""]  # the elements that enclose the current one
        self._parser = expat.ParserCreate("utf-8")
        self._skipped = 0  # how deep the parser is inside an element that `skip` was called for
        self._pieces: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        raise NotImplementedError

    def end(self, tag: str) -> None:
        raise NotImplementedError

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def refuse(self, cause: str) -> NoReturn:
        raise ValueError(f"line {self.line}: {cause}")

    def skip(self) -> None:
        """Pass over the element that has just started, with all that it holds."""
        self._skipped = 1

    def collect_text(self) -> None:
        self._pieces = []
        self._parser.CharacterDataHandler = self._pieces.append

    def collected_text(self) -> str:
        self._parser.CharacterDataHandler = None
        return "".join(self._pieces)

    def read(self, data: bytes, encoding: str | None) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start_root
        parser.EndElementHandler = self._end
        parser.EntityDeclHandler = self._refusal(
            "the XML defines entities, which are never expanded"
        )
        parser.SkippedEntityHandler = self._refusal("the XML uses entities that it does not define")
        try:
            parser.Parse(_undeclared_utf8(data, encoding), True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise_if_out_of_memory(error)
            if len(self.path) > 1 and cause in ("no element found", "unclosed token"):
                cause = "the file is cut off"
            raise ValueError(f"line {error.lineno}: not valid {self.format}: {cause}") from None
        finally:
            del self._parser  # its handlers refer to this reader, which would keep both alive

    def _refusal(self, cause: str) -> Callable[..., None]:
        return lambda *_: self.refuse(cause)

    def _start_root(self, tag: str, attributes: Attributes) -> None:
        if tag.rpartition(":")[2] != self.format.lower():
            self.refuse(f"not valid {self.format}: the outermost element is <{tag}>")
        self._parser.StartElementHandler = self._start
        self._start(tag, attributes)

    def _start(self, tag: str, attributes: Attributes) -> None:
        if self._skipped:
            self._skipped += 1
            return
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        self.start(tag, attributes)
        if not self._skipped:
            self.path.append(tag)

    def _end(self, _: str) -> None:
        if self._skipped:
            self._skipped -= 1
        else:
            self.end(self.path.pop())


def _undeclared_utf8(data: bytes, encoding: str | None) -> bytes:
    """The text as UTF-8, less the declaration that may name another encoding."""
    declared = found[1].decode() if (found := _ENCODING.match(data)) else "utf-8"
    data = as_utf8(data, encoding or (None if declared.lower().startswith("utf") else declared))
    if found := _DECLARATION.match(data):
        return b"\n" * found[0].count(b"\n") + data[found.end() :]
    return data
