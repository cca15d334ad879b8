"""Progress on standard error: a bar on a terminal, and a line now and then in a log file."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import progress as bars

from .._simulation.simulation import Simulation
from .console import console, say

_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_BETWEEN_LINES = 30


def run_with_progress(simulation: Simulation) -> None:
    """Do the steps that are left."""
    with showing_progress("steps", simulation.settings.run.steps, lambda: simulation.step):
        simulation.run()


@contextmanager
def showing_progress(unit: str, total: int, done: Callable[[], int]) -> Iterator[None]:
    """Watch `done` from another thread, so that the work itself pays nothing for the display."""
    bar = bars.Progress(
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        unit,
        bars.TimeElapsedColumn(),
        "elapsed,",
        bars.TimeRemainingColumn(),
        "left",
        console=console,
        auto_refresh=False,
        redirect_stdout=False,
        speed_estimate_period=3600,
        transient=True,
        disable=not console.is_terminal,
    )
    task = bar.add_task(unit, total=total, completed=done())
    finished = threading.Event()

    def watch() -> None:
        last_line = time.monotonic()
        while not finished.wait(_SECONDS_BETWEEN_LOOKS):
            bar.update(task, completed=done(), refresh=True)
            if bar.disable and time.monotonic() > last_line + _SECONDS_BETWEEN_LINES:
                last_line, left = time.monotonic(), bar.tasks[0].time_remaining
                estimate = "" if left is None else f", {timedelta(seconds=left)} left"
                say(f"{done()}/{total} {unit}{estimate}")

    watcher = threading.Thread(target=watch, daemon=True)
    with bar:
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()
