"""Write a trajectory in the text format that a file's suffix names."""

from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np

from .._errors import InputError
from .._notices import log
from .atomic import replacing
from .clones import write_config
from .frames import Frame
from .labels import as_cell
from .trajectory import Trajectory
from .xyz import write_xyz


def export(trajectory: Trajectory, path: Path, indices: range) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".config", ".clones", ".xyz", ".extxyz", ".csv"):
        raise InputError(f"{path} names no format. End it in .config, .clones, .xyz or .csv.")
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


def _write_tracks(file: TextIO, trajectory: Trajectory, frames: Iterable[Frame]) -> None:
    """trackpy's table. Frames are numbered without gaps, or trackpy would take them as missed."""
    quoted = ['"{}"'.format(as_cell(name).replace('"', '""')) for name in trajectory.species_names]
    names = np.array(quoted)[trajectory.species].tolist()
    heading = "frame,particle,x,y,z,time,species"
    if np.ptp(trajectory.radii):
        heading += ",radius"
        names = [f"{name},{a!r}" for name, a in zip(names, trajectory.radii.tolist(), strict=True)]
    file.write(f"{heading}\n")
    for index, frame in enumerate(frames):
        for particle, (x, y, z) in enumerate(frame.positions.tolist()):
            file.write(f"{index},{particle},{x!r},{y!r},{z!r},{frame.time!r},{names[particle]}\n")
