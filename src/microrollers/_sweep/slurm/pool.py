"""A scheduler for Slurm's jobs, and its keys."""

from __future__ import annotations

import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..cluster import LOOPBACK, Pool, quiet_dask
from .fleet import Fleet, undisturbed
from .request import KEYS, LOGS, Request, check_accepted


@contextmanager
def slurm_pool(request: Request, folder: Path) -> Iterator[Pool]:
    """Its scheduler and workers take only connections that hold the keys made here."""
    check_accepted(request.script(folder))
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
            fleet = Fleet(request, cluster, keys)
            try:
                yield Pool(client, fleet.tend)
            finally:
                with undisturbed():
                    fleet.cancel()


@contextmanager
def _keys_in(folder: Path) -> Iterator[tuple[Any, Path]]:
    from distributed import Security

    for earlier in folder.glob(f"{KEYS}*"):
        shutil.rmtree(earlier, ignore_errors=True)
    security = Security.temporary()
    with tempfile.TemporaryDirectory(prefix=KEYS, dir=folder, ignore_cleanup_errors=True) as keys:
        if os.stat(keys).st_mode & 0o077:
            raise InputError(
                f"The disk of {folder} cannot keep the sweep's keys from other users. "
                "Choose an output folder on another disk."
            )
        Path(keys, "certificate").write_text(security.tls_worker_cert)
        Path(keys, "key").write_text(security.tls_worker_key)
        yield security, Path(keys)
