"""One run of a sweep, as a program: an order comes in, and the outcome goes out."""

import json
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from .._errors import InputError, SimulationError
from .._files.trajectory import load
from .._output.lock import FolderBusy, waits
from .._settings.run_file import settings_from
from .._simulation.simulation import Simulation
from ..analysis import analyze
from ..analysis._quantities import OF_LANES
from ..analysis._survey import survey_run
from .results import USUAL
from .worker import WAITS

_LOOK_SECONDS = 0.25


def main() -> None:
    order = json.load(sys.stdin)
    waits.addFilter(partial(_pass_on, order["slip"] + WAITS))
    threading.Thread(target=_stop_when_orphaned, args=[order], daemon=True).start()
    try:
        outcome = _carry_out(order)
    except (InputError, SimulationError) as error:
        outcome = {"error": str(error)}
    print(json.dumps(outcome))


def _pass_on(path: str, record: logging.LogRecord) -> bool:
    """The file is not kept open, or Windows could not remove the sweep's desk."""
    with suppress(OSError), open(path, "a", encoding="utf-8") as file:
        print(record.getMessage(), file=file)
    return False


def _stop_when_orphaned(order: dict[str, Any]) -> None:
    """Checkpoint and free the folder when the worker or the sweep ends, in any way.

    Waiting on the input's pipe would be quicker, but on Windows that hangs imports of NumPy.
    """
    desk = Path(order["slip"]).parent
    with suppress(psutil.NoSuchProcess):
        worker = psutil.Process(order["worker"])
        while (
            worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE and os.path.isdir(desk)
        ):
            time.sleep(_LOOK_SECONDS)
    signal.raise_signal(signal.SIGTERM)


def _carry_out(order: dict[str, Any]) -> dict[str, Any]:
    folder = Path(order["folder"])
    simulation = _finished(order, folder)
    return {
        "measures": _measured(order, folder),
        "warnings": simulation.warnings(),
        "retries": simulation.retries,
    }


def _measured(order: dict[str, Any], folder: Path) -> dict[str, Any]:
    names = order["measures"]
    if set(names) <= set(USUAL):  # which take a fraction of the time
        means = survey_run(load(folder), skip=order["skip"])
        return {name: getattr(means, name) for name in names}
    report = analyze(folder, skip=order["skip"], lag=order["lag"], hydrodynamic=False)
    return {
        name: getattr(report.switching if name in OF_LANES else report, name, None)
        for name in names
    }


def _finished(order: dict[str, Any], folder: Path) -> Simulation:
    began, told = time.monotonic(), False
    while True:
        try:
            simulation = Simulation.from_settings(
                settings_from(order["tables"]), folder, resume=True
            )
            simulation.run()
        except FolderBusy:
            # Usually it is the run of a worker that died, which only finishes its step.
            if not told and time.monotonic() > began + 5:
                told = True
                waits.warning(f"Waiting for another run, which is writing to {folder}, to end.")
            time.sleep(1)
        else:
            return simulation


if __name__ == "__main__":
    main()
