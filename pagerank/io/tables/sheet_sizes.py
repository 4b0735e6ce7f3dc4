"""What a zipped spreadsheet will take in memory, found before it is read.

The reader fills the rectangle around a sheet's cells, copies a shared or repeated text into each
cell that has it, and aborts the process if that does not fit.
"""

import io
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import IO, Any
from xml.parsers import expat

CELL_BYTES = 32  # the reader's, for an empty cell too

_DIGITS = "0123456789"


class _Cells:
    """Follows the elements of a part, and counts. Rows and columns start at 1."""

    def __init__(self) -> None:
        self.row = self.column = self.height = self.width = self.text_bytes = 0

    def fill(self) -> None:
        if self.row > self.height:
            self.height = self.row
        if self.column > self.width:
            self.width = self.column

    def n_bytes(self) -> int:
        return CELL_BYTES * self.height * self.width + self.text_bytes


@cache
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _parse(part: IO[bytes], start: Callable[..., None], text: Any = None) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    with part, suppress(expat.ExpatError):  # the reader names the damage
        parser.ParseFile(part)


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _shared_lengths(part: IO[bytes]) -> list[int]:
    lengths: list[int] = []

    def start(tag: str, _: Any) -> None:
        if _local(tag) == "si":
            lengths.append(0)

    def text(content: str) -> None:
        if lengths:
            lengths[-1] += len(content)

    _parse(part, start, text)
    return lengths


def _xlsx_bytes(part: IO[bytes], shared: list[int]) -> int:
    cells, is_shared, column_number = _Cells(), False, cache(_column_number)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal is_shared
        tag = _local(tag)
        if tag == "c":
            is_shared = attributes.get("t") == "s"
            if place := attributes.get("r"):
                letters = place.rstrip(_DIGITS)
                cells.row, cells.column = int(place[len(letters) :]), column_number(letters)
            else:
                cells.column += 1
        elif tag in ("v", "is"):  # a cell with nothing but a style takes no room
            cells.fill()
        elif tag == "row":
            cells.row, cells.column = int(attributes.get("r", cells.row + 1)), 0

    def text(content: str) -> None:
        if is_shared and content.isdecimal() and (at := int(content)) < len(shared):
            cells.text_bytes += shared[at]

    _parse(part, start, text if shared else None)
    return cells.n_bytes()


def _ods_bytes(part: IO[bytes]) -> int:
    sheets, rows, copies = [_Cells()], 1, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal rows, copies
        cells = sheets[-1]
        if tag == "table:table":
            sheets.append(_Cells())
        elif tag == "table:table-row":
            rows = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            cells.row, cells.column, copies = cells.row + rows, 0, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            cells.column, copies = cells.column + columns, 0
            # Sheets are padded to their full size with empty cells, which take no room.
            if any(name.startswith(("office:", "table:formula")) for name in attributes):
                cells.fill()
                copies = rows * columns
                text(attributes.get("office:string-value", ""))
                text(attributes.get("table:formula", ""))
        elif tag == "text:s":  # a run of spaces
            cells.text_bytes += copies * max(int(attributes.get("text:c", 1)), 1)

    def text(content: str) -> None:
        sheets[-1].text_bytes += copies * len(content)

    _parse(part, start, text)
    return sum(cells.n_bytes() for cells in sheets)


def _other_sheets(archive: zipfile.ZipFile, sheet: str) -> set[str]:
    """The parts of an .xlsx that hold only sheets of other names."""
    keys: dict[str, str | None] = {}
    parts: dict[str | None, str] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        named = {_local(name): value for name, value in attributes.items()}
        if _local(tag) == "sheet":
            keys[named.get("name", "")] = named.get("id")
        elif _local(tag) == "Relationship":
            parts[named.get("Id")] = "xl/" + re.sub("^/?xl/", "", named.get("Target", ""))

    for name in {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} & set(archive.namelist()):
        _parse(archive.open(name), start)
    others = {parts.get(key, "") for key in keys.values()}
    return others - {parts.get(keys.get(sheet), "")}


def workbook_bytes(data: bytes, sheet: str | None) -> int:
    """The size of the sheets that will be loaded; 0 for an .xls, which is no zip."""
    if not data.startswith(b"PK"):
        return 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "content.xml" in names:
            return _ods_bytes(archive.open("content.xml"))
        strings = next((n for n in names if n.lower() == "xl/sharedstrings.xml"), None)
        shared = _shared_lengths(archive.open(strings)) if strings else []
        skipped = set() if sheet is None else _other_sheets(archive, sheet)
        return sum(
            _xlsx_bytes(archive.open(name), shared)
            for name in set(names) - skipped
            if re.fullmatch(r"(?i)xl/(\w*sheets/[^/]+|sheet[^/]*)", name)
        )
