"""`microrollers export`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._errors import InputError
from .._files.atomic import check_destination
from .._files.export import export
from .._files.frames import frame_index
from .._files.trajectory import load
from .console import say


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
    foreign = parser.add_argument_group("what a .config file does not say").add_argument
    foreign("--frame-interval", type=float, metavar="SECONDS", help="the time between frames")
    foreign("--radius", type=float, help="the particles' radius")
    foreign("--box", type=float, nargs=2, metavar=("LX", "LY"), help="periods; inf for open")


def execute(arguments: Namespace) -> None:
    source, output = arguments.trajectory, arguments.output
    trajectory = load(
        source, frame_interval=arguments.frame_interval, radius=arguments.radius, box=arguments.box
    )
    first = frame_index(source, arguments.first, len(trajectory))
    last = frame_index(source, arguments.last, len(trajectory))
    if arguments.every < 1 or last < first:
        raise InputError("No frames chosen. --every must be positive, and --first before --last.")
    check_destination(output, source, arguments.overwrite)
    export(trajectory, output, range(first, last + 1, arguments.every))
    say(f"Wrote {output}.")
