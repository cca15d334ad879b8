"""`microrollers sweep`."""

import signal
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table

from .._errors import InputError, Interrupted, SimulationError
from .._numerics.threads.sharing import thread_limit
from .._output.folder import check_unlocked, locked
from .._schema.table import plain
from .._sweep import cluster, results
from .._sweep.folder import PLOT, RECORD, TABLE, begun_contact, prepare, sweep_seed
from .._sweep.plan import Job, Point, grid_of, jobs_of, points_of
from ..analysis import Estimate
from .console import counted, print_json, say, warn
from .options import add_continue_option, add_restart_options, add_set_option
from .progress import showing_progress

Outcomes = dict[Job, dict[str, Any]]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("run_file", type=Path, help="the settings that all runs share")
    add("-o", "--output", type=Path, default=Path("out"), metavar="FOLDER", help="default: out")
    add(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=A,B,...",
        help="values of a setting, as in box.area_fraction=0.1,0.2; repeat it for a grid",
    )
    add("--replicas", type=_count, default=1, metavar="N", help="runs of each point (default: 1)")
    add("--skip", type=float, default=0.0, metavar="SECONDS", help="leave this out of the means")
    add_set_option(parser)
    add_restart_options(parser)
    add_continue_option(parser)
    where = parser.add_mutually_exclusive_group().add_argument
    where("--workers", type=_count, metavar="N", help="runs at a time (default: one a core)")
    where("--scheduler", metavar="ADDRESS", help="use this Dask scheduler, as in tcp://host:8786")
    add("--threads", type=_count, metavar="N", help="threads for each run")
    add("--json", action="store_true", help="print the table as one JSON object")


def execute(arguments: Namespace) -> None:
    output = arguments.output
    grid = grid_of(arguments.vary, arguments.replicas)
    points = points_of(arguments.run_file, arguments.overrides, grid, arguments.continue_from)
    _check_length(points, arguments.skip)
    given = next(point.settings.run.seed for point in points if point.settings)
    check_unlocked(output)
    seed = sweep_seed(output, given, arguments.resume, arguments.overwrite)
    jobs = jobs_of(points, arguments.replicas, seed, output.absolute())
    previous = signal.signal(signal.SIGTERM, _interrupt)
    try:
        outcomes = _run(jobs, seed, arguments)
    except KeyboardInterrupt as stop:
        number = stop.signal if isinstance(stop, Interrupted) else signal.SIGINT
        raise Interrupted("Stopped. To go on, repeat the command with --resume.", number) from None
    finally:
        signal.signal(signal.SIGTERM, previous)
    rows = results.summarise(points, outcomes)
    results.write_table(output / TABLE, rows)
    results.write_plot(output / PLOT, rows, list(grid))
    if arguments.json:
        print_json({"seed": seed, "points": rows})
    else:
        _print_table(rows, list(grid))
    say(f"Wrote {output / TABLE} and {output / PLOT}.")
    if failed := sum(row["failed"] for row in rows):
        raise SimulationError(f"{failed} of {len(jobs)} runs failed. {output / TABLE} says why.")


def _run(jobs: Sequence[Job], seed: int, arguments: Namespace) -> Outcomes:
    outcomes: Outcomes = {job: {"error": job.point.problem} for job in jobs if job.point.problem}
    valid = [job for job in jobs if job not in outcomes]
    if arguments.scheduler:
        connection, threads = cluster.remote_client(arguments.scheduler), arguments.threads or 1
        place = f"the workers of {arguments.scheduler}"
    else:
        cores = thread_limit()
        shares = cluster.share_cores(cores, len(valid), arguments.workers, arguments.threads)
        connection, threads = cluster.local_client(shares.workers), shares.threads
        place = counted(shares.workers, "local worker")
    with connection as client, locked(arguments.output):
        prepare(arguments.output, seed, jobs, arguments.resume, arguments.overwrite)
        each = counted(threads, "thread")
        say(f"{counted(len(jobs), 'run')} on {place}, {each} each, seed {seed}.")
        if not client.nthreads():
            warn("The scheduler has no workers yet. The runs wait until some join.")
        told: set[str] = set()
        for job, outcome in outcomes.items():
            _report(job, outcome, told)
        orders = [_order(job, arguments) for job in valid]
        with showing_progress("runs", len(jobs), outcomes.__len__):
            for index, outcome in cluster.outcomes(client, orders, threads):
                outcomes[valid[index]] = outcome
                _report(valid[index], outcome, told)
    return outcomes


def _order(job: Job, arguments: Namespace) -> dict[str, Any]:
    tables = plain(job.point.settings)
    tables["run"]["seed"] = job.seed
    # Replicas that are added later must be of the same model, as they are pooled.
    if "strength" not in tables["contact"]:
        tables["contact"] = begun_contact(job) | tables["contact"]
    record = arguments.output.absolute() / RECORD
    return {
        "tables": tables,
        "folder": str(job.folder),
        "record": str(record),
        "skip": arguments.skip,
    }


def _check_length(points: Sequence[Point], skip: float) -> None:
    """Find out now, not after the runs, that there will be nothing to average."""
    for run in (point.settings.run for point in points if point.settings):
        last_but_one = (run.steps // run.save_every - 1) * run.save_every * run.dt
        if not 0 <= skip <= last_but_one * (1 + 1e-9):
            raise InputError(
                f"With --skip {skip:g}, {run.steps} steps of {run.dt:g} saved every "
                f"{run.save_every} do not leave the two frames that a velocity needs. "
                "Run longer, save more often or skip less."
            )


def _report(job: Job, outcome: dict[str, Any], told: set[str]) -> None:
    label = f"{job.point.name}, replica {job.replica}"
    if "error" in outcome:
        warn(f"{label} failed: {outcome['error']}")
    for warning in outcome.get("warnings", ()):
        if warning not in told:
            told.add(warning)
            warn(f"{label}: {warning}")


def _print_table(rows: Sequence[results.Row], keys: Sequence[str]) -> None:
    table = Table(*keys, "runs", *results.MEASURES.values(), box=None, pad_edge=False)
    for row in rows:
        means = (Estimate(row[name], row[f"{name}_error"]) for name in results.MEASURES)
        runs = f"{row['replicas']}/{row['replicas'] + row['failed']}"
        cells = map(str, means) if row["replicas"] else ["failed"]
        table.add_row(*(row[key] for key in keys), runs, *cells)
    # Wide, so that no number is ever broken over two lines.
    Console(markup=False, highlight=False, width=10_000).print(table)


def _interrupt(number: int, _: object) -> None:
    raise Interrupted("", number)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"it must be a whole number of at least 1, not {text!r}")
    return int(text)
