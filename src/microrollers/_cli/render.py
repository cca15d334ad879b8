"""`microrollers render`."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from rich.progress import track

from .._errors import InputError
from .._files.atomic import check_destination, replacing
from .._files.frames import frame_index
from .._files.trajectory import Trajectory
from .._render.movies import write_gif, write_mp4
from .._render.scene import Look, Scene
from .._render.views import VIEWS
from .console import console, say
from .trajectories import add_foreign_options, open_trajectory

_STILLS = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
_MOVIES = {".gif": write_gif, ".mp4": write_mp4}
_USUAL_FRAMES = 250
_LIMITS = {"width": (200, 8000), "fps": (0.1, 100), "every": (1, math.inf)}
_MOST_COPIES = 100


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("trajectory", type=Path, help="an output folder, a .gsd or a .config file")
    meaning = "a .png, .jpg, .pdf or .svg still, or a .gif or .mp4 movie"
    add("-o", "--output", type=Path, metavar="FILE", help=f"{meaning} (default: a .png beside it)")
    add("--view", dest="views", action="append", choices=VIEWS, help="default: top and side")
    add(
        "--colour",
        "--color",
        choices=("height", "velocity", "radius", "type"),
        help="default: height",
    )
    add("--lag", type=float, metavar="SECONDS", help="for colouring by velocity (default: 1)")
    add("--window", type=float, nargs=4, metavar=("X0", "X1", "Y0", "Y1"), help="the part to show")
    add("--follow", action="store_true", help="move the window with the centre of mass")
    add("--spots", action="store_true", help="mark each sphere, to show how it turns")
    add("--flow", action="store_true", help="draw streamlines of the fluid")
    add("--flow-height", type=float, metavar="Z", help="their plane (default: the mean height)")
    add("--width", type=int, metavar="PIXELS", help="default: 1200 for a still, 800 for a movie")
    add("--frame", type=int, metavar="K", help="the frame of a still (default: -1, the last)")
    add = parser.add_argument_group("movies").add_argument
    add("--first", type=int, metavar="K", help="the first frame (default: 0)")
    add("--last", type=int, metavar="K", help="the last frame (default: -1, the end)")
    add("--every", type=int, metavar="K", help=f"default: so as to show at most {_USUAL_FRAMES}")
    add("--fps", type=float, default=20.0, help="frames a second (default: 20)")
    add_foreign_options(parser)


def execute(arguments: Namespace) -> None:
    source = arguments.trajectory
    run = open_trajectory(arguments)
    default = source / "picture.png" if source.is_dir() else source.with_suffix(".png")
    output = arguments.output or default
    suffix = output.suffix.lower()
    if suffix not in (*_STILLS, *_MOVIES):
        raise InputError(f"{output} names no format. End it in {', '.join([*_STILLS, *_MOVIES])}.")
    _check(arguments, run)
    check_destination(output, source, overwrite=True)
    movie = suffix in _MOVIES
    indices = _movie_frames(arguments, run) if movie else _still_frame(arguments, run)
    scene = Scene(run, indices, _look(arguments, movie))
    with replacing(output) as draft:
        if movie:
            shown = track(
                indices,
                "Rendering",
                console=console,
                transient=True,
                disable=not console.is_terminal,
            )
            _MOVIES[suffix](map(scene.show, shown), draft, arguments.fps)
        else:
            scene.show(indices[0]).savefig(draft, format=suffix[1:])
    say(f"Wrote {output}.")


def _look(arguments: Namespace, movie: bool) -> Look:
    given = {field.name: getattr(arguments, field.name) for field in fields(Look)}
    given["width"] = arguments.width or (800 if movie else None)
    given["flow"] = arguments.flow or arguments.flow_height is not None
    look = Look(**{name: value for name, value in given.items() if value is not None})
    if look.flow and "tilted" in look.views:
        raise InputError("The flow is drawn in the top, side and front views. Choose among those.")
    return look


def _still_frame(arguments: Namespace, run: Trajectory) -> range:
    if (arguments.first, arguments.last, arguments.every) != (None, None, None):
        raise InputError("--first, --last and --every are for a .gif or .mp4. Use --frame.")
    wanted = -1 if arguments.frame is None else arguments.frame
    index = frame_index(arguments.trajectory, wanted, len(run))
    return range(index, index + 1)


def _movie_frames(arguments: Namespace, run: Trajectory) -> range:
    if arguments.frame is not None:
        raise InputError("--frame is for a still. For a movie, use --first and --last.")
    ends = arguments.first or 0, -1 if arguments.last is None else arguments.last
    first, last = (frame_index(arguments.trajectory, end, len(run)) for end in ends)
    if last < first:
        raise InputError("No frames chosen. --first must come before --last.")
    return range(first, last + 1, arguments.every or math.ceil((last + 1 - first) / _USUAL_FRAMES))


def _check(arguments: Namespace, run: Trajectory) -> None:
    for name, (least, most) in _LIMITS.items():
        if (value := getattr(arguments, name)) is not None and not least <= value <= most:
            raise InputError(f"--{name} is {value:g}. It must be from {least:g} to {most:g}.")
    for name in "lag", "flow_height":
        if (value := getattr(arguments, name)) is not None and not 0 < value < math.inf:
            raise InputError(f"--{name.replace('_', '-')} is {value:g}. It must be above zero.")
    if (arguments.flow_height or 0) >= (run.ceiling or math.inf):
        raise InputError(f"--flow-height must be below the ceiling, at {run.ceiling:g}.")
    if window := arguments.window:
        sides = window[1] - window[0], window[3] - window[2]
        if not all(0.01 * run.radius <= side < math.inf for side in sides):
            raise InputError("--window must be X0 X1 Y0 Y1, with X0 below X1 and Y0 below Y1.")
        periods = zip(sides, run.box, strict=True)
        if math.prod(max(side / period, 1) for side, period in periods) > _MOST_COPIES:
            raise InputError(f"--window holds over {_MOST_COPIES} copies of the box. Shrink it.")
