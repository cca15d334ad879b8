"""Opening the trajectory that a command is given."""

from argparse import ArgumentParser, Namespace

from .._files.trajectory import Trajectory, load
from .console import warn


def add_foreign_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what another program's file does not say").add_argument
    add("--frame-interval", type=float, metavar="SECONDS", help="the time between frames")
    add("--radius", type=float, help="the radius of every particle")
    add("--box", type=float, nargs=2, metavar=("LX", "LY"), help="periods; inf for open")
    add("--wall", type=float, metavar="Z", help="the z of the wall's surface")


def open_trajectory(arguments: Namespace) -> Trajectory:
    """Load `arguments.trajectory`, and say what had to be assumed about another program's file."""
    options = {
        name: getattr(arguments, name) for name in ("frame_interval", "radius", "box", "wall")
    }
    run = load(arguments.trajectory, **options)
    for note in run.notes:
        warn(note)
    return run
