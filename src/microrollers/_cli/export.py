"""`microrollers export`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._errors import InputError
from .._files.atomic import check_destination
from .._files.export import export
from .._files.frames import frame_index
from .console import say
from .trajectories import add_foreign_options, open_trajectory


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("trajectory", type=Path, help="an output folder, a .gsd or a .config file")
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
    source, output = arguments.trajectory, arguments.output
    trajectory = open_trajectory(arguments)
    first = frame_index(source, arguments.first, len(trajectory))
    last = frame_index(source, arguments.last, len(trajectory))
    if arguments.every < 1 or last < first:
        raise InputError("No frames chosen. --every must be positive, and --first before --last.")
    check_destination(output, source, arguments.overwrite)
    export(trajectory, output, range(first, last + 1, arguments.every))
    say(f"Wrote {output}.")
