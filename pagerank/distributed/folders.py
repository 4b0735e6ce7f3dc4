"""A folder of Parquet files, on a disk or behind a URL, that a client and its workers share."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._support.errors import warn
from .._support.extras import require
from ..io.output import whole_file
from ..io.urls import has_buckets, is_url, locate, reporting_failure, s3_error_code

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

    def begin(self, name: str, content: bytes) -> None:
        """Create the folder with its first file."""
        self.root.mkdir(parents=True, exist_ok=True)
        self.write(name, content)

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

    def begin(self, name: str, content: bytes) -> None:
        if not has_buckets(self.system):  # there, `makedirs` would create a mistyped bucket
            with reporting_failure("write", self.url):
                self.system.makedirs(self.root, exist_ok=True)
        self.write(name, content)

    def _sizes(self) -> dict[str, int]:
        self.system.invalidate_cache()  # other processes write here too
        with reporting_failure("write", self.url):
            try:
                entries = self.system.ls(self.root, detail=True)
            except FileNotFoundError as error:
                if s3_error_code(error) == "NoSuchBucket":
                    raise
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
        with reporting_failure("write", self.url):
            try:
                return self.system.exists(f"{self.root}/{name}")
            except PermissionError:  # a user may be allowed to list files, and not to read them
                return name in self.names()

    def read(self, name: str) -> bytes:
        with reporting_failure("read", f"{self.url}/{name}"):
            return self.system.cat_file(f"{self.root}/{name}")

    def write(self, name: str, content: bytes) -> None:
        with reporting_failure("write", f"{self.url}/{name}"):
            self.system.pipe_file(f"{self.root}/{name}", content)

    def remove(self, name: str) -> None:
        with reporting_failure("remove", f"{self.url}/{name}"), suppress(FileNotFoundError):
            self.system.rm_file(f"{self.root}/{name}")

    def endings(self, names: list[str], length: int) -> list[bytes]:
        sizes = self._sizes()
        long = [name for name in names if sizes[name] >= length]
        paths, ends = [f"{self.root}/{name}" for name in long], [sizes[name] for name in long]
        tails = self.system.cat_ranges(paths, [end - length for end in ends], ends) if long else []
        for tail in tails:
            if isinstance(tail, Exception):
                with reporting_failure("read", self.url):
                    raise tail
        found = dict(zip(long, tails, strict=True))
        return [found.get(name, b"") for name in names]


class _UnlistedStore(_Store):
    """A folder in which the user may put files, but which they may not list.

    It counts as empty. The store itself refuses the first file if another run has written it.
    """

    def begin(self, name: str, content: bytes) -> None:
        with reporting_failure("write", self.url):
            try:
                self.system.pipe_file(f"{self.root}/{name}", content, mode="create")
            except OSError as error:
                if s3_error_code(error) != "PreconditionFailed":
                    raise
                raise ValueError(
                    f"{self} is not empty, and may not be listed; choose a new folder"
                ) from error
        warn(f"{self} may not be listed, so it is taken to be empty and the job cannot resume")

    def names(self) -> set[str]:
        return set()

    def has(self, name: str) -> bool:
        return True

    def endings(self, names: list[str], length: int) -> list[bytes]:
        return []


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
    store = _Store(system, root.rstrip("/"), url)
    try:
        store.names()
    except PermissionError as error:
        if s3_error_code(error) != "AccessDenied":  # wrong keys have other codes
            raise
        return _UnlistedStore(system, store.root, url)
    return store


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


def check_arrived(folder: Folder, names: list[str]) -> None:
    """Make sure that the files which the workers wrote are in the folder that this machine sees."""
    if isinstance(folder, _Store) and has_buckets(folder.system):
        # Such a store shows a file whole or not at all, so the user need not be allowed to read.
        arrived = isinstance(folder, _UnlistedStore) or folder.names().issuperset(names)
    else:
        arrived = len(finished(folder, names)) == len(names)
    if not arrived:
        raise unshared(folder)


def write_table(folder: Folder, name: str, table: Any) -> None:
    sink = require("pyarrow").BufferOutputStream()
    require("pyarrow.parquet").write_table(table, sink)
    folder.write(name, sink.getvalue().to_pybytes())
