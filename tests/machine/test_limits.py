"""The limits of containers and batch jobs, from files laid out as Linux has them."""

import math
import sys
from types import SimpleNamespace

import pytest

from microrollers._machine import control_groups, cores
from microrollers._machine.memory import machine_memory

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the mock has Linux's paths")

JOB = "slurm/uid_1/job_7"
# This process's groups, the mounts (root, place, kind, options), and files below the mounts.
LAYOUTS = {
    "Slurm, version 2": (
        f"0::/{JOB}/step_0/task_0",
        [("/", "v2", "cgroup2", "rw")],
        {
            f"v2/{JOB}/memory.max": "2000000000",
            f"v2/{JOB}/step_0/memory.max": "max",
            f"v2/{JOB}/cpu.max": "200000 100000",
            f"v2/{JOB}/step_0/cpu.max": "max 100000",
            f"v2/{JOB}/cpu.stat": "usage_usec 5000000\nuser_usec 1",
            "v2/slurm/cpu.max": "800000 100000",
        },
    ),
    "Slurm, version 1": (
        f"4:memory:/{JOB}/step_0\n3:cpuset:/other\n2:cpu,cpuacct:/{JOB}\n0::/",
        [("/", "memory", "cgroup", "rw,memory"), ("/", "cpu", "cgroup", "rw,cpu,cpuacct")],
        {
            "memory/memory.limit_in_bytes": "9223372036854771712",
            f"memory/{JOB}/memory.limit_in_bytes": "2000000000",
            "memory/other/memory.limit_in_bytes": "1",
            "cpu/cpu.cfs_quota_us": "-1",
            "cpu/cpu.cfs_period_us": "100000",
            f"cpu/{JOB}/cpu.cfs_quota_us": "100000",
            f"cpu/{JOB}/cpu.cfs_period_us": "50000",
            f"cpu/{JOB}/cpuacct.usage": "5000000000",
        },
    ),
    "a container that sees only its own group": (
        "0::/docker/abc",
        [("/docker/abc", "v2", "cgroup2", "rw")],
        {
            "v2/memory.max": "2000000000",
            "v2/cpu.max": "200000 100000",
            "v2/cpu.stat": "usage_usec 5000000",
        },
    ),
}


@pytest.fixture(params=LAYOUTS)
def limited(request, tmp_path, monkeypatch):
    groups, mounts, files = LAYOUTS[request.param]
    lines = [
        f"33 32 0:30 {root} {tmp_path / place} rw,relatime shared:9 - {kind} cgroup {options}"
        for root, place, kind, options in mounts
    ]
    for name, text in (files | {"cgroup": groups, "mountinfo": "\n".join(lines)}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(control_groups, "_PROCESS", tmp_path)


def test_the_tightest_limit_on_the_way_up_counts(limited, monkeypatch):
    monkeypatch.setattr(cores, "_allowed_cores", lambda: set(range(64)))
    assert machine_memory() == 2e9
    assert cores.usable_cores.__wrapped__() == 2
    assert control_groups.cpu_quota().seconds_used() == 5


def test_other_systems_have_no_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(control_groups, "_PROCESS", tmp_path)
    assert (control_groups.cpu_quota(), control_groups.memory_limit()) == (None, math.inf)


@pytest.mark.parametrize(
    ("own", "idle", "quota", "by_group", "free"),
    [
        (1, 7, None, 0, 8),  # alone
        (7.2, 0.6, None, 0, 8),  # beside a little background
        (4, 0, None, 0, 4),  # beside a second run
        (0.3, 0, None, 0, 1),  # on a crowded machine
        (2, 6, 2, 2, 2),  # alone under a quota
        (1, 6, 2, 2, 1),  # beside a second run under the same quota
    ],
)
def test_free_cores_are_those_that_others_leave(monkeypatch, own, idle, quota, by_group, free):
    now = [10.0]
    clock = SimpleNamespace(monotonic=lambda: now[0], process_time=lambda: own * now[0])
    shared = quota and SimpleNamespace(cores=quota, seconds_used=lambda: by_group * now[0])
    monkeypatch.setattr(cores, "time", clock)
    monkeypatch.setattr(cores, "cpu_quota", lambda: shared)
    monkeypatch.setattr(cores, "usable_cores", lambda: quota or 8)
    monkeypatch.setattr(cores, "_idle_seconds", lambda: 1 + idle * now[0])
    count = cores.FreeCores()
    assert count() == (quota or 8)
    now[0] += 1
    assert count() == free
