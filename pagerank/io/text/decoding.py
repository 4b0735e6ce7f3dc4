"""Getting UTF-8 text out of a file's bytes, a batch at a time, whatever their encoding."""

import codecs
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from ..._support.advice import Advice, Message
from ..packing.source import File, warn

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_FALLBACK = "cp1252"
_END_OF_FILE = b"\x1a"  # as DOS marked it
_SPOOLED_IN_MEMORY = 2**24  # bytes of a pipe, beyond which they go to a temporary file


class ReadAgain(Exception):
    """Text that has been passed on as UTF-8 turned out to be Windows-1252."""


class Decoder:
    """A file as UTF-8 with no byte-order mark, and with every line ended by a line feed.

    A file of no stated encoding is UTF-8 if all of it is, and otherwise Windows-1252. The two agree
    on ASCII, so `ReadAgain` is raised only for a file that mixes them.
    """

    def __init__(
        self, file: File, encoding: str | None, tell: Callable[[str], None] = warn
    ) -> None:
        self._file, self._tell = file, tell
        self._encoding = _codec(encoding, file.head) if encoding else _marked_encoding(file.head)
        self._stated = encoding or self._encoding
        self._foreign_line = 0  # the first that is not UTF-8, once one has been found

    def batches(self) -> Iterator[bytes]:
        """The text from its start, cut after line feeds. There is at least one batch."""
        chunks = self._file.chunks()
        if self._encoding:
            decoded = _without_mark(self._decoded(chunks, self._encoding, 1))
        else:
            decoded = self._guessed(chunks)
        line = 1
        for batch in _whole_lines(decoded):
            if (at := batch.find(b"\0")) >= 0:
                exhaust(decoded)
                line += _count_lines(batch[:at])
                raise ValueError(
                    Message(
                        f"line {line}: a NUL byte; this is not a text file, or needs ",
                        Advice(encoding=...),
                    )
                )
            line += _count_lines(batch)
            yield batch

    def _guessed(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        line = 1
        for chunk in chunks:
            if not chunk.isascii():
                yield from self._beyond_ascii(chain([chunk], chunks), line)
                return
            line += _count_lines(chunk)
            yield chunk

    def _beyond_ascii(self, chunks: Iterator[bytes], line: int) -> Iterator[bytes]:
        if self._file.rereadable:
            yield from self._utf8_or_fallback(chunks, line)
            return
        # A pipe cannot be read again, so the rest of it is put aside and judged first.
        from tempfile import SpooledTemporaryFile

        with SpooledTemporaryFile(_SPOOLED_IN_MEMORY) as spool:
            sizes = [spool.write(chunk) for chunk in chunks]
            spool.seek(0)
            with suppress(ReadAgain):
                exhaust(self._utf8_or_fallback(map(spool.read, sizes), line))
            spool.seek(0)
            yield from self._utf8_or_fallback(map(spool.read, sizes), line)

    def _utf8_or_fallback(self, chunks: Iterator[bytes], line: int) -> Iterator[bytes]:
        passed_on, partial = False, b""  # the latter is the start of a character that was cut
        for chunk in () if self._foreign_line else chain(chunks, [None]):
            text = partial + (chunk or b"")
            try:
                size = (
                    len(text) if text.isascii() else codecs.utf_8_decode(text, None, not chunk)[1]
                )
            except UnicodeDecodeError as error:
                self._foreign_line = line + _count_lines(text[: error.start])
                if passed_on:
                    raise ReadAgain from None
                chunks = chain([text], chunks)
                break
            text, partial = text[:size], text[size:]
            passed_on, line = passed_on or bool(text), line + _count_lines(text)
            yield text
        if self._foreign_line:
            yield from self._decoded(chunks, _FALLBACK, line)
            self._tell(
                Message(
                    f"line {self._foreign_line} is not UTF-8, so the file was read as "
                    "Windows-1252; set ",
                    Advice(encoding=...),
                    " if not",
                )
            )

    def _decoded(self, chunks: Iterator[bytes], encoding: str, line: int) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)()
        for chunk in chain(chunks, [b""]):
            held = decoder.getstate()[0]
            if chunk.isascii() and encoding in ("utf-8", _FALLBACK) and not held:
                text = chunk
            else:
                try:
                    text = decoder.decode(chunk, not chunk).encode()
                except UnicodeDecodeError as error:
                    line += _count_lines(error.object[: error.start]) - _count_lines(held)
                    exhaust(chunks)
                    name = self._stated or _FALLBACK
                    raise ValueError(
                        Message(f"line {line}: not valid {name}; set ", Advice(encoding=...))
                    ) from None
            line += _count_lines(chunk)
            yield text


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    """All of a `Decoder`'s text, for the formats that are not read in batches."""
    decoder = Decoder(File.of_bytes("", data), encoding)
    try:
        return b"".join(decoder.batches())
    except ReadAgain:
        return b"".join(decoder.batches())


def exhaust(stream: Iterable[object]) -> None:
    """Read on to the end before reporting a fault, since damage found there is the deeper cause."""
    deque(stream, maxlen=0)


def _count_lines(text: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))  # beats bytes.count


def _codec(encoding: str, head: bytes) -> str:
    """The codec that decodes a stream as `bytes.decode` decodes a whole text."""
    try:
        b"a".decode(encoding, "ignore")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is not known") from None
    name = codecs.lookup(encoding).name
    marked = any(head.startswith(mark) for mark, _ in _MARKS)
    return f"{name}-le" if name in ("utf-16", "utf-32") and not marked else name


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and 8 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _without_mark(texts: Iterator[bytes]) -> Iterator[bytes]:
    """The byte-order mark is dropped, and so is a second one that a conversion has added."""
    start = b""
    while not start.replace(codecs.BOM_UTF8, b"") and (text := next(texts, None)) is not None:
        start += text
    yield start.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)
    yield from texts


def _whole_lines(texts: Iterator[bytes]) -> Iterator[bytes]:
    """Cut the texts anew after their last line end, and make each line end a line feed."""
    rest: list[bytes | memoryview] = []
    for text in texts:
        # Carriage returns at the very end may belong to a line feed in the next text.
        cut = text.rfind(b"\n") + 1 or text.rstrip(b"\r").rfind(b"\r") + 1
        if cut:
            yield _with_line_feeds(b"".join([*rest, memoryview(text)[:cut]]))
            rest = []
        rest.append(text[cut:])
    yield _with_line_feeds(b"".join(rest)).removesuffix(_END_OF_FILE)


def _with_line_feeds(text: bytes) -> bytes:
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
    if b"\r" in text:  # as after a second conversion to Windows' line ends, or on an old Mac
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text
