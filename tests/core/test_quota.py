"""The default number of threads inside a container, from mock files of the kernel."""

import pytest

from pagerank._support import parallel
from pagerank._support.quota import cpu_quota

OTHER = "22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n"
V2 = OTHER + "30 22 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw\n"
V1 = (
    OTHER
    + "31 22 0:27 /docker/a /cg/set ro - cgroup cgroup rw,cpuset\n"
    + "32 22 0:28 /docker/a /cg/cpu ro - cgroup cgroup rw,cpu,cpuacct\n"
)
IN_V1 = "4:cpu,cpuacct:/docker/a\n3:cpuset:/other\n0::/\n"


def v1(time, folder="cpu"):
    return {f"{folder}/cpu.cfs_quota_us": f"{time}\n", f"{folder}/cpu.cfs_period_us": "50000\n"}


@pytest.mark.parametrize(
    ("mounts", "groups", "files", "expected"),
    [
        (V2, "0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        (V2, "0::/\n", {"cpu.max": "250000 100000\n"}, 3),
        (V2, "0::/\n", {"cpu.max": "1000 100000\n"}, 1),
        (V2, "0::/\n", {"cpu.max": "max 100000\n"}, None),
        (V2, "0::/a/b\n", {"a/b/cpu.max": "max 10", "a/cpu.max": "30 10", "cpu.max": "50 10"}, 3),
        (V2, "0::/a/b:c\n", {"a/b:c/cpu.max": "20 10", "a/cpu.max": "30 10"}, 2),
        (V2, "0::/a\n", {"b/cpu.max": "10 10"}, None),
        (V2, "0::/../a\n", {"cpu.max": "10 10"}, None),
        (V2, "0::/a\n", {"a/cpu.max": "10 0", "cpu.max": ""}, None),
        (V2, "nonsense", {"cpu.max": "10 10"}, None),
        (V1, IN_V1, v1(200000) | v1(50000, "set"), 4),
        (V1, IN_V1, v1(-1), None),
        (V1 + V2, "4:cpu:/docker/a/b\n0::/\n", v1(-1, "cpu/b") | v1(100000), 2),
    ],
)
def test_the_tightest_quota_is_found(tmp_path, mounts, groups, files, expected):
    files = {f"cg/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/mountinfo": mounts, "proc/self/cgroup": groups}).items():
        if ":" in name and tmp_path.drive:
            pytest.skip("Windows has no colons in names")
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(str(tmp_path)) == expected


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert cpu_quota(str(tmp_path)) is None


@pytest.mark.parametrize(
    ("quota", "variable", "expected"),
    [(None, "", 8), (3, "", 3), (20, "", 8), (3, "2", 2), (3, "5", 3)],
)
def test_only_the_default_obeys_the_quota(monkeypatch, quota, variable, expected):
    monkeypatch.setattr(parallel, "usable_cpus", lambda: 8)
    monkeypatch.setattr(parallel, "cpu_quota", lambda: quota)
    monkeypatch.setenv("OMP_NUM_THREADS", variable)
    assert (parallel.thread_count(None), parallel.thread_count(6)) == (expected, 6)
