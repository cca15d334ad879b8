"""The limits that Linux's control groups, of version 1 or 2, put on this process.

A limit may stand on the process's own group or on any above it, as with a Slurm job's steps.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_PROCESS = Path("/proc/self")


class CpuQuota(NamedTuple):
    """The cores' worth of time that the processes of a group have between them."""

    cores: float
    group: Path

    def seconds_used(self) -> float:
        """By all of them so far; 0 where the system does not say."""
        if nanoseconds := _numbers(self.group / "cpuacct.usage"):
            return nanoseconds[0] / 1e9
        microseconds = re.search(r"usage_usec (\d+)", _text(self.group / "cpu.stat"))
        return int(microseconds[1]) / 1e6 if microseconds else 0.0


def cpu_quota() -> CpuQuota | None:
    """The tightest quota, if there is one."""
    quotas = []
    for group in _groups("cpu"):
        files = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
        match [number for name in files for number in _numbers(group / name)]:
            case [allowed, period]:  # "max" and -1, for no limit, are not read as numbers
                quotas.append(CpuQuota(allowed / period, group))
    return min(quotas, default=None)


def memory_limit() -> float:
    """In bytes; inf if there is none."""
    files = "memory.max", "memory.limit_in_bytes"
    limits = (n for group in _groups("memory") for name in files for n in _numbers(group / name))
    return min(limits, default=math.inf)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, as far as they can be seen."""
    memberships = [line.split(":", 2) for line in _text(_PROCESS / "cgroup").splitlines()]
    mounts = r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for root, place, kind, options in re.findall(mounts, _text(_PROCESS / "mountinfo"), re.M):
        if kind == "cgroup" and controller not in options.split(","):
            continue
        for _, controllers, name in memberships:
            if (controller if kind == "cgroup" else "") in controllers.split(","):
                group = PurePosixPath(name)
                # A container may have its own group mounted under another name.
                group = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
                yield from (Path(place, above) for above in (group, *group.parents))


def _numbers(path: Path) -> list[int]:
    return [int(word) for word in _text(path).split() if word.isdecimal()]


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace")
    return ""
