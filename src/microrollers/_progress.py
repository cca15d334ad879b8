"""Progress: a bar in a terminal or a notebook, and a line now and then in a log file."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from rich import progress as bars
from rich.console import Console

# No markup: messages quote run-file tables such as [box]. No wrapping: they quote commands.
console = Console(
    stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True, force_jupyter=False
)

_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_BETWEEN_LINES = 30


@contextmanager
def showing_progress(unit: str, total: int, done: Callable[[], int]) -> Iterator[None]:
    """Watch `done` from another thread, so that the work itself pays nothing for the display."""
    cell = _notebook_output()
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
        disable=cell is not None or not console.is_terminal,
    )
    task = bar.add_task(unit, total=total, completed=done())
    finished = threading.Event()

    def line() -> str:
        left = bar.tasks[0].time_remaining
        return f"{done()}/{total} {unit}" + (f", {timedelta(seconds=left)} left" if left else "")

    def show() -> None:
        bar.update(task, completed=done(), refresh=True)
        if cell is not None:
            html = f'<progress value="{done()}" max="{total}"></progress> {line()}'
            cell.update({"text/html": html, "text/plain": line()}, raw=True)

    def watch() -> None:
        last_line = time.monotonic()
        while not finished.wait(_SECONDS_BETWEEN_LOOKS):
            show()
            if (
                cell is None
                and bar.disable
                and time.monotonic() > last_line + _SECONDS_BETWEEN_LINES
            ):
                last_line = time.monotonic()
                console.print(line())

    watcher = threading.Thread(target=watch, daemon=True)
    with bar:
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()
            show()


def _notebook_output() -> Any:
    """A place under the running cell that can be rewritten, or None outside a notebook."""
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    if not hasattr(shell, "kernel"):
        return None
    from IPython.display import display

    return display({"text/plain": ""}, raw=True, display_id=True)
