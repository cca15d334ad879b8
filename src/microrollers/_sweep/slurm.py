"""Workers in Slurm jobs, which are replaced as they end."""

from __future__ import annotations

import logging
import math
import os
import re
import secrets
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files.extras import require
from .._notices import counted, log
from .cluster import LOOPBACK, Pool, PoolLost, quiet_dask

LOGS = "jobs"
_KEYS = ".keys-"
_LOOK_SECONDS, _LEAVING_SECONDS, _ANSWER_SECONDS = 10, 45, 60
_MOST_DUDS = 3  # rounds of jobs in a row that are refused, or end before their worker connects
_NAME = r"\w[\w.,@+-]*", "a name without spaces"
# Slurm reads these from the script's header, where nothing can be quoted.
_FORMS = {
    "time_limit": (r"(\d+-)?\d+(:\d+){0,2}", "minutes, or a time like 12:00:00 or 2-00:00:00"),
    "memory": (r"[1-9]\d*[MGT]B?", "a size like 800M or 4G"),
    "partition": _NAME,
    "account": _NAME,
    "interface": (r"\w[\w.:-]*", "a network's name, like ib0"),
}


@dataclass(frozen=True)
class Request:
    """What to ask of Slurm. Each job has one worker, which does one run at a time."""

    jobs: int
    threads: int
    time_limit: str
    memory: str
    partition: str | None
    account: str | None
    interface: str | None

    def __post_init__(self) -> None:
        for name, (form, example) in _FORMS.items():
            value = getattr(self, name)
            if value is not None and not re.fullmatch(form, str(value), re.ASCII):
                raise InputError(f"--{name.replace('_', '-')} is {value!r}. Give {example}.")

    def script(self, folder: Path) -> str:
        """As it would be submitted, but for the address and the names of the keys."""
        keys = folder.absolute() / f"{_KEYS}XXXX"
        return str(self.job("tls://ADDRESS:PORT", "microrollers-XXXX", 0, keys).job_script())

    def job(self, address: str, name: str, number: int, keys: Path) -> Any:
        slurm = _jobqueue()
        from dask import config

        logs = shlex.quote(str(keys.parent / LOGS))
        files = {"ca-file": "certificate", "cert": "certificate", "key": "key"}
        words = [f"--tls-{option}={keys / file}" for option, file in files.items()]
        words += ["--no-dashboard", f"--dashboard-address={LOOPBACK}:0"]
        return slurm.SLURMJob(
            shlex.quote(address),
            name=number,
            job_name=name,
            queue=self.partition,
            account=self.account,
            walltime=self.time_limit,
            job_cpu=self.threads,
            job_mem=self.memory.removesuffix("B"),
            memory=0,  # Dask's limit, which would not see the run's process
            cores=1,
            processes=1,
            nanny=False,
            protocol="tls",
            interface=self.interface,
            python=shlex.quote(sys.executable),
            worker_extra_args=list(map(shlex.quote, words)),
            job_extra_directives=[
                *("--output=/dev/null", "--no-requeue"),
                *config.get("jobqueue.slurm.job-extra-directives"),
            ],
            job_script_prologue=[
                f'exec > {logs}/"$SLURM_JOB_ID.log" 2>&1',
                *config.get("jobqueue.slurm.job-script-prologue"),
                "export DASK_DISTRIBUTED__WORKER__HTTP__ROUTES=[]",
            ],
        )


def memory_for(estimate: float) -> str:
    """With room for the estimate's error, and for the worker, the compiler and the analysis."""
    return f"{math.ceil(2 * estimate / 2**30 + 1)}G"


def check_installed() -> None:
    _jobqueue()
    require("cryptography", "cluster", "A sweep on Slurm")
    for command in "sbatch", "squeue", "scancel":
        if not shutil.which(command):
            raise InputError(
                f"There is no {command} here. Start the sweep on the cluster's login node, or see "
                "the job with --print-script."
            )


@contextmanager
def slurm_pool(request: Request, folder: Path) -> Iterator[Pool]:
    """Its scheduler and workers take only connections that hold the keys made here."""
    with quiet_dask(), _keys_in(folder.absolute()) as (security, keys):
        from dask import config
        from distributed import Client, Scheduler, SpecCluster

        options = {
            "protocol": "tls",
            "security": security,
            "interface": request.interface or config.get("jobqueue.slurm.interface"),
            "port": 0,
            "dashboard": False,
            "dashboard_address": f"{LOOPBACK}:0",
        }
        try:
            with config.set({"distributed.scheduler.http.routes": []}):
                scheduler = {"cls": Scheduler, "options": options}
                cluster = SpecCluster({}, scheduler, security=security, silence_logs=logging.FATAL)
        except (RuntimeError, ValueError, OSError) as error:
            reason = error.__cause__ or error
            raise InputError(f"Cannot start the scheduler: {reason}. Check --interface.") from None
        with cluster, Client(cluster, security=security, set_as_default=False) as client:
            (folder / LOGS).mkdir(exist_ok=True)
            fleet = _Fleet(request, cluster, keys)
            try:
                yield Pool(client, fleet.tend)
            finally:
                fleet.cancel()


@contextmanager
def _keys_in(folder: Path) -> Iterator[tuple[Any, Path]]:
    from distributed import Security

    for earlier in folder.glob(f"{_KEYS}*"):
        shutil.rmtree(earlier, ignore_errors=True)
    security = Security.temporary()
    with tempfile.TemporaryDirectory(prefix=_KEYS, dir=folder, ignore_cleanup_errors=True) as keys:
        if os.stat(keys).st_mode & 0o077:
            raise InputError(
                f"The disk of {folder} cannot keep the sweep's keys from other users. "
                "Choose an output folder on another disk."
            )
        Path(keys, "certificate").write_text(security.tls_worker_cert)
        Path(keys, "key").write_text(security.tls_worker_key)
        yield security, Path(keys)


class _Fleet:
    """The jobs of one sweep. They share a name, so none is missed, whenever the sweep stops."""

    def __init__(self, request: Request, cluster: Any, keys: Path) -> None:
        self._request, self._cluster, self._keys = request, cluster, keys
        self._name = f"microrollers-{secrets.token_hex(4)}"
        self._numbers: dict[str, int] = {}  # the worker's name in each job that may still live
        self._connected: set[int] = set()
        self._submitted = self._duds = self._refusals = 0
        self._next_look, self._told = 0.0, False

    def tend(self, left: int) -> None:
        workers = {int(w.name): w for w in list(self._cluster.scheduler.workers.values())}
        self._connected |= set(workers)
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _LOOK_SECONDS
        if (states := self._states()) is None:
            return
        wanted = min(self._request.jobs, left)
        for job in [job for job in self._numbers if states.get(job, "COMPLETING") == "COMPLETING"]:
            self._duds = 0 if self._numbers.pop(job) in self._connected else self._duds + 1
            if self._duds >= _MOST_DUDS * wanted and not workers:
                raise PoolLost(self._why_dud(job))
        if self._numbers and not workers and not self._connected and not self._told:
            self._told = True
            log.info(f"Waiting for Slurm to start the jobs named {self._name}.")
        busy = {number for number, worker in workers.items() if worker.processing}
        idle = [job for job, number in reversed(self._numbers.items()) if number not in busy]
        for job in idle[: max(len(self._numbers) - wanted, 0)]:
            _ask("scancel", job)
            del self._numbers[job]
        while len(self._numbers) < wanted and self._submit():
            pass

    def cancel(self) -> None:
        deadline = time.monotonic() + _LEAVING_SECONDS
        while self._states() != {}:
            if time.monotonic() > deadline:
                log.warning(f"Some jobs have not ended yet. See squeue --name {self._name}.")
                return
            _ask("scancel", "--name", self._name)
            time.sleep(1)

    def _submit(self) -> bool:
        number, self._submitted = self._submitted, self._submitted + 1
        job = self._request.job(self._cluster.scheduler_address, self._name, number, self._keys)
        try:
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
        """Of the jobs in the queue, or None if Slurm does not answer."""
        answer = _ask("squeue", "--noheader", "--all", "--name", self._name, "--format=%i %T")
        return None if answer is None else dict(re.findall(r"^(\d+) (\w+)", answer, re.M))

    def _why_dud(self, job: str) -> str:
        path, last = self._keys.parent / LOGS / f"{job}.log", "nothing"
        with suppress(OSError, IndexError):
            last = path.read_text("utf-8", "replace").strip().splitlines()[-1]
        return (
            f"{counted(self._duds, 'job')} in a row ended before reaching the scheduler. The nodes "
            "must see this Python and the output folder, and reach this machine; see --interface. "
            f"{path} ends in: {last}"
        )


def _jobqueue() -> Any:
    """Importing it makes Ctrl-C exit with status 0, so the handler is put back."""
    handler = signal.getsignal(signal.SIGINT)
    module = require("dask_jobqueue.slurm", "cluster", "A sweep on Slurm")
    if handler is not None and signal.getsignal(signal.SIGINT) is not handler:
        signal.signal(signal.SIGINT, handler)
    return module


def _ask(*command: str) -> str | None:
    # Users' own defaults for these commands would hide jobs.
    ours = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=_ANSWER_SECONDS, env=ours
        ).stdout
    return None
