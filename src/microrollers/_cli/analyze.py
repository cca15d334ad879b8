"""`microrollers analyze`."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files.labels import as_file_name
from .._files.trajectory import Trajectory
from ..analysis import Lanes, Report, analyze, analyze_tracks
from ..analysis._output import RESULTS, describe, write_comparison, write_report
from .console import print_json, say, warn
from .trajectories import add_foreign_options, open_trajectory

_TABLES = (".csv", ".tsv", ".txt")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("trajectory", type=Path, help="an output folder, a .gsd or .config file, or .csv tracks")
    add("-o", "--output", type=Path, metavar="FOLDER", help="default: beside the trajectory")
    add("--json", action="store_true", help="print the summary as JSON")
    add("--lag", type=float, default=1.0, metavar="SECONDS", help="for velocities (default: 1)")
    add("--skip", type=float, default=0.0, metavar="SECONDS", help="leave out the start")
    add("--until", type=float, default=math.inf, metavar="SECONDS", help="leave out the end")
    add("--direction", type=_direction, help="x, y or degrees from x (default: that of rolling)")
    add("--lanes", type=float, nargs=4, metavar="V", help="slow from, to, fast from, to, in µm/s")
    add("--species", action="append", metavar="NAME", help="only this species; may be repeated")
    add("--by-species", action="store_true", help="also analyse each species alone")
    tracks = parser.add_argument_group("measured tracks: a table of frame, particle, x, y")
    add = tracks.add_argument
    add("--tracks", type=Path, metavar="FILE", help="draw these over the simulation's results")
    add("--frame-rate", type=float, metavar="HZ", help="frames a second")
    add("--pixel-size", type=float, metavar="UM", help="µm a pixel (default: positions are in µm)")
    add("--tracks-direction", type=_direction, metavar="DIRECTION", help="--direction for --tracks")
    add_foreign_options(parser)


def execute(arguments: Namespace) -> None:
    source, bounds = arguments.trajectory, arguments.lanes
    options = {name: getattr(arguments, name) for name in ("lag", "skip", "until", "direction")}
    options["lanes"] = bounds and Lanes(tuple(bounds[:2]), tuple(bounds[2:]))
    parts: dict[str, Report] = {}
    measured = None
    if source.suffix.lower() in _TABLES and not source.is_dir():
        unused = "tracks", "tracks_direction", "species", "by_species", "frame_interval", "box"
        _refuse(arguments, unused, "is for a simulation, and the trajectory is a table of tracks")
        report = _tracks(source, arguments, radius=arguments.radius, **options)
    else:
        if not arguments.tracks:
            _refuse(arguments, ("frame_rate", "pixel_size", "tracks_direction"), "is for --tracks")
        run = open_trajectory(arguments)
        report = analyze(run, species=arguments.species, **options)
        parts = _by_species(run, arguments, options)
        if arguments.tracks:
            shared = {"lag": report.lag, "lanes": report.lanes}
            measured = _tracks(
                arguments.tracks, arguments, direction=arguments.tracks_direction, **shared
            )
    folder = arguments.output or (
        source / "analysis" if source.is_dir() else source.with_name(f"{source.stem}_analysis")
    )
    _check_inputs_are_spared(folder, [source, arguments.tracks])
    _write(folder, report, parts, measured)
    if arguments.json:
        summary = report.summary()
        summary["species"] = {name: part.summary() for name, part in parts.items()} or None
        print_json(summary | {"measured": measured and measured.summary()})
    else:
        print(describe(report))
        for name, part in [*parts.items(), *([("measured tracks", measured)] if measured else [])]:
            print(f"\n{name}:\n{describe(part)}")
    say(f"Figures and tables are in {folder}.")


def _tracks(path: Path, arguments: Namespace, **options: Any) -> Report:
    scales = {"frame_rate": arguments.frame_rate, "pixel_size": arguments.pixel_size}
    report = analyze_tracks(path, **scales, **options)
    if arguments.pixel_size is None:
        warn(f"The positions in {path} are taken as µm. If they are pixels, give --pixel-size.")
    return report


def _by_species(
    run: Trajectory, arguments: Namespace, options: dict[str, Any]
) -> dict[str, Report]:
    names = [name for k, name in enumerate(run.species_names) if k in run.species]
    if arguments.by_species:
        return {name: analyze(run, species=name, **options) for name in arguments.species or names}
    if len(names) > 1 and not arguments.species:
        say(f"The species {', '.join(names)} are pooled; see --species and --by-species.")
    return {}


def _write(folder: Path, report: Report, parts: dict[str, Report], measured: Report | None) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make {folder}: {error.strerror}. Choose another with -o."
        ) from None
    write_report(report, folder, measured)
    if measured:
        write_report(measured, folder / "measured")
    for name, part in parts.items():
        write_report(part, folder / f"species_{as_file_name(name)}")
    if parts:
        write_comparison(parts, folder / "velocity_by_species.png")


def _check_inputs_are_spared(folder: Path, inputs: list[Path | None]) -> None:
    for path in inputs:
        inside = path and path.resolve().parent in (folder.resolve(), folder.resolve() / "measured")
        if path and inside and path.stem.lower() in RESULTS:
            raise InputError(f"The results would replace {path}. Choose another folder with -o.")


def _refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(arguments, name):
            raise InputError(f"--{name.replace('_', '-')} {reason}. Leave it out.")


def _direction(word: str) -> tuple[float, float]:
    try:
        angle = math.radians(float({"x": "0", "y": "90", "-x": "180", "-y": "270"}.get(word, word)))
        return round(math.cos(angle), 15) + 0.0, round(math.sin(angle), 15) + 0.0
    except ValueError:
        raise ArgumentTypeError(f"{word!r} is not x, y or an angle in degrees") from None
