"""Hand out runs until each has an outcome, however many workers end on the way."""

from __future__ import annotations

import json
import queue
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._notices import log
from . import worker
from .cluster import Pool, PoolLost

_MOST_HANDED_OUT = 5_000
_LOOK_SECONDS, _DYING_SECONDS = 1.0, 120.0


def outcomes(
    pool: Pool, orders: Sequence[dict[str, Any]], desk: Path
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each order's index and outcome, as they finish. A failed one has an "error".

    Dask gives up on a task after a few lost workers, even if it only waited there. Such a task is
    handed out again, and `worker.attempt` alone decides when a run is hopeless.
    """
    from distributed import KilledWorker

    waiting, task = deque(range(len(orders))), _task(worker.build())
    out: dict[Any, int] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    told: set[str] = set()
    next_look, deaths = 0.0, _Deaths(desk)
    while waiting or out:
        if pool.client.status != "running":
            raise _lost()
        while waiting and len(out) < _MOST_HANDED_OUT:
            index = waiting.popleft()
            # As text, because Dask would search a dictionary's large lists for tasks.
            order = json.dumps(orders[index] | {"slip": str(desk / str(index))})
            try:
                future = pool.client.submit(task, order, pure=False, priority=-index)
            except Exception as error:
                raise _lost() from error
            out[future] = index
            future.add_done_callback(done.put)
        if time.monotonic() >= next_look:
            pool.tend(len(waiting) + len(out))
            _pass_on_waits(desk, told)
            next_look = time.monotonic() + _LOOK_SECONDS
        try:
            future = done.get(timeout=_LOOK_SECONDS)
        except queue.Empty:
            continue
        index = out.pop(future)
        try:
            outcome = future.result()
        except KilledWorker:
            deaths.note(index)
            outcome = None
        except BaseException as error:
            if future.cancelled() or pool.client.status != "running":
                raise _lost() from None
            if not isinstance(error, Exception):
                raise
            outcome = {"error": str(error) or type(error).__name__}  # the other runs still count
        future.release()
        if outcome is None:
            waiting.appendleft(index)
        elif "unfit" in outcome:
            raise PoolLost(outcome["unfit"])
        else:
            yield index, outcome


class _Deaths:
    """Notices workers that keep ending before they can note an attempt at any run."""

    def __init__(self, desk: Path) -> None:
        self._desk, self._since = desk, 0.0
        self._changed: int | None = None
        self._counts: Counter[int] = Counter()

    def note(self, index: int) -> None:
        if (changed := self._desk.stat().st_mtime_ns) != self._changed:
            self._changed, self._since, self._counts = changed, time.monotonic(), Counter()
        self._counts[index] += 1
        # Many jobs that end together may pass a task along, but only for a moment.
        if self._counts[index] >= 3 and time.monotonic() >= self._since + _DYING_SECONDS:
            raise PoolLost(
                "Workers keep ending before they begin a run. See their logs, and check that they "
                "have this Python and enough memory."
            )


def _task(build: str) -> Callable[[str], Any]:
    """A closure, which Dask sends whole: a worker may have another microrollers, or none."""

    def attempt(order: str) -> Any:
        import importlib
        import socket

        try:
            theirs = importlib.import_module("microrollers._sweep.worker")
            found = theirs.build()
        except ImportError as error:
            found = f"an older microrollers or none ({error})"
        if found != build:
            return {
                "unfit": f"A worker on {socket.gethostname()} has {found}, but this command is "
                f"{build}. Install the same on all workers, and restart them."
            }
        return theirs.attempt(order)

    return attempt


def _lost() -> PoolLost:
    return PoolLost("The connection to the Dask scheduler is lost. Start it again.")


def _pass_on_waits(desk: Path, told: set[str]) -> None:
    for path in desk.glob(f"*{worker.WAITS}"):
        with suppress(OSError):
            for line in path.read_text("utf-8").splitlines(keepends=True):
                if line.endswith("\n") and line not in told:
                    told.add(line)
                    log.warning(line.strip())
