"""`microrollers view`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._render.look import COLOURS
from .._view.page import view
from .console import say
from .options import naming_flags
from .trajectories import add_foreign_options, default_output, open_trajectory


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("trajectory", type=Path, help="an output folder or a trajectory file")
    meaning = "default: view.html in the folder, or NAME_view.html beside the file"
    add("-o", "--output", type=Path, metavar="FILE", help=meaning)
    add("--colour", "--color", choices=COLOURS, default="height", help="when the page opens")
    add("--lag", type=float, default=1.0, metavar="SECONDS", help="for speeds (default: 1)")
    add("--skip", type=float, default=0.0, metavar="SECONDS", help="do not analyse the start")
    add("--no-analysis", dest="analysis", action="store_false", help="no summary and no figures")
    add("--megabytes", type=float, default=10.0, help="thin the run to this size (default: 10)")
    add_foreign_options(parser)


def execute(arguments: Namespace) -> None:
    run = open_trajectory(arguments)
    output = arguments.output or default_output(arguments.trajectory, "view.html", "_view.html")
    names = "colour", "lag", "skip", "analysis", "megabytes"
    with naming_flags():
        view(run, output, **{name: getattr(arguments, name) for name in names})
    say(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB). Open it in a browser.")
