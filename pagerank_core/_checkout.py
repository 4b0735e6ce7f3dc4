"""Lets Python that was started in an unbuilt source checkout find compiled kernels."""

import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def _is_built(folder: Path) -> bool:
    return any((folder / f"csr{suffix}").exists() for suffix in EXTENSION_SUFFIXES)


def _sources(folder: Path) -> dict[str, bytes]:
    patterns = ("*.pyx", "*.pxd", "*.h")
    return {file.name: file.read_bytes() for pattern in patterns for file in folder.glob(pattern)}


def kernel_folders(here: Path) -> list[str]:
    """Return the package's search path: `here`, then an installed build of the same sources."""
    if _is_built(here):
        return [str(here)]
    for entry in sys.path:
        installed = Path(entry, here.name)
        if _is_built(installed) and _sources(installed) == _sources(here):
            return [str(here), str(installed)]
    raise ImportError(
        f"the kernels in {here} are not compiled, and no installed copy matches them. "
        f"Run `pip install -e .` in {here.parent}, or start Python in another folder."
    )
