"""`microrollers run`."""

import shlex
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._errors import Interrupted
from .._notices import counted
from .._simulation.simulation import Simulation
from .console import say, warn
from .options import add_continue_option, add_restart_options, add_set_option


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run_file", type=Path, help="the settings, a TOML file")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("out"), metavar="FOLDER", help="default: out"
    )
    add_set_option(parser)
    add_restart_options(parser)
    add_continue_option(parser)


def execute(arguments: Namespace) -> None:
    output = arguments.output
    simulation = Simulation.from_file(
        arguments.run_file,
        output,
        overrides=arguments.overrides,
        resume=arguments.resume,
        overwrite=arguments.overwrite,
        continue_from=arguments.continue_from,
    )
    for warning in simulation.warnings():
        warn(warning)
    run, first_step, began = simulation.settings.run, simulation.step, time.monotonic()
    beginning = f"from time {run.start_time:g}" if run.start_time else "from the start"
    beginning = f"resuming at step {first_step:,}" if first_step else beginning
    say(f"{counted(len(simulation.state.positions), 'particle')}, seed {run.seed}, {beginning}.")
    try:
        simulation.run(progress=True)
    except Interrupted as stop:
        command = ["microrollers", "run", str(output / "run.toml"), "-o", str(output), "--resume"]
        raise Interrupted(f"{stop} To go on:\n  {shlex.join(command)}", stop.signal) from None
    say(
        f"Did {counted(simulation.step - first_step, 'step')} in {time.monotonic() - began:,.1f} "
        f"s, to time {simulation.time:g}, with {counted(simulation.retries, 'retry', 'retries')}. "
        f"The deepest overlap was {simulation.deepest_overlap:.1%}. "
        f"{output} holds {counted(simulation.step // run.save_every + 1, 'frame')}."
    )
