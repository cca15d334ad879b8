"""Opening the trajectory that a command is given, and naming what is made of it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._files.lammps import DUMP_SUFFIXES
from .._files.tracking.sources import SUFFIXES
from .._files.trajectory import Trajectory, load
from .._files.xyz import XYZ_SUFFIXES
from .console import warn

_FORMATS = (".gsd", ".config", ".clones", *XYZ_SUFFIXES, *DUMP_SUFFIXES, *SUFFIXES)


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


def default_output(source: Path, inside: str, ending: str) -> Path:
    """The name `inside` a folder, or a file's own name with the `ending` for its format."""
    if source.is_dir():
        return source / inside
    # Any other suffix is what tells files apart, as in LAMMPS's dump.rollers and dump.passive.
    for known in (".gz",), _FORMATS:
        if source.suffix.lower() in known:
            source = source.with_suffix("")
    return source.with_name(source.name + ending)
