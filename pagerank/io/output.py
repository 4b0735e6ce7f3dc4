"""Output files that appear whole or not at all."""

import io
import os
import signal
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from .packing.compression import COMPRESSIONS, WriteOnly, pieces_of
from .urls import StorageOptions, is_http, locate, reporting_failure, without_query

HOW_TO_COMPRESS = f"to compress, end the name with one of {', '.join(COMPRESSIONS)}"


@contextmanager
def whole_file(
    path: str | os.PathLike[str], storage_options: StorageOptions = None
) -> Iterator[IO[bytes]]:
    """Write a draft, which takes the place of a path or URL at the end. .gz and so on compress."""
    name = os.fspath(path)
    system, place = locate(path, storage_options)
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if system is None and os.path.exists(place) and not os.path.isfile(place):
        with open(place, "wb") as device:  # a pipe or device cannot be replaced
            yield device
        return
    suffix = Path(without_query(name)).suffix.lower()
    if suffix == ".zip":
        raise ValueError(f"cannot write {name}: {HOW_TO_COMPRESS}")
    draft = _renamed(name, place) if system is None else _uploaded(name, system, place)
    with _cleaning_up_on_sigterm(), draft as file:
        if compression := COMPRESSIONS.get(suffix):
            # A compressed stream claims that it can seek, and fails when a writer tries to.
            with compression.writer(file) as packed, io.BufferedWriter(WriteOnly(packed)) as stream:
                yield stream
        else:
            yield file


@contextmanager
def _cleaning_up_on_sigterm() -> Iterator[None]:
    """SIGTERM leaves the block by an exception first, and then ends the process as it would have.

    A program that handles or ignores the signal keeps its own way.
    """
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    writer, terminated = os.getpid(), False

    def leave(number: int, _frame: Any) -> None:
        nonlocal terminated
        terminated = True
        signal.signal(number, signal.SIG_DFL)
        if os.getpid() != writer:  # A forked child has no draft of its own.
            signal.raise_signal(number)
        raise SystemExit(128 + number)

    try:
        signal.signal(signal.SIGTERM, leave)
        yield
    finally:
        if signal.getsignal(signal.SIGTERM) is leave:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if terminated:
            signal.raise_signal(signal.SIGTERM)


def _draft_name(name: str) -> str:
    return f".{name[:100]}.{os.urandom(4).hex()}.part"


@contextmanager
def _renamed(name: str, path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {name}: its folder does not exist")
    draft = target.with_name(_draft_name(target.name))
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _uploaded(url: str, system: Any, path: str) -> Iterator[IO[bytes]]:
    """The draft is a local file, so nothing is sent before all of it has been written."""
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        with open(draft := Path(folder, "draft"), "wb") as file:
            yield file
        with reporting_failure("write", url):
            if is_http(system):
                length = {"Content-Length": str(draft.stat().st_size)}
                headers = {**system.kwargs.get("headers", {}), **length}
                system.put_file(str(draft), path, method="put", headers=headers)
            elif system.async_impl:  # an object store, which shows an upload only once it is whole
                system.put_file(str(draft), path)
            else:
                _copy_and_rename(draft, system, path)


def _copy_and_rename(draft: Path, system: Any, path: str) -> None:
    """fsspec's general `put_file` would write in place, and create folders or a bucket."""
    if system.isdir(path):
        raise IsADirectoryError("it is a folder")
    folder, slash, _ = path.rpartition("/")
    beside = folder + slash + _draft_name("upload")
    try:
        with draft.open("rb") as local, system.open(beside, "wb") as remote:
            for piece in pieces_of(local):
                remote.write(piece)
        system.mv(beside, path)
    except BaseException:
        with suppress(Exception):  # the first failure is the one to report
            system.rm_file(beside)
        raise


@contextmanager
def as_text(file: IO[bytes]) -> Iterator[IO[str]]:
    """UTF-8 text over a binary file, which stays open."""
    text = io.TextIOWrapper(file, "utf-8", newline="")
    try:
        yield text
    finally:
        text.detach()
