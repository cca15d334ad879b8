"""One run of a sweep, as a program: an order comes in on a line, and the outcome goes out."""

import json
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from .._errors import InputError, SimulationError
from .._files.trajectory import load
from .._output.folder import FolderBusy
from .._settings.run_file import settings_from
from .._simulation.simulation import Simulation
from ..analysis import analyze
from ..analysis._quantities import OF_LANES
from ..analysis._survey import survey_run
from .results import USUAL


def main() -> None:
    order = json.loads(sys.stdin.readline())
    threading.Thread(target=_stop_with_worker, daemon=True).start()
    try:
        outcome = _carry_out(order)
    except (InputError, SimulationError) as error:
        outcome = {"error": str(error)}
    print(json.dumps(outcome))


def _stop_with_worker() -> None:
    """The pipe closes when the worker ends in any way. Then checkpoint, and free the folder."""
    os.read(sys.stdin.fileno(), 1)
    signal.raise_signal(signal.SIGTERM)


def _carry_out(order: dict[str, Any]) -> dict[str, Any]:
    folder = Path(order["folder"])
    if not Path(order["record"]).exists():
        raise InputError(
            f"This worker cannot see {order['record']}. Put the output on a shared file system."
        )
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
    while True:
        try:
            simulation = Simulation.from_settings(
                settings_from(order["tables"]), folder, resume=True
            )
            simulation.run()
        except FolderBusy:
            time.sleep(1)  # the run of a worker that died is still finishing its step
        else:
            return simulation


if __name__ == "__main__":
    main()
