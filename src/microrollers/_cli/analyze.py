"""`microrollers analyze`."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from pathlib import Path

from .._files.trajectory import load
from ..analysis import analyze
from ..analysis._analyze import are_tracks, each_species
from .console import print_json, say
from .options import add_figure_options
from .trajectories import add_foreign_options, default_output

_KEYWORDS = (
    *("lag", "skip", "until", "direction", "lanes", "species", "by_species", "fixed"),
    *("hydrodynamic", "tracks", "tracks_direction", "frame_rate", "pixel_size", "columns"),
    *("format", "dpi"),
)
_FOREIGN = "frame_interval", "radius", "box", "wall"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("trajectory", type=Path, help="an output folder, a trajectory file, or a file of tracks")
    add("-o", "--output", type=Path, metavar="FOLDER", help="default: beside the trajectory")
    add("--json", action="store_true", help="print the summary as JSON")
    add("--lag", type=float, default=1.0, metavar="SECONDS", help="for velocities (default: 1)")
    add("--skip", type=float, default=0.0, metavar="SECONDS", help="leave out the start")
    add("--until", type=float, default=math.inf, metavar="SECONDS", help="leave out the end")
    add("--direction", help="x, y or degrees from x (default: that of rolling)")
    add("--lanes", type=float, nargs=4, metavar="V", help="slow from, to, fast from, to, in µm/s")
    add("--species", action="append", metavar="NAME", help="only this species; may be repeated")
    add("--by-species", action="store_true", help="also analyse each species alone")
    add("--fixed", action="store_true", help="count fixed particles too")
    meaning = "find the hydrodynamic function (default: for a layer at rest)"
    add("--hydrodynamic", action=BooleanOptionalAction, help=meaning)
    add_figure_options(parser)
    tracks = parser.add_argument_group("measured tracks")
    add = tracks.add_argument
    add("--tracks", type=Path, metavar="FILE", help="draw these over the simulation's results")
    add("--frame-rate", type=float, metavar="HZ", help="frames a second")
    add("--pixel-size", type=float, metavar="UM", help="µm a pixel (default: as the file states)")
    meaning = "your columns for frame, particle, x, y, z or time, as in particle=ID,x=Xpos"
    add("--columns", type=_columns, metavar="NAME=YOURS,...", help=meaning)
    add("--tracks-direction", metavar="DIRECTION", help="--direction for --tracks")
    add_foreign_options(parser)


def execute(arguments: Namespace) -> None:
    source, options = arguments.trajectory, {name: getattr(arguments, name) for name in _KEYWORDS}
    folder = arguments.output or default_output(source, "analysis", "_analysis")
    foreign = {name: getattr(arguments, name) for name in _FOREIGN}
    if are_tracks(source):
        report = analyze(source, output=folder, **options, **foreign)
    else:
        run = load(source, **foreign)  # whose notes are the report's
        report = analyze(run, output=folder, **options)
        names = each_species(run, None, arguments.fixed)
        if len(names) > 1 and not (arguments.species or arguments.by_species):
            say(f"The species {', '.join(names)} are pooled; see --species and --by-species.")
    if arguments.json:
        print_json(report.summary())
    else:
        print(report)
    say(f"Figures and tables are in {folder}.")


def _columns(text: str) -> dict[str, str | int]:
    return dict(map(_column, re.split(r",\s*(?=\w+=)", text)))


def _column(word: str) -> tuple[str, str | int]:
    ours, equals, theirs = word.partition("=")
    if not (equals and theirs):
        raise ArgumentTypeError(f"{word!r} is not like x=Xpos, or x=2 for a column's number")
    return ours, int(theirs) if theirs.isdecimal() else theirs
