"""Opening the trajectory that a command is given."""

from argparse import ArgumentParser, Namespace

from .._files.trajectory import Trajectory, load
from .console import warn


def add_foreign_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what a .config file does not say").add_argument
    add("--frame-interval", type=float, metavar="SECONDS", help="the time between frames")
    add("--radius", type=float, help="the radius of every particle")
    add("--box", type=float, nargs=2, metavar=("LX", "LY"), help="periods; inf for open")


def open_trajectory(arguments: Namespace) -> Trajectory:
    """Load `arguments.trajectory`, and say what had to be assumed about another program's file."""
    path, interval, radius = arguments.trajectory, arguments.frame_interval, arguments.radius
    run = load(path, frame_interval=interval, radius=radius, box=arguments.box)
    if run.settings is None and interval is None and len(run) > 1:
        warn(f"Frames are taken to be {run.times[1]:g} s apart. If not, give --frame-interval.")
    if path.suffix.lower() in (".config", ".clones"):
        if radius is None:
            warn(f"The radius is taken to be {run.radius:g} µm. If not, give --radius.")
        if arguments.box is None:
            warn("The domain is taken to be open. If it is periodic, give --box.")
    return run
