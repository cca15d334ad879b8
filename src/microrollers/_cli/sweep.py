"""`microrollers sweep`."""

import signal
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from rich.console import Console
from rich.table import Table

from .._errors import Interrupted, SimulationError
from .._simulation.signals import deferrable, handling
from .._sweep.folder import PLOT, TABLE
from .._sweep.results import MEASURES, Sweep
from .._sweep.sweep import sweep
from ..analysis import Estimate
from .console import print_json, say
from .options import add_continue_option, add_figure_options, add_restart_options, add_set_option

_KEYWORDS = (
    *("vary", "replicas", "measures", "skip", "lag", "overrides", "resume", "overwrite"),
    *("continue_from", "workers", "scheduler", "threads", "format", "dpi", "cluster"),
    *("jobs", "time_limit", "memory", "partition", "account", "interface", "print_script"),
)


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
    add("--lag", type=float, default=1.0, metavar="SECONDS", help="as for analyze (default: 1)")
    meaning = "a number of analyze's summary to tabulate and plot; may be repeated"
    add("--measure", dest="measures", action="append", default=[], metavar="NAME", help=meaning)
    add_figure_options(parser)
    add_set_option(parser)
    add_restart_options(parser)
    add_continue_option(parser)
    where = parser.add_mutually_exclusive_group().add_argument
    where("--workers", type=_count, metavar="N", help="runs at a time (default: one a core)")
    where("--scheduler", metavar="ADDRESS", help="use this Dask scheduler, as in tcp://host:8786")
    where("--cluster", metavar="slurm", help="start the workers as Slurm jobs")
    add("--threads", type=_count, metavar="N", help="threads for each run")
    add("--json", action="store_true", help="print the table as one JSON object")
    add = parser.add_argument_group("with --cluster slurm").add_argument
    add(
        "--jobs", type=_count, metavar="N", help="the most at a time, with a run each (default: 10)"
    )
    add("--time-limit", metavar="TIME", help="of a job: minutes, or H:MM:SS (default: 4:00:00)")
    add("--memory", metavar="SIZE", help="of a job, as in 4G (default: from the runs' estimate)")
    add("--partition", metavar="NAME", help="default: Slurm's")
    add("--account", metavar="NAME", help="default: Slurm's")
    add("--interface", metavar="NAME", help="the network to the nodes, as in ib0")
    add("--print-script", action="store_true", help="print a job's script, and submit nothing")


def execute(arguments: Namespace) -> None:
    output, options = arguments.output, {name: getattr(arguments, name) for name in _KEYWORDS}
    try:
        with handling(_endings(), _interrupt):
            result = sweep(arguments.run_file, output, progress=True, **options)
    except KeyboardInterrupt as stop:
        number = stop.signal if isinstance(stop, Interrupted) else signal.SIGINT
        raise Interrupted("Stopped. To go on, repeat the command with --resume.", number) from None
    if arguments.print_script:
        return
    if arguments.json:
        print_json({"seed": result.seed, "points": result.rows})
    else:
        _print_table(result)
    say(f"Wrote {output / TABLE} and {(output / PLOT).with_suffix('.' + arguments.format)}.")
    runs, faults = len(result.rows) * arguments.replicas, []
    if result.failed:
        faults.append(f"{result.failed} of {runs} runs failed. {output / TABLE} says why.")
    if result.unfinished:
        faults.append(f"{result.unfinished} of {runs} runs are unfinished. Go on with --resume.")
    if faults:
        raise SimulationError(" ".join(faults))


def _print_table(result: Sweep) -> None:
    labels = (MEASURES[name].label for name in result.measures)
    table = Table(*result.keys, "runs", *labels, box=None, pad_edge=False)
    for row in result.rows:
        means = (Estimate(row[name], row[f"{name}_error"]) for name in result.measures)
        runs = f"{row['replicas']}/{row['replicas'] + row['failed'] + row['unfinished']}"
        rest = ", ".join(f"{row[kind]} {kind}" for kind in ("failed", "unfinished") if row[kind])
        runs += f" ({rest})" if rest else ""
        cells = map(str, means) if row["replicas"] else []
        table.add_row(*(row[key] for key in result.keys), runs, *cells)
    # Wide, so that no number is ever broken over two lines.
    Console(markup=False, highlight=False, width=10_000).print(table)


def _endings() -> list[int]:
    """A closed terminal must cancel the jobs too."""
    return [number for number in deferrable() if number != signal.SIGINT]


def _interrupt(number: int, _: object) -> None:
    raise Interrupted("", number)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"it must be a whole number of at least 1, not {text!r}")
    return int(text)
