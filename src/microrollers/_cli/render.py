"""`microrollers render`."""

import inspect
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._render.look import COLOURS
from .._render.render import USUAL_FRAMES, render
from .._render.views import VIEWS
from .console import say
from .options import add_dpi_option, naming_flags
from .trajectories import add_foreign_options, default_output, open_trajectory

# `open_trajectory` has used these.
_FOREIGN = {"frame_interval", "radius", "box", "wall"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("trajectory", type=Path, help="an output folder, or a trajectory file")
    meaning = "a .png, .jpg, .pdf or .svg still, or a .gif or .mp4 movie"
    add("-o", "--output", type=Path, metavar="FILE", help=f"{meaning} (default: a .png beside it)")
    add("--view", action="append", choices=VIEWS, help="default: top and side")
    add("--colour", "--color", choices=COLOURS, help="default: height")
    add(
        "--colour-limits",
        "--color-limits",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the ends of the colour scale",
    )
    add("--lag", type=float, metavar="SECONDS", help="for colouring by velocity (default: 1)")
    add("--species", metavar="NAME", help="the one to follow (default: the driven particles)")
    add("--window", type=float, nargs=4, metavar=("X0", "X1", "Y0", "Y1"), help="the part to show")
    add("--follow", action="store_true", help="move the window with their centre")
    add("--spots", action="store_true", help="mark each particle, to show how it turns")
    add("--trails", type=float, metavar="SECONDS", help="draw the paths over this time")
    add("--flow", action="store_true", help="draw streamlines of the fluid")
    add("--flow-height", type=float, metavar="Z", help="their plane (default: the mean height)")
    add(
        "--scale-bar",
        type=float,
        nargs="?",
        const=True,
        metavar="LENGTH",
        help="draw a scale bar (default: of a round length)",
    )
    add("--bare", action="store_true", help="leave out ticks, labels and titles")
    add("--no-key", action="store_true", help="leave out the colour bars or legend")
    add("--width", type=int, metavar="PIXELS", help="default: 1200 for a still, 800 for a movie")
    add_dpi_option(parser)
    add("--frame", type=int, metavar="K", help="the frame of a still (default: -1, the last)")
    add = parser.add_argument_group("movies").add_argument
    add("--first", type=int, metavar="K", help="the first frame (default: 0)")
    add("--last", type=int, metavar="K", help="the last frame (default: -1, the end)")
    add("--every", type=int, metavar="K", help=f"default: so as to show at most {USUAL_FRAMES}")
    add("--fps", type=float, default=20.0, help="frames a second (default: 20)")
    add_foreign_options(parser)


def execute(arguments: Namespace) -> None:
    run = open_trajectory(arguments)
    default = default_output(arguments.trajectory, "picture.png", ".png")
    keywords = inspect.signature(render).parameters.keys() - _FOREIGN
    given = {k: v for k, v in vars(arguments).items() if k in keywords and v is not None}
    given.setdefault("output", default)
    with naming_flags():
        render(run, **given, key=not arguments.no_key, progress=True)
    say(f"Wrote {given['output']}.")
