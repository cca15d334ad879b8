"""What a sweep asks of Slurm, and the script of its jobs."""

from __future__ import annotations

import math
import re
import shlex
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._files.extras import require
from ..cluster import LOOPBACK

LOGS = "jobs"
KEYS = ".microrollers-keys-"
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
        keys = folder.absolute() / f"{KEYS}XXXX"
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


def _jobqueue() -> Any:
    """Importing it makes Ctrl-C exit with status 0, so the handler is put back."""
    handler = signal.getsignal(signal.SIGINT)
    module = require("dask_jobqueue.slurm", "cluster", "A sweep on Slurm")
    if handler is not None and signal.getsignal(signal.SIGINT) is not handler:
        signal.signal(signal.SIGINT, handler)
    return module


def check_accepted(script: str) -> None:
    command = "sbatch", "--test-only"
    if (trial := subprocess.run(command, input=script, capture_output=True, text=True)).returncode:
        raise InputError(
            f"Slurm refuses the job: {' '.join(trial.stderr.split())}. "
            "Check its options; --print-script shows them."
        )
