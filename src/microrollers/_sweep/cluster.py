"""Hand the runs to Dask.

A worker gives each run a process of its own. Compiled kernels hold Python's lock, so inside the
worker a long step would silence its heartbeat, and a worker's threads could not run side by side.
"""

from __future__ import annotations

import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any
from weakref import WeakSet

from .._errors import InputError, SimulationError

if TYPE_CHECKING:
    from distributed import Client

# For a run whose process is killed. Dask itself hands on the runs of a worker that is killed.
_RETRIES = 2
_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 15
_THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_open_inputs: WeakSet[IO[bytes]] = WeakSet()  # of this process's runs, which stop when theirs close


@dataclass(frozen=True)
class Shares:
    """Runs at a time, and threads for each."""

    workers: int
    threads: int


def share_cores(cores: int, runs: int, workers: int | None, threads: int | None) -> Shares:
    """Separate runs scale better than threads, so threads get only the cores that are left."""
    workers = min(runs, workers or max(1, cores // (threads or 1)))
    return Shares(workers, threads or max(1, cores // workers))


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    """A cluster that listens only on loopback.

    Its workers are threads, as spawned ones would run a user's script again from its top.
    """
    _require_dask()
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host=_LOOPBACK,
        dashboard_address=None,
        worker_dashboard_address=f"{_LOOPBACK}:0",  # or Dask 2024 serves it on every interface
        scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )
    with cluster:
        try:
            with Client(cluster, set_as_default=False) as client:
                yield client
        finally:
            for pipe in list(_open_inputs):
                pipe.close()


@contextmanager
def remote_client(address: str) -> Iterator[Client]:
    _require_dask()
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Check that it is running, and "
            "give its address like tcp://host:8786."
        ) from None
    with client:
        yield client


def outcomes(
    client: Client, orders: Sequence[dict[str, Any]], threads: int
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each order's index and outcome, as they finish. A failed one has an "error"."""
    from distributed import as_completed

    # As text, because Dask would search a dictionary's large lists for tasks.
    futures = {
        client.submit(
            run_in_process,
            json.dumps(order),
            threads,
            pure=False,
            retries=_RETRIES,
            priority=-index,
        ): index
        for index, order in enumerate(orders)
    }
    for future in as_completed(futures, loop=client.loop):
        try:
            outcome = future.result()
        except Exception as error:  # whatever happened to one run, the others count
            outcome = {"error": str(error) or type(error).__name__}
        yield futures[future], outcome


def run_in_process(order: str, threads: int) -> dict[str, Any]:
    """What a worker does. The run's input stays open, to tell it that the worker lives."""
    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.runner"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=messages,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads)),
            start_new_session=True,
        ) as process,
    ):
        assert process.stdin and process.stdout
        process.stdin.write(order.encode() + b"\n")
        process.stdin.flush()
        _open_inputs.add(process.stdin)
        output = process.stdout.read()
        if process.wait() != 0:
            messages.seek(0)
            last_words = messages.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise SimulationError(
                f"The run's process ended with status {process.returncode}. If memory ran out, "
                f"use fewer workers. {last_words}"
            )
    return json.loads(output.splitlines()[-1])


def _require_dask() -> None:
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError(
            "Sweeps need Dask. Install microrollers with its extra [sweep], or run: "
            "pip install 'dask[distributed]'"
        ) from None
