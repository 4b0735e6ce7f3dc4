"""URLs, which fsspec opens. It is imported only when one is given."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from .._support.extras import is_instance, require

StorageOptions: TypeAlias = Mapping[str, Any] | None

_URL = r"(\w+::)*[A-Za-z][\w+.-]+://"  # one letter would be a drive of Windows


def is_url(location: object) -> bool:
    return isinstance(location, str) and "://" in location and bool(re.match(_URL, location))


def without_query(name: str) -> str:
    """A web address less the query and fragment that would hide its suffix."""
    return re.split("[?#]", name)[0] if name.startswith(("http://", "https://")) else name


def locate(location: Any, storage_options: StorageOptions) -> tuple[Any, Any]:
    """fsspec's file system and the path in it, or None and the location if that is local."""
    if not is_url(location):
        if storage_options:
            is_path = isinstance(location, str | os.PathLike)
            given = f"{location} is a plain path" if is_path else "this is an open file"
            raise ValueError(f"storage_options apply to a URL, and {given}")
        return None, location
    system, path = require("fsspec.core").url_to_fs(location, **(storage_options or {}))
    return (None if is_instance(system, "fsspec", "LocalFileSystem") else system), path


def is_http(system: Any) -> bool:
    return is_instance(system, "fsspec", "HTTPFileSystem")


def has_buckets(system: Any) -> bool:
    """Whether this is, or wraps, a store such as S3, GCS or Azure, whose folders need no making."""
    return hasattr(system, "split_path") or (hasattr(system, "fs") and has_buckets(system.fs))


def s3_error_code(error: BaseException | None) -> str | None:
    """The server's name for a failure, which s3fs keeps only in the cause of its own error."""
    while error is not None:
        if isinstance(response := getattr(error, "response", None), dict):
            return response.get("Error", {}).get("Code")
        error = error.__cause__
    return None


@contextmanager
def reporting_failure(action: str, url: str) -> Iterator[None]:
    """Turn the many errors of the stores' clients into an OSError that names the URL."""
    try:
        yield
    except (ValueError, ImportError, MemoryError):
        raise
    except Exception as error:
        if action == "write" and s3_error_code(error) == "NoSuchBucket":
            raise FileNotFoundError(f"cannot {action} {url}: no such bucket") from error
        # fsspec calls every HTTP failure a missing file, and gives the true one as the cause.
        cause = error.__cause__ if isinstance(error, FileNotFoundError) else None
        if isinstance(cause, OSError) or getattr(cause, "status", 404) != 404:
            raise OSError(f"cannot {action} {url}: {cause}") from error
        if isinstance(error, FileNotFoundError):
            what = (
                "it does not exist" if action == "read" else "its bucket or folder does not exist"
            )
            raise FileNotFoundError(f"cannot {action} {url}: {what}") from error
        kind = PermissionError if isinstance(error, PermissionError) else OSError
        raise kind(f"cannot {action} {url}: {str(error) or type(error).__name__}") from error
