"""Builds every kernel in pagerank_core. docs/architecture.md lists the switches."""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SANITIZE = os.environ.get("PAGERANK_SANITIZE") == "1"
CHECKED = SANITIZE or os.environ.get("PAGERANK_BOUNDSCHECK") == "1"
# Each kind of build has a folder of its own, so a switch never reuses stale objects.
BUILD = Path("build", "sanitized" if SANITIZE else "checked" if CHECKED else "release")
KERNELS = Path("pagerank_core")
JOBS = os.cpu_count() or 1

# Cython's own run-time code is most of what it generates, so all kernels share one copy.
SHARED_UTILITY = "pagerank_core._support.cython_utility"
# These lose speed at -O2. The others do not, and compile in much less time there.
UNROLLED = {
    "colored_matrix",
    "gauss_seidel",
    "residual",
    "relaxation",
    "system",
    "conjugate",
    "projections",
    "in_arcs",
    "triangles",
    "push",
    "passes",
}


def extension(name: str, sources: list[str]) -> Extension:
    link_args = []
    if sys.platform == "win32":
        compile_args = ["/O2"]
    else:
        level = "-O3" if name.rpartition(".")[2] in UNROLLED else "-O2" if sources else "-O1"
        # Fused multiply-adds stay off: they would break compensated sums and differ between CPUs.
        compile_args = [level, "-ftree-vectorize", "-g0", "-ffp-contract=off"]
    if SANITIZE:
        link_args = ["-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"]
        compile_args += ["-O1", "-g1", "-fno-wrapv", *link_args]
    return Extension(
        name,
        sources,
        include_dirs=[str(KERNELS)],
        depends=[header.as_posix() for header in sorted(KERNELS.glob("*.h"))],
        extra_compile_args=compile_args,
        extra_link_args=link_args,
    )


# The largest go first, so that no core is left waiting for one at the end.
sources = sorted(KERNELS.rglob("*.pyx"), key=lambda source: (-source.stat().st_size, source))
kernels = [extension(".".join(s.with_suffix("").parts), [s.as_posix()]) for s in sources]

setup(
    ext_modules=cythonize(
        [extension(SHARED_UTILITY, []), *kernels],
        build_dir=str(BUILD / "c"),
        # A process that is not forked would run this script again.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
        shared_utility_qualified_name=SHARED_UTILITY,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "show_performance_hints": not CHECKED,
        },
    ),
    options={"build": {"build_base": str(BUILD)}, "build_ext": {"parallel": JOBS}},
)
