"""`microrollers export`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._files.export import export
from .console import say
from .trajectories import add_foreign_options, open_trajectory


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("trajectory", type=Path, help="an output folder, a .gsd, .xyz, .config or dump file")
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="a .config, .xyz or .csv (tracks) file, or .clones for the last frame alone",
    )
    add("--first", type=int, default=0, metavar="K", help="the first frame (default: 0)")
    add("--last", type=int, default=-1, metavar="K", help="the last frame (default: -1, the end)")
    add("--every", type=int, default=1, metavar="K", help="write every K-th frame")
    add("--overwrite", action="store_true", help="replace the file if it exists")
    add_foreign_options(parser)


def execute(arguments: Namespace) -> None:
    options = {name: getattr(arguments, name) for name in ("first", "last", "every", "overwrite")}
    say(f"Wrote {export(open_trajectory(arguments), arguments.output, **options)}.")
