"""Array-level kernels: CSR arrays and numbers in, arrays out. See docs/kernels.md."""

from pathlib import Path as _Path

from ._checkout import kernel_folders as _kernel_folders

__path__ = _kernel_folders(_Path(__file__).parent)

from ._global import pagerank
from .csr import Csr
from .push import Push
from .sweep import Sweep

__all__ = ["Csr", "Push", "Sweep", "get_include", "pagerank"]


def get_include() -> str:
    """Return the folder of the C header that the installed .pxd files refer to."""
    return str(_Path(__file__).parent)
