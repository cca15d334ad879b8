"""Analysing a run or measured tracks, with all that suits them."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._errors import InputError
from .._files.text import PathLike
from .._files.tracks import is_tracks, read_tracks
from .._files.trajectory import Trajectory, load
from .._numerics.arrays import checked_array
from ._lanes import Lanes
from ._measured import survey_tracks
from ._report import Report
from ._samples import require_positive
from ._selection import select
from ._statistics import report_of, with_model
from ._survey import survey_run

LaneBounds = Lanes | Sequence[float] | None


def analyze(
    run: Any,
    *,
    lag: float = 1.0,
    skip: float = 0.0,
    until: float = math.inf,
    lanes: LaneBounds = None,
    species: str | Sequence[str] | None = None,
    direction: ArrayLike | None = None,
    by_species: bool = False,
    fixed: bool = False,
    hydrodynamic: bool | None = None,
    tracks: Any = None,
    tracks_direction: ArrayLike | None = None,
    frame_rate: float | None = None,
    pixel_size: float | None = None,
    columns: Mapping[str, str | int] | None = None,
    frame_interval: float | None = None,
    radius: float | None = None,
    box: Sequence[float | None] | None = None,
    wall: float | None = None,
    output: PathLike | None = None,
    format: str = "png",
    dpi: float | None = None,
) -> Report:
    """The statistics of a run, whose frames are read one at a time, or of measured tracks.

    Args:
        run: What `microrollers.load` returns or a path for it; or tracks, as a path or DataFrame.
        lag: The time over which velocities are taken.
        skip: Leave out this much time at the start.
        until: Leave out the frames later than this after the first.
        lanes: `Lanes`, or their four bounds, to use in place of fitted ones.
        species: Look at these species only.
        direction: Along which to take velocities: (x, y), "x", "y" or degrees from x. The default
            is the way that particles are driven, or their mean drift if the file does not say.
        by_species: Also analyse each species alone, as the report's `species`.
        fixed: Count fixed particles too. Those that `species` names always count.
        hydrodynamic: Whether to find the hydrodynamic function, which takes some hundred solves.
            By default it is found for undriven runs of up to 5,000 particles in a periodic box.
        tracks: Measured tracks to compare with, as the report's `measured`.
        tracks_direction: `direction`, for those.
        frame_rate: Of tracks; see `analyze_tracks`, also for the next two.
        pixel_size: Of tracks.
        columns: Of tracks.
        frame_interval: For another program's trajectory; see `microrollers.load`, also for the
            next three.
        radius: Of the particles of such a trajectory, or of tracks that are the `run`.
        box: Its periods.
        wall: Its wall's z.
        output: A folder for `Report.save`, which also takes the next two.
        format: Of the figures.
        dpi: Of the figures.
    """
    require_positive(lag=lag)
    window: dict[str, Any] = {"skip": skip, "until": until, "direction": direction}
    scales: dict[str, Any] = {
        "frame_rate": frame_rate,
        "pixel_size": pixel_size,
        "columns": columns,
    }
    foreign: dict[str, Any] = {"frame_interval": frame_interval, "box": box, "wall": wall}
    if are_tracks(run):
        unused: dict[str, Any] = {"species": species, "by_species": by_species, "fixed": fixed}
        unused |= {"hydrodynamic": hydrodynamic, "tracks": tracks}
        unused |= {"tracks_direction": tracks_direction}
        _refuse(unused | foreign, "is for a simulation, and the trajectory is a table of tracks")
        report = analyze_tracks(run, lag=lag, lanes=lanes, radius=radius, **scales, **window)
    else:
        if tracks is None:
            _refuse(scales | {"tracks_direction": tracks_direction}, "is for --tracks")
        if isinstance(run, Trajectory):
            _refuse(foreign | {"radius": radius}, "belongs to microrollers.load")
        opened = run if isinstance(run, Trajectory) else load(run, radius=radius, **foreign)
        opened._require_paths("The analysis")

        def of(chosen: str | Sequence[str] | None, waves: bool | None) -> Report:
            survey = survey_run(opened, species=chosen, fixed=fixed, structure=True, **window)
            return with_model(report_of(survey, lag, _checked_lanes(lanes)), opened, survey, waves)

        report = of(species, hydrodynamic)
        if by_species:
            names = each_species(opened, species, fixed)
            report = replace(report, species={name: of(name, bool(hydrodynamic)) for name in names})
        if tracks is not None:
            shared: dict[str, Any] = {"lag": report.lag, "lanes": report.lanes}
            measured = analyze_tracks(tracks, direction=tracks_direction, **scales, **shared)
            report = replace(report, measured=measured)
    if output is not None:
        report.save(output, format=format, dpi=dpi)
    return report


def analyze_tracks(
    path: Any,
    *,
    frame_rate: float | None = None,
    pixel_size: float | None = None,
    radius: float | None = None,
    lag: float = 1.0,
    skip: float = 0.0,
    until: float = math.inf,
    lanes: LaneBounds = None,
    direction: ArrayLike | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> Report:
    """The statistics of measured tracks. `analyze` explains the other arguments.

    Args:
        path: A file as tracking software saves it, or a DataFrame with trackpy's columns.
        frame_rate: Frames a second. Without it, the table needs a column of times.
        pixel_size: µm a pixel. Without it, positions are in their stated unit, or else in µm.
        radius: In µm. With it, clusters are found, and a column z counts as the height.
        columns: The table's own names for any of frame, particle, x, y, z and time.
    """
    require_positive(frame_rate=frame_rate, pixel_size=pixel_size, radius=radius, lag=lag)
    tracks = read_tracks(path, frame_rate, pixel_size, heights=radius is not None, columns=columns)
    survey = survey_tracks(tracks, skip=skip, until=until, direction=direction, radius=radius)
    return report_of(survey, lag, _checked_lanes(lanes))


def are_tracks(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        return is_tracks(source)
    if not (isinstance(source, Trajectory) or hasattr(source, "columns")):
        raise InputError(
            f"A {type(source).__name__} cannot be analysed. Give a run's output folder, what "
            "microrollers.load returns, or tracks."
        )
    return not isinstance(source, Trajectory)


def each_species(run: Trajectory, chosen: str | Sequence[str] | None, fixed: bool) -> list[str]:
    if chosen:
        return [chosen] if isinstance(chosen, str) else list(chosen)
    return [
        run.species_names[k] for k in sorted(set(run.species[select(run, None, fixed).members]))
    ]


def _checked_lanes(lanes: LaneBounds) -> Lanes | None:
    if lanes is None or isinstance(lanes, Lanes):
        return lanes
    a, b, c, d = checked_array(lanes, "lanes", (4,)).tolist()
    return Lanes((a, b), (c, d))


def _refuse(options: dict[str, Any], reason: str) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(
                f"--{name.replace('_', '-')} ({name}= in Python) {reason}. Leave it out."
            )
