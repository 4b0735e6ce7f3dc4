"""Taking off a file's layers of compression and archives, lazily and within a budget."""

import re
from collections.abc import Iterator

from .compression import Budget, Meter, compression_of, decoded
from .file import File, Spool
from .members import suffix_of

MAX_LAYERS = 6
_SAMPLE_BYTES = 4096

_UNREAD_SIGNATURES = {
    b"7z\xbc\xaf\x27\x1c": ("7z", "7z x"),
    b"Rar!\x1a\x07": ("RAR", "unrar x"),
    b"\x1f\x9d": ("Unix compress (.Z)", "gzip -d"),
    b"LZIP\x01": ("lzip", "lzip -d"),
    b"\x89LZO\0": ("LZO", "lzop -d"),
    b"\x02!L\x18": ("legacy LZ4", "lz4 -d"),
    b"\xff\x06\0\0sNaPpY": ("Snappy", "snzip -d"),
}
# These have no signature.
_UNREAD_SUFFIXES = {
    ".br": ("Brotli", "brotli -d"),
    ".snappy": ("Hadoop's Snappy", "hadoop fs -text"),
    ".deflate": ("Hadoop's deflate", "hadoop fs -text"),
}

_BINARY = rb"[\0-\x08\x0e-\x1f]"
_TAR_SIGNATURES, _TAR_SIGNATURE_AT = (b"ustar\0", b"ustar  \0"), 257
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")


def unpack(file: File, budget: Budget, spool: Spool, layers: int = 0) -> Iterator[File]:
    """The file or parts inside. A packing is known by its signature, not by the name."""
    head = file.hold_head()
    if head.startswith(_TAR_SIGNATURES, _TAR_SIGNATURE_AT) or head.startswith(_ZIP_SIGNATURES):
        yield from _unpack_archive(file, budget, spool, layers)
    elif compression := compression_of(head):
        meter = Meter(budget)
        inner = file.layer(lambda: decoded(file.unnamed_chunks(), compression.decode, meter))
        yield from unpack(inner, budget, spool, _one_deeper(file, layers))
    else:
        with file.naming_errors():
            _refuse_unread(file.name, head)
        yield _inflate_matlab(file, budget) if b"\0" in head else file
    if file.within:  # there may be thousands of parts
        file.drop_head()


def _one_deeper(file: File, layers: int) -> int:
    if layers == MAX_LAYERS:
        with file.naming_errors():
            raise ValueError(f"it is packed more than {MAX_LAYERS} times; unpack it yourself first")
    return layers + 1


def _unpack_archive(file: File, budget: Budget, spool: Spool, layers: int) -> Iterator[File]:
    from . import archives

    extent = file.extent(spool)
    is_tar = file.head.startswith(_TAR_SIGNATURES, _TAR_SIGNATURE_AT)
    with file.naming_errors():
        members = (archives.tar_members if is_tar else archives.zip_members)(extent, budget)
    if not members:
        yield File.of_extent(file.name, extent)
        return
    if len(members) == 1 and suffix_of(file.name) and suffix_of(members[0].name) in ("", ".txt"):
        members[0].name = file.name  # as in roads.graph.zip, it tells more
    for member in members:
        member.within = (*file.within, member.name)
        yield from unpack(member, budget, spool, _one_deeper(file, layers))


def _inflate_matlab(file: File, budget: Budget) -> File:
    """A MATLAB file with none of its variables compressed, or any other file as it is."""
    from ..matrices import mat_elements

    if not mat_elements.byte_order(file.head):
        return file
    data = file.read()
    with file.naming_errors():
        return File.of_bytes(file.name, mat_elements.inflated(data, budget))


def _refuse_unread(name: str, head: bytes) -> None:
    found = [known for start, known in _UNREAD_SIGNATURES.items() if head.startswith(start)]
    named = [known for end, known in _UNREAD_SUFFIXES.items() if name.endswith(end)]
    if named and not head.startswith(b"PAR1") and re.search(_BINARY, head[:_SAMPLE_BYTES]):
        found += named
    if found:
        packing, command = found[0]
        raise ValueError(f"{packing} is not read; unpack the file first, as with `{command}`")
