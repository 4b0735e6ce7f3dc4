"""Telling by their names which files of a folder or archive hold the graph."""

import os
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath

from ..._support.errors import FileWarning, warn
from ..urls import without_query
from .compression import COMPRESSIONS

UNWRITTEN_PACKINGS = (
    *(".zip", ".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst", ".7z", ".rar"),
    *(".gzip", ".bzip2", ".zstd", ".lzma", ".z", ".br", ".snappy", ".deflate"),
)
_NAMES_LISTED = 8
_VERSIONED = (
    "this is {} table, whose files may hold deleted rows; "
    "load it with the {} package and pass the table to Graph"
)
_DELTA, _ICEBERG = (
    _VERSIONED.format("a Delta", "deltalake"),
    _VERSIONED.format("an Iceberg", "pyiceberg"),
)

# Hidden files, the markers and checksums of Spark and Hadoop, and the litter of desktops. A
# partition folder, such as _day=1, may begin with an underscore.
_BOOKKEEPING = re.compile(r"(?i)\..*|_[^=]*|.*\.crc|.*_\$folder\$|thumbs\.db|desktop\.ini")
# What comes with a published graph: descriptions, and the attribute files of KONECT and of
# Network Repository. Citations, licences and changes may be the subject of a graph too, so those
# words count only alone, or in capitals as in LICENSE-MIT.
_NOTICE = r"(LICEN[CS]E|COPYING|CITATION|CHANGELOG)"
_NOT_DATA = r"(?!.*\.(csv|tsv|parquet|pq|feather|arrow|jsonl?|mtx|npz|graphml|gexf|gml|edges)\b)"
_DESCRIPTION = re.compile(
    r"(?i)(read_?me|(md5|sha\d*)sums?)(\..*)?|meta(data)?(\..*)?"
    rf"|{_NOT_DATA}((read_?me|(?-i:{_NOTICE}))[._-].*|{_NOTICE}(\.(txt|cff))?|(ent|rel)\..*\..*)"
    r"|.*\.(md|rst|html?|pdf|bib|png|jpe?g|svg|md5|sha\d+|(node|link|graph)_(labels|attrs|idx))"
)
# Parts as Spark, Dask and Arrow name them; Dask's CSV; Hive; Arrow's older names.
_PART = re.compile(r"part[-._].*\d.*|part\d+(\..*)?|\d+\.part.*|\d{6}_\d+.*|[0-9a-f]{32}\b.*")


def suffix_of(name: str) -> str:
    """The lower-case suffix that names the format, under any that name a packing."""
    path = Path(without_query(name).lower())
    while path.suffix in COMPRESSIONS or path.suffix in UNWRITTEN_PACKINGS:
        path = Path(path.stem)
    return path.suffix


def listing(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_LISTED:,} more" if len(names) > _NAMES_LISTED else ""
    return ", ".join(map(repr, names[:_NAMES_LISTED])) + more


def files_under(folder: Path) -> Iterator[str]:
    """The relative paths of the files in a folder and in its visible subfolders."""
    seen = set()
    for parent, folders, files in os.walk(folder, onerror=_raise, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from (Path(parent, name).relative_to(folder).as_posix() for name in files)


def _raise(error: OSError) -> None:
    raise error


def check_unversioned(files: Iterable[str], list_folder: Callable[[str], list[str]]) -> None:
    """Refuse files, given by their full paths, that belong to a Delta or an Iceberg table.

    The table's log may lie outside the folder or pattern that the user named.
    """

    def entries(folder: str) -> list[str]:
        try:
            return list_folder(folder)
        except OSError:  # there is none, or the user may read only the data
            return []

    folders = {posixpath.dirname(file) for file in files}
    for root in {re.sub(r"(/[^/]*=[^/]*)+$", "", folder) for folder in folders}:
        if entries(f"{root}/_delta_log"):
            raise ValueError(_DELTA)
    for root in {f"{folder}/".rpartition("/data/")[0] for folder in folders} - {""}:
        if any(".metadata.json" in name for name in entries(f"{root}/metadata")):
            raise ValueError(_ICEBERG)


def choose_members(names: list[str], container: str, *, any_names: bool = False) -> list[str]:
    """The one file with the graph, or its parts in order. `container` is "folder" or "archive".

    With `any_names`, files count as parts even if they are not named alike.
    """
    paths = {name: PurePosixPath(name.replace("\\", "/")) for name in sorted(names, key=_natural)}
    if container == "archive" and len(names) == 1:
        return names
    if any("_delta_log" in path.parts for path in paths.values()):
        raise ValueError(_DELTA)
    if any(p.parent.name == "metadata" and ".metadata.json" in p.name for p in paths.values()):
        raise ValueError(_ICEBERG)
    chosen = {name: path for name, path in paths.items() if not is_incidental(path)}
    # This name may be that of a note on how to cite, or of a list of citations.
    doubtful = {name: path for name, path in paths.items() if path.name == "citation.txt"}
    if chosen and doubtful:
        message = (
            f"{listing(list(doubtful))} was taken for a note; if it is the graph, read it alone"
        )
        warn(message, FileWarning)
    if not (chosen := chosen or doubtful):
        only = f", only {listing(list(paths))}" if names else ": it is empty"
        raise ValueError(f"the {container} holds no graph file{only}")
    if main := _main_matrix(chosen):
        return [main]
    marked = any(path.name in ("_SUCCESS", "_metadata") for path in paths.values())
    if (
        len(chosen) > 1
        and not any_names
        and not _are_parts(list(chosen.values()), marked, container)
    ):
        first = "unpack it and read" if container == "archive" else "read"
        raise ValueError(
            f"the {container} holds several files that are not the parts of one table: "
            f"{listing(list(chosen))}; {first} the one with the graph, or put its parts in a "
            "folder of their own, named part-0, part-1 and so on"
        )
    return list(chosen)


def _natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts part-2 before part-10."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(pieces)]


def is_incidental(path: PurePosixPath) -> bool:
    hidden = any(_BOOKKEEPING.fullmatch(part) for part in path.parts if part != "..")
    return hidden or bool(_DESCRIPTION.fullmatch(path.name))


def _main_matrix(paths: dict[str, PurePosixPath]) -> str | None:
    """SuiteSparse packs NAME/NAME.mtx with such extras as NAME/NAME_coord.mtx."""
    for name, path in paths.items():
        if path.name == f"{path.parent.name}.mtx":
            extras = (other for other in paths.values() if other != path)
            return name if all(e.name.startswith(f"{path.stem}_") for e in extras) else None
    return None


def _shape(name: str) -> str:
    """A name without its numbers and the values of its partitions."""
    return re.sub(r"=[^/]*|[0-9]+", "0", name)


def _are_parts(paths: list[PurePosixPath], marked: bool, container: str) -> bool:
    if len({(_shape(str(path.parent)), _shape(suffix_of(path.name))) for path in paths}) > 1:
        return False
    if all(_PART.fullmatch(path.name) or "=" in str(path.parent) for path in paths):
        return True
    if len({_shape(path.name) for path in paths}) > 1:
        return marked and not any(_PART.fullmatch(path.name) for path in paths)
    # Names that differ only in a number. Whoever names a folder means all of it, but an archive
    # may be a collection of graphs, unless it counts 0, 1, 2 as programs do.
    numbers = [list(map(int, re.findall(r"[0-9]+", str(path)))) for path in paths]
    counts = list(range(len(paths))) in map(list, zip(*numbers, strict=False))
    return marked or container == "folder" or counts
