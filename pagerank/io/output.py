"""Output files that appear whole or not at all."""

import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from .packing.compression import COMPRESSIONS, WriteOnly

HOW_TO_COMPRESS = f"to compress, end the name with one of {', '.join(COMPRESSIONS)}"


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Write beside `path` and rename at the end. A suffix such as .gz compresses."""
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or device cannot be replaced
        with open(path, "wb") as device:
            yield device
        return
    if Path(path).suffix.lower() == ".zip":
        raise ValueError(f"cannot write {os.fspath(path)}: {HOW_TO_COMPRESS}")
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {os.fspath(path)}: its folder does not exist")
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    compression = COMPRESSIONS.get(Path(path).suffix.lower())
    try:
        with open(draft, "xb") as file:
            if compression:
                # A compressed stream claims that it can seek, and fails when a writer tries to.
                with (
                    compression.writer(file) as packed,
                    io.BufferedWriter(WriteOnly(packed)) as stream,
                ):
                    yield stream
            else:
                yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def as_text(file: IO[bytes]) -> Iterator[IO[str]]:
    """UTF-8 text over a binary file, which stays open."""
    text = io.TextIOWrapper(file, "utf-8", newline="")
    try:
        yield text
    finally:
        text.detach()
