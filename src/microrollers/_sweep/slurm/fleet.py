"""Keep a sweep's jobs going, and leave none behind."""

from __future__ import annotations

import os
import re
import secrets
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..._notices import counted, log
from ..._simulation.signals import deferrable, handling
from ..cluster import PoolLost
from .request import LOGS, Request

_LOOK_SECONDS, _LEAVING_SECONDS, _ANSWER_SECONDS = 10, 45, 60
_MOST_DUDS = 3  # rounds of jobs in a row that are refused, or end before their worker connects
_OVER = "COMPLETING"


class Fleet:
    """The jobs of one sweep. They share a name, so none is missed, whenever the sweep stops."""

    def __init__(self, request: Request, cluster: Any, keys: Path) -> None:
        self._request, self._cluster, self._keys = request, cluster, keys
        self._name = f"microrollers-{secrets.token_hex(4)}"
        self._numbers: dict[str, int] = {}  # the worker's name in each job that may still live
        self._connected: set[int] = set()
        self._submitted = self._duds = self._refusals = 0
        self._told: set[str] = set()
        self._next_look = 0.0

    def tend(self, left: int) -> None:
        workers = {int(w.name): w for w in list(self._cluster.scheduler.workers.values())}
        self._connected |= set(workers)
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _LOOK_SECONDS
        if (states := self._states()) is None:
            return
        wanted = min(self._request.jobs, left)
        for job in [job for job in self._numbers if states.get(job, _OVER).startswith(_OVER)]:
            self._duds = 0 if self._numbers.pop(job) in self._connected else self._duds + 1
            if self._duds >= _MOST_DUDS * wanted and not workers:
                raise PoolLost(self._why_dud(job))
        pending = {state for state in states.values() if state.startswith("PENDING")}
        for state in pending - self._told - {"PENDING None"}:
            self._told.add(state)
            reason = state.removeprefix("PENDING ")
            log.warning(f"Jobs named {self._name} wait in the queue. Slurm's reason: {reason}.")
        busy = {number for number, worker in workers.items() if worker.processing}
        idle = [job for job, number in reversed(self._numbers.items()) if number not in busy]
        for job in idle[: max(len(self._numbers) - wanted, 0)]:
            _ask("scancel", job)
            del self._numbers[job]
        while len(self._numbers) < wanted and self._submit():
            pass

    def cancel(self) -> None:
        deadline = time.monotonic() + _LEAVING_SECONDS
        while time.monotonic() < deadline:
            _ask("scancel", "--name", self._name)
            if self._states() == {}:
                return
            time.sleep(1)
        log.warning(f"Some jobs have not ended yet. See squeue --name {self._name}.")

    def _submit(self) -> bool:
        number, self._submitted = self._submitted, self._submitted + 1
        job = self._request.job(self._cluster.scheduler_address, self._name, number, self._keys)
        try:
            with undisturbed():
                self._cluster.sync(job.start)
        except (RuntimeError, ValueError, OSError) as error:
            reason = " ".join(str(error).rpartition("stderr:")[2].split())
            self._refusals += 1
            if not self._numbers and (not self._connected or self._refusals > 10 * _MOST_DUDS):
                raise PoolLost(f"Slurm refused the job: {reason}. Check its options.") from None
            if self._refusals == 1:
                log.warning(f"Going on with {counted(len(self._numbers), 'job')} for now: {reason}")
            return False
        self._numbers[job.job_id], self._refusals = number, 0
        return True

    def _states(self) -> dict[str, str] | None:
        """With their reasons, of the jobs in the queue; or None if Slurm does not answer."""
        answer = _ask("squeue", "--noheader", "--all", "--name", self._name, "--format=%i %T %r")
        return None if answer is None else dict(re.findall(r"^(\d+) (\w.*)", answer, re.M))

    def _why_dud(self, job: str) -> str:
        path, last = self._keys.parent / LOGS / f"{job}.log", "nothing"
        with suppress(OSError, IndexError):
            last = path.read_text("utf-8", "replace").strip().splitlines()[-1]
        return (
            f"{counted(self._duds, 'job')} in a row ended before reaching the scheduler. The nodes "
            "must see this Python and the output folder, and reach this machine; see --interface. "
            f"{path} ends in: {last}"
        )


@contextmanager
def undisturbed() -> Iterator[None]:
    """Signals wait, for a job that is half submitted or not yet cancelled would be left behind."""
    received: list[int] = []
    try:
        with handling(deferrable(), lambda number, _: received.append(number)):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


def _ask(*command: str) -> str | None:
    # Users' own defaults for these commands would hide jobs.
    ours = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=_ANSWER_SECONDS, env=ours
        ).stdout
    return None
