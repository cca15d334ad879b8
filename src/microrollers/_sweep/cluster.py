"""Where the runs of a sweep go: a Dask cluster on this machine, or one that is already running."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from .._errors import InputError
from .._files.extras import require
from .._notices import log

if TYPE_CHECKING:
    from distributed import Client

LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 15


class Pool(NamedTuple):
    """`tend` is told, about once a second, how many runs are left."""

    client: Client
    tend: Callable[[int], None] = lambda left: None


class PoolLost(Exception):
    """No more runs can be done. The message says why."""


class Shares(NamedTuple):
    """Runs at a time, and threads for each."""

    workers: int
    threads: int


def share_cores(cores: int, runs: int, workers: int | None, threads: int | None) -> Shares:
    """Separate runs scale better than threads, so threads get only the cores that are left."""
    workers = min(runs, workers or max(1, cores // (threads or 1)))
    return Shares(workers, threads or max(1, cores // workers))


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    """A cluster that listens only on loopback.

    Its workers are threads, as spawned ones would run a user's script again from its top.
    """
    with quiet_dask():
        from dask import config
        from distributed import Client, LocalCluster

        # Or a laptop that wakes up would find its workers given up for dead.
        with config.set({"distributed.scheduler.worker-ttl": None}):
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host=LOOPBACK,
                dashboard_address=None,
                worker_dashboard_address=f"{LOOPBACK}:0",  # or Dask 2024 serves it to all
                scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
        with cluster, Client(cluster, set_as_default=False) as client:
            yield Pool(client)


@contextmanager
def remote_pool(address: str) -> Iterator[Pool]:
    with quiet_dask():
        from distributed import Client

        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address}: {error}. Check that it is running, "
                "and give its address like tcp://host:8786."
            ) from None
        with client:
            if not client.nthreads():
                log.warning("The scheduler has no workers yet. The runs wait until some join.")
            yield Pool(client)


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each lost worker or connection, which a sweep explains itself."""
    require("distributed", "sweep", "A sweep")
    names = "distributed", "distributed.client", "tornado.application"
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
