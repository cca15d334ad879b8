"""Write a trajectory in the text format that a file's suffix names."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from pathlib import Path
from typing import TextIO

import numpy as np

from .._errors import InputError
from .._notices import log
from .atomic import check_destination, replacing
from .clones import write_config
from .frames import Frame, frame_index
from .labels import as_cell
from .opening import opened, output_path
from .text import PathLike
from .tracking.table import OWN_HEADER
from .trajectory import Trajectory
from .xyz import XYZ_SUFFIXES
from .xyz_writer import write_xyz


def export(
    run: Trajectory | PathLike,
    output: PathLike,
    *,
    first: int = 0,
    last: int = -1,
    every: int = 1,
    overwrite: bool = False,
    frame_interval: float | None = None,
    radius: float | None = None,
    box: Sequence[float | None] | None = None,
    wall: float | None = None,
) -> Path:
    """Write frames of a run in another program's format, and return the file's path.

    Args:
        run: What `load` returns, or a path that it opens.
        output: A .config, .xyz or .csv (tracks) file, or .clones for the last frame alone.
        first: The first frame. Negative ones count from the end.
        last: The last frame, which is included.
        every: The spacing of the frames that are written.
        overwrite: Whether to replace a file that exists.
        frame_interval: As in `load`, for the path of another program's file.
        radius: Likewise.
        box: Likewise.
        wall: Likewise.
    """
    path = output_path(output)
    suffix = path.suffix.lower()
    if suffix not in (".config", ".clones", *XYZ_SUFFIXES, ".csv"):
        raise InputError(f"{path} names no format. End it in .config, .clones, .xyz or .csv.")
    trajectory = opened(
        run, "export", frame_interval=frame_interval, radius=radius, box=box, wall=wall
    )
    if suffix == ".csv":
        trajectory._require_paths("A table of tracks")
    source = trajectory._reader.path
    if not all(isinstance(value, Integral) for value in (first, last, every)):
        raise InputError("first, last and every count frames. Give whole numbers.")
    first, last = (frame_index(source, index, len(trajectory)) for index in (first, last))
    if every < 1 or last < first:
        raise InputError("No frames chosen. --every must be positive, and --first before --last.")
    check_destination(path, source, overwrite)
    indices = range(first, last + 1, every)
    if suffix == ".clones":
        indices = indices[-1:]
    if suffix in (".config", ".clones") and np.ptp(trajectory.radii):
        log.warning(f"A {suffix} file holds no radii, and these differ. To keep them, use .xyz.")
    frames = trajectory.frames(indices.start, indices.stop, indices.step)
    with replacing(path) as draft, open(draft, "w", encoding="utf-8", newline="\n") as file:
        if suffix == ".csv":
            _write_tracks(file, trajectory, frames)
        elif suffix in (".config", ".clones"):
            write_config(file, frames)
        else:
            write_xyz(file, trajectory, frames)
    return path


def _write_tracks(file: TextIO, trajectory: Trajectory, frames: Iterable[Frame]) -> None:
    """trackpy's table. Frames are numbered without gaps, or trackpy would take them as missed."""
    quoted = ['"{}"'.format(as_cell(name).replace('"', '""')) for name in trajectory.species_names]
    names = np.array(quoted)[trajectory.species].tolist()
    heading = OWN_HEADER
    if np.ptp(trajectory.radii):
        heading += ",radius"
        names = [f"{name},{a!r}" for name, a in zip(names, trajectory.radii.tolist(), strict=True)]
    file.write(f"{heading}\n")
    for index, frame in enumerate(frames):
        for particle, (x, y, z) in enumerate(frame.positions.tolist()):
            file.write(f"{index},{particle},{x!r},{y!r},{z!r},{frame.time!r},{names[particle]}\n")
