"""`microrollers view`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._view.page import COLOURINGS, view
from .console import say
from .trajectories import add_foreign_options, open_trajectory


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("trajectory", type=Path, help="an output folder or a trajectory file")
    add("-o", "--output", type=Path, metavar="FILE", help="default: view.html in the folder")
    add("--colour", "--color", choices=COLOURINGS, default="height", help="when the page opens")
    add("--lag", type=float, default=1.0, metavar="SECONDS", help="for speeds (default: 1)")
    add("--skip", type=float, default=0.0, metavar="SECONDS", help="do not analyse the start")
    add("--no-analysis", dest="analysis", action="store_false", help="no summary and no figures")
    add("--megabytes", type=float, default=10.0, help="thin the run to this size (default: 10)")
    add_foreign_options(parser)


def execute(arguments: Namespace) -> None:
    source = arguments.trajectory
    run = open_trajectory(arguments)
    output = arguments.output or (
        source / "view.html" if source.is_dir() else source.with_name(f"{source.stem}_view.html")
    )
    names = "colour", "lag", "skip", "analysis", "megabytes"
    view(run, output, **{name: getattr(arguments, name) for name in names})
    say(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB). Open it in a browser.")
