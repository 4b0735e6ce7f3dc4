"""The CPU time that a Linux container allows, which the number of cores does not show."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


@cache
def cpu_quota(root: str = "/") -> int | None:
    """The tightest quota of this process's control groups in CPUs, rounded up; None if none.

    The files under `root` are read once. One that is missing or malformed sets no limit.
    """
    quotas = []
    with suppress(OSError, ValueError):
        for folder, version in _groups(Path(root)):
            names = ["cpu.max"] if version == 2 else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
            with suppress(OSError, ValueError):  # "max" is no number, and no limit
                time, period = (
                    int(word) for name in names for word in _read(folder / name).split()
                )
                if time > 0 and period > 0:
                    quotas.append(-(-time // period))
    return min(quotas, default=None)


def _groups(root: Path) -> Iterator[tuple[Path, int]]:
    """The folder and cgroup version of each group of this process, and of its visible ancestors."""
    paths = {}
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            paths[1 if controllers else 2] = PurePosixPath(path)
    for line in _read(root / "proc/self/mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        if system.startswith("cgroup2 "):
            version = 2
        elif system.startswith("cgroup ") and "cpu" in system.split()[-1].split(","):
            version = 1
        else:
            continue
        # A container often mounts only its own part of the tree, which begins at `top`.
        top, place = mount.split()[3:5]
        own = paths.get(version)
        if own is not None and own.is_relative_to(top) and ".." not in own.parts:
            below = own.relative_to(top)
            for group in (below, *below.parents):
                yield root / place.lstrip("/") / group, version


def _read(path: Path) -> str:
    return os.fsdecode(path.read_bytes())
