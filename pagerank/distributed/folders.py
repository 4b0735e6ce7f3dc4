"""A folder of Parquet files, on a disk or behind a URL, that a client and its workers share."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._support.extras import require
from ..io.output import whole_file
from ..io.urls import is_url, locate

_DRAFT = re.compile(r"\.(.+)\.[0-9a-f]{8}\.part")  # what a killed `whole_file` leaves
_PARQUET_END = b"PAR1"


@dataclass(frozen=True)
class _Disk:
    """A file is written under a hidden name, which Parquet readers skip, and then renamed."""

    root: Path
    url: str | None = None

    def __str__(self) -> str:
        return self.url or str(self.root)

    def address(self, name: str) -> Path | str:
        return self.root / name if self.url is None else f"{self.url}/{name}"

    def create(self) -> None:
        self.root.mkdir(parents=True, exist_ok=True)

    def names(self) -> set[str]:
        return set(os.listdir(self.root)) if self.root.exists() else set()

    def has(self, name: str) -> bool:
        return (self.root / name).exists()

    def read(self, name: str) -> bytes:
        return (self.root / name).read_bytes()

    def write(self, name: str, content: bytes) -> None:
        try:
            with whole_file(self.root / name) as file:
                file.write(content)
        except FileNotFoundError:  # another run of the job may have finished and removed the draft
            if not self.has(name) or self.read(name) != content:
                raise

    def remove(self, name: str) -> None:
        (self.root / name).unlink(missing_ok=True)

    def endings(self, names: list[str], length: int) -> list[bytes]:
        found = []
        for name in names:
            with open(self.root / name, "rb") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - length))
                found.append(file.read())
        return found


@dataclass(frozen=True)
class _Store:
    """A file is sent in one put, which an object store shows whole or not at all.

    Nothing is renamed. Where a put can be cut short, the file lacks Parquet's footer.
    """

    system: Any = field(repr=False)
    root: str
    url: str

    def __str__(self) -> str:
        return self.url

    def address(self, name: str) -> Path | str:
        return f"{self.url}/{name}"

    def create(self) -> None:
        self.system.makedirs(self.root, exist_ok=True)

    def _sizes(self) -> dict[str, int]:
        self.system.invalidate_cache()  # other processes write here too
        try:
            entries = self.system.ls(self.root, detail=True)
        except FileNotFoundError:
            return {}
        # Some stores list a folder's own marker among its files.
        return {
            entry["name"].rstrip("/").rpartition("/")[2]: entry["size"]
            for entry in entries
            if (entry["type"] == "file" and entry["size"]) or entry["name"].rstrip("/") != self.root
        }

    def names(self) -> set[str]:
        return set(self._sizes())

    def has(self, name: str) -> bool:
        self.system.invalidate_cache()
        return self.system.exists(f"{self.root}/{name}")

    def read(self, name: str) -> bytes:
        return self.system.cat_file(f"{self.root}/{name}")

    def write(self, name: str, content: bytes) -> None:
        self.system.pipe_file(f"{self.root}/{name}", content)

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self.system.rm_file(f"{self.root}/{name}")

    def endings(self, names: list[str], length: int) -> list[bytes]:
        sizes = self._sizes()
        long = [name for name in names if sizes[name] >= length]
        paths, ends = [f"{self.root}/{name}" for name in long], [sizes[name] for name in long]
        tails = self.system.cat_ranges(paths, [end - length for end in ends], ends) if long else []
        for tail in tails:
            if isinstance(tail, Exception):
                raise tail
        found = dict(zip(long, tails, strict=True))
        return [found.get(name, b"") for name in names]


Folder = _Disk | _Store


def open_folder(
    location: str | os.PathLike[str], storage_options: Mapping[str, Any] | None
) -> Folder:
    """The folder at a path, or through fsspec at a URL. Nothing is created yet."""
    system, root = locate(location, storage_options)
    if not is_url(location):
        return _Disk(Path(location).resolve())
    url = str(location)
    url = url if url.endswith("://") else url.removesuffix("/")
    if system is None:
        return _Disk(Path(root).resolve(), url)
    return _Store(system, root.rstrip("/"), url)


def visible_names(folder: Folder) -> set[str]:
    return {name for name in folder.names() if not name.startswith(".")}


def finished(folder: Folder, names: Iterable[str]) -> set[str]:
    """Those of the Parquet files that exist and were written to their end."""
    present = sorted(folder.names().intersection(names))
    endings = folder.endings(present, len(_PARQUET_END))
    return {name for name, end in zip(present, endings, strict=True) if end == _PARQUET_END}


def remove_drafts(folder: Folder, names: Iterable[str]) -> None:
    """Remove what killed writers left of these files."""
    targets = set(names)
    for name in folder.names():
        if (draft := _DRAFT.fullmatch(name)) and draft[1] in targets:
            folder.remove(name)


def unshared(folder: Folder) -> OSError:
    return OSError(
        f"the workers and this machine do not see the same {folder}; "
        "choose a folder that all of them mount, or an object store"
    )


def write_table(folder: Folder, name: str, table: Any) -> None:
    sink = require("pyarrow").BufferOutputStream()
    require("pyarrow.parquet").write_table(table, sink)
    folder.write(name, sink.getvalue().to_pybytes())
