"""How many cores this process may use, and how many of them other programs leave to it."""

import math
import os
import time
from functools import cache
from typing import NamedTuple

import psutil

from .control_groups import cpu_quota

# A thread on a core that is less free than this holds the others up more than it helps them.
_MOSTLY_FREE = 0.7
# Long enough for the system's clocks, which tick in hundredths of a second.
_SECONDS_BETWEEN_LOOKS = 0.25


@cache
def usable_cores() -> int:
    """Those that the process may run on, within the quota of its container or batch job."""
    quota = cpu_quota()
    return _whole_cores(min(len(_allowed_cores()), quota.cores if quota else math.inf))


class _Clocks(NamedTuple):
    """Seconds since some beginning, all but the first summed over cores."""

    wall: float
    own: float
    idle: float
    group: float  # used by all that share a quota


class FreeCores:
    """Counts the cores that lately were either idle or working for this process."""

    def __init__(self) -> None:
        self._quota = cpu_quota()
        self._last, self._count = self._read_clocks(), usable_cores()

    def __call__(self) -> int:
        if time.monotonic() >= self._last.wall + _SECONDS_BETWEEN_LOOKS:
            before, self._last = self._last, self._read_clocks()
            spent = _Clocks(*(now - then for now, then in zip(self._last, before, strict=True)))
            # Some sandboxes keep no count of idle time.
            free = (spent.idle + spent.own) / spent.wall if self._last.idle else usable_cores()
            if self._quota:
                free = min(free, self._quota.cores - max(spent.group - spent.own, 0) / spent.wall)
            self._count = _whole_cores(free)
        return self._count

    def _read_clocks(self) -> _Clocks:
        group = self._quota.seconds_used() if self._quota else 0.0
        return _Clocks(time.monotonic(), time.process_time(), _idle_seconds(), group)


def _idle_seconds() -> float:
    try:
        cores = psutil.cpu_times(percpu=True)
    except OSError:
        return 0.0
    allowed = _allowed_cores()
    if len(cores) > len(allowed):  # otherwise a container may have numbered its cores anew
        cores = [times for number, times in enumerate(cores) if number in allowed]
    return sum(times.idle + getattr(times, "iowait", 0) for times in cores)


def _allowed_cores() -> set[int]:
    process = psutil.Process()
    if hasattr(process, "cpu_affinity"):  # not on macOS
        return set(process.cpu_affinity())
    return set(range(os.cpu_count() or 1))


def _whole_cores(cores: float) -> int:
    return max(math.floor(cores + 1 - _MOSTLY_FREE), 1)
