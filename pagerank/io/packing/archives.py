"""The members of tar and zip archives. The standard library lists them, and they are read later."""

import struct
import tarfile
import zipfile
import zlib
from collections.abc import Container, Iterable, Iterator
from functools import partial
from itertools import chain

from .compression import (
    COMPRESSIONS,
    Budget,
    Decode,
    Meter,
    decode_deflate,
    decoded,
    pieces_of,
    reporting_damage,
)
from .file import Extent, File
from .members import choose_members

_ZIP_ENCRYPTED, _ZIP_LZMA_END_MARK = 1, 2  # flag bits
_ZIP_PLAIN_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ZIP_DECODERS: dict[int, Decode] = {
    zipfile.ZIP_STORED: pieces_of,
    zipfile.ZIP_DEFLATED: decode_deflate,
    zipfile.ZIP_BZIP2: COMPRESSIONS[".bz2"].decode,
    zipfile.ZIP_LZMA: COMPRESSIONS[".xz"].decode,
    93: COMPRESSIONS[".zst"].decode,
    95: COMPRESSIONS[".xz"].decode,
}
_ZIP_METHOD_NAMES = {1: "shrink", 6: "implode", 9: "deflate64", 12: "bzip2", 14: "lzma", 98: "ppmd"}
# The header before a member's data ends with the lengths of two fields that follow it.
_ZIP_LOCAL_HEADER = struct.Struct("<26xHH")
_ZIP_LZMA_HEADER = struct.Struct("<4x5s")  # a version and a length, and then the properties
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}


def tar_members(extent: Extent, budget: Budget) -> list[File]:
    with reporting_damage(tarfile.TarError, ValueError, IndexError):
        archive = tarfile.TarFile(fileobj=extent.open())
        entries = {}
        for entry in archive:
            if entry.size < 0 or archive.offset <= entry.offset:
                raise tarfile.ReadError("a negative size")
            if entry.isfile() or entry.islnk() or entry.issym():
                entries[entry.name] = entry
        # The module takes a damaged or missing header for the end, which would lose parts.
        if extent.read(archive.offset, tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("no mark at its end")
    files = []
    for name in choose_members(list(entries), "archive"):
        if (entry := entries[name]).isfile() and not entry.issparse():
            files.append(File.of_extent(name, extent.part(entry.offset_data, entry.size)))
        else:
            files.append(File(name, partial(_extract, archive, entry, Meter(budget)), packed=True))
    return files


def _extract(archive: tarfile.TarFile, entry: tarfile.TarInfo, meter: Meter) -> Iterator[bytes]:
    """Links and files with holes give more bytes than they take, so they are charged."""
    with reporting_damage(tarfile.TarError, KeyError):
        if (stream := archive.extractfile(entry)) is None:
            raise tarfile.ReadError(f"{entry.name!r} is no file")
        for piece in pieces_of(stream):
            meter.reach(0, stream.tell())
            yield piece


def zip_members(extent: Extent, budget: Budget) -> list[File]:
    """No members are given for a zip that is a format of its own, which stays packed."""
    with reporting_damage(zipfile.BadZipFile, ValueError):
        listed = zipfile.ZipFile(extent.open()).infolist()
    entries = {e.filename: e for e in listed if not e.filename.endswith(("/", "\\"))}
    if any(entry.header_offset < 0 for entry in listed):
        raise ValueError("the archive is cut off or damaged (its start is missing)")
    if any(entry.flag_bits & _ZIP_ENCRYPTED for entry in entries.values()):
        raise ValueError("the archive needs a password; unpack it yourself first")
    if entries and all(name.endswith(".npy") for name in entries):
        _charge_arrays(entries, extent.size, budget)
        return []
    if entries.keys() & _WORKBOOK_MEMBERS:
        _charge_workbook(extent, listed, budget)
        return []
    if any(name.endswith("/data.pkl") for name in entries):  # PyTorch's, refused by name later
        return []
    chosen = [entries[name] for name in choose_members(list(entries), "archive")]
    _check_methods(chosen, _ZIP_DECODERS)
    return [
        File(entry.filename, partial(_unzip, extent, entry, Meter(budget)), packed=True)
        for entry in chosen
    ]


def _check_methods(entries: Iterable[zipfile.ZipInfo], methods: Container[int]) -> None:
    for entry in entries:
        if entry.compress_type not in methods:
            method = _ZIP_METHOD_NAMES.get(entry.compress_type, "unknown")
            raise ValueError(
                f"the compression of {entry.filename!r} ({method}) is not read; "
                "unpack the archive yourself first"
            )


def _charge_arrays(entries: dict[str, zipfile.ZipInfo], size: int, budget: Budget) -> None:
    """Charge an .npz by the sizes that it declares, beyond which `zipfile` never reads."""
    _check_methods(entries.values(), _ZIP_PLAIN_METHODS)
    sizes = {name: entry.file_size for name, entry in entries.items()}
    # Weights that are all 1 shrink a thousandfold, so a weight for each index is free.
    free = min(sizes.get("data.npy", 0), 2 * sizes.get("indices.npy", 0))
    budget.spend(size, sum(sizes.values()) - free, "use Graph(scipy.sparse.load_npz(path))")


def _charge_workbook(extent: Extent, entries: list[zipfile.ZipInfo], budget: Budget) -> None:
    """Charge a spreadsheet by what it really holds, since its reader ignores declared sizes."""
    _check_methods(entries, _ZIP_PLAIN_METHODS)
    for entry in entries:
        for _ in _unzip(extent, entry, Meter(budget, "save the sheet as CSV")):
            pass


def _unzip(extent: Extent, entry: zipfile.ZipInfo, meter: Meter) -> Iterator[bytes]:
    """A member's content. `zipfile` would decode bzip2 and LZMA with no bound on memory."""
    checksum, decode = 0, _ZIP_DECODERS[entry.compress_type]
    for piece in decoded(_packed_member(extent, entry), decode, meter):
        checksum = zlib.crc32(piece, checksum)
        yield piece
    if checksum != entry.CRC:
        raise ValueError(
            f"the archive is cut off or damaged (a wrong checksum for {entry.filename!r})"
        )


def _packed_member(extent: Extent, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    header = extent.read(entry.header_offset, _ZIP_LOCAL_HEADER.size)
    if len(header) < _ZIP_LOCAL_HEADER.size or not header.startswith(b"PK\x03\x04"):
        raise ValueError(f"the archive is cut off or damaged (no header for {entry.filename!r})")
    start = entry.header_offset + len(header) + sum(_ZIP_LOCAL_HEADER.unpack(header))
    packed = extent.part(start, entry.compress_size)
    if entry.compress_type != zipfile.ZIP_LZMA:
        return packed.pieces()
    # A .lzma file has the same five bytes of properties, and then the size, if it is known.
    size = -1 if entry.flag_bits & _ZIP_LZMA_END_MARK else entry.file_size
    with reporting_damage():
        (properties,) = _ZIP_LZMA_HEADER.unpack(packed.read(0, _ZIP_LZMA_HEADER.size))
        header = properties + struct.pack("<q", size)
    return chain([header], packed.part(_ZIP_LZMA_HEADER.size, packed.size).pieces())
