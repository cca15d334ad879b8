"""`microrollers compile`."""

import multiprocessing
import time
from argparse import ArgumentParser, Namespace
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from .._errors import InputError, SimulationError
from .._numerics.jit import can_keep_kernels
from .._numerics.threads.sharing import thread_limit
from .._progress import showing_progress
from .._rehearsals import REHEARSALS, prepare_worker
from .console import say

_MOST_WORKERS = 8


def add_arguments(_: ArgumentParser) -> None:
    pass


def execute(_: Namespace) -> None:
    if not can_keep_kernels():
        raise InputError(
            "Compiled kernels could not be kept. Set NUMBA_CACHE_DIR to a folder that you may "
            "write to, and set it for the runs too."
        )
    began, workers = time.monotonic(), min(thread_limit(), _MOST_WORKERS)
    say("Compiling the kernels of every kind of run. That takes some minutes, unless it is done.")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), prepare_worker)
    try:
        tasks = [pool.submit(rehearsal) for rehearsal in REHEARSALS]
        with showing_progress("kinds", len(tasks), lambda: sum(task.done() for task in tasks)):
            for task in as_completed(tasks):
                task.result()
    except BrokenProcessPool:
        raise SimulationError(
            "A process was killed, perhaps for lack of memory. Run the command again to go on; "
            "with NUMBA_NUM_THREADS=1 it needs the least."
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)
    say(f"Done in {time.monotonic() - began:,.0f} s. They hold for this kind of processor.")
