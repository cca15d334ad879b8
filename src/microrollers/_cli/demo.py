"""`microrollers demo`."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._errors import Interrupted
from .._examples import PAPER_RUN
from .._simulation.simulation import Simulation
from ..analysis import analyze
from .console import say
from .options import add_figure_options, add_set_option

_STEPS = 600
# The particles start at the heights of a layer at rest, and need this share to find their lanes.
_START_UP = 0.5


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, default=Path("demo"), metavar="FOLDER", help="default: demo")
    add_set_option(parser)
    add_figure_options(parser)
    add("--overwrite", action="store_true", help="start afresh, not from an earlier demo's end")


def execute(arguments: Namespace) -> None:
    folder = arguments.output
    simulation = Simulation.from_file(
        PAPER_RUN,
        folder,
        overrides=[f"run.steps={_STEPS}", *arguments.overrides],
        resume=not arguments.overwrite,
        overwrite=arguments.overwrite,
    )
    _simulate(simulation, folder)
    report = analyze(folder, skip=_START_UP * simulation.time)
    report.save(folder / "analysis", format=arguments.format, dpi=arguments.dpi)
    print(report)
    say(
        f"\nThe distribution of velocities is in {folder / 'analysis/velocity'}.{arguments.format}."
    )
    say(f"To start a run of your own, copy {folder / 'run.toml'}. For a movie of this one:")
    say("  " + shlex.join(["microrollers", "render", str(folder), "-o", "rollers.gif"]))


def _simulate(simulation: Simulation, folder: Path) -> None:
    run = simulation.settings.run
    if simulation.step and simulation.step >= run.steps:
        say(f"{folder} holds a finished demo, so it is only plotted. --overwrite runs it anew.")
        return
    resuming = f", going on from step {simulation.step}" if simulation.step else ""
    count = len(simulation.state.positions)
    say(f"Simulating {count:,} rollers for {run.steps * run.dt:g} s{resuming}.")
    try:
        simulation.run(progress=True)
    except Interrupted as stop:
        advice = "Repeat the command, without --overwrite, to go on."
        raise Interrupted(f"{stop} {advice}", stop.signal) from None
