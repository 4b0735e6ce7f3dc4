"""The files behind a URL or a pattern."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

from ..._support.extras import is_instance
from ..urls import is_http, reporting_failure, without_query
from .compression import pieces_of
from .file import Extent, ReadAt, reading_at
from .members import check_unversioned, choose_members
from .origins import Origin, has_ranges, local_members

_REQUEST_BYTES = 2**23  # enough that the wait for each answer does not set the pace


def url_origins(url: str, system: Any, path: str, stack: ExitStack) -> list[Origin]:
    """A file, which `stack` closes, or the parts in a folder."""
    with reporting_failure("read", url):
        if is_http(system) and not without_query(path).endswith("/"):
            return [_download(url, system, path)]
        system.invalidate_cache()  # other processes may have written here
        if is_http(system) or (found := system.info(path))["type"] == "directory":
            return _parts(url, system, path.rstrip("/") + "/")
        return [Origin.of_extent(path, _open_extent(url, system, path, found["size"], stack))]


def table_files(system: Any, path: str) -> dict[str, str]:
    """The full path of each part of a file, folder or pattern, by its path within the table.

    Unlike in `url_origins`, the parts need not be named alike. Empty ones are left out.
    """
    system.invalidate_cache()  # other processes may have written here
    try:
        is_folder = system.info(path)["type"] == "directory"
    except FileNotFoundError:
        return _matches(system, path)
    if not is_folder:
        return {path.rpartition("/")[2]: path}
    folder = path.rstrip("/") + "/"
    if is_instance(system, "fsspec", "LocalFileSystem"):  # its own search follows no links
        names = local_members(Path(path), any_names=True)
        return {name: folder + name for name in names if Path(path, name).stat().st_size}
    return _filled_members(system, folder, system.find(folder, detail=True))


def _matches(system: Any, pattern: str) -> dict[str, str]:
    """The files that match, and those in the folders that match, each once."""
    fixed = re.split(r"[*?\[]", pattern)[0]
    found: dict[str, Any] = {}
    searched: tuple[str, ...] = ()
    for match, details in sorted(system.glob(pattern, detail=True).items()):
        if details["type"] != "directory" and not (details.get("islink") and system.isdir(match)):
            found[match] = details
        elif not match.startswith(searched):
            searched += (match.rstrip("/") + "/",)
            found |= system.find(match, detail=True)
    return _filled_members(system, fixed[: fixed.rfind("/") + 1], found) if found else {}


def _filled_members(system: Any, folder: str, found: dict[str, Any]) -> dict[str, str]:
    members = _members(system, folder, found, any_names=True)
    return {name: path for name, path in members.items() if found[path]["size"] != 0}


def _members(
    system: Any, folder: str, found: dict[str, Any], *, any_names: bool = False
) -> dict[str, str]:
    """The parts among the files `found` below a folder: each full path, by the relative one."""
    # Some stores list a folder's own marker among its files, and an index page links to itself.
    paths = {
        name: path
        for path in found
        if (name := path.removeprefix(folder.lstrip("/")).removeprefix(folder))
        and not name.endswith("/")
        and not name.startswith("?")
    }
    chosen = {
        name: paths[name] for name in choose_members(list(paths), "folder", any_names=any_names)
    }
    if not is_http(system):  # a web server may answer any address with some page
        check_unversioned(chosen.values(), partial(system.ls, detail=False))
    return chosen


def _parts(url: str, system: Any, folder: str) -> list[Origin]:
    found = system.find(folder, detail=True)
    parts = []
    for name, path in _members(system, folder, found).items():
        if is_http(system):
            origin = _download(path, system, path)
        else:
            read_at = _reporting(url, partial(_read_range, system, path))
            origin = Origin.of_extent(name, Extent(read_at, found[path]["size"], _REQUEST_BYTES))
        parts.append(origin._replace(name=name, is_part=True))
    return parts


def _read_range(system: Any, path: str, offset: int, size: int) -> bytes:
    return system.cat_file(path, start=offset, end=offset + size)


def _reporting(url: str, read_at: ReadAt) -> ReadAt:
    def read(offset: int, size: int) -> bytes:
        with reporting_failure("read", url):
            return read_at(offset, size)

    return read


def _open_extent(url: str, system: Any, path: str, size: int, stack: ExitStack) -> Extent:
    file = stack.enter_context(system.open(path, "rb", cache_type="none"))
    return Extent(_reporting(url, reading_at(file)), size, _REQUEST_BYTES)


def _download(url: str, system: Any, path: str) -> Origin:
    """A file on a web server comes in one request. Only random access asks for ranges."""
    size = system.info(path)["size"]

    def pieces() -> Iterator[bytes]:
        with reporting_failure("read", url), system.open(path, "rb", block_size=0) as stream:
            yield from pieces_of(stream)

    def read_at(offset: int, count: int) -> bytes:
        with system.open(path, "rb", cache_type="none", size=size) as file:
            return reading_at(file)(offset, count)

    @cache
    def find_extent() -> Extent | None:
        extent = Extent(_reporting(url, read_at), size or 0, _REQUEST_BYTES)
        return extent if size and has_ranges(extent) else None

    return Origin(path, size, pieces, find_extent)
