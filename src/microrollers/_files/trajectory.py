"""A saved run, read lazily."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .._core.bodies import SPHERE, Bodies
from .._core.state import State
from .._errors import InputError
from .._numerics.arrays import Floats, checked_array, checked_positive
from .._numerics.box import checked_box
from .clones import ConfigReader
from .extras import require
from .foreign import ForeignReader
from .frames import Frame, Header, frame_index
from .gsd_reader import GsdReader
from .text import PathLike, first_bytes, format_suffix
from .text_reader import TextReader, text_blocks

TRAJECTORY_NAME = "trajectory.gsd"


class Trajectory:
    """The frames of a run; see `load`. `frames` streams them, the arrays hold them all at once.

    Attributes:
        times: (f,) simulated times.
        radius: The run's `particles.radius`; in another program's file, the first particle's.
        radii: (n,) each particle's own radius.
        box: The periods along x and y, with inf for an open axis.
        ceiling: The height of the second wall, or None.
        species: (n,) indices into `species_names`.
        species_names: The names of the species.
        settings: The resolved run file as a dictionary, or None for another program's file.
        notes: All that was assumed or skipped in reading another program's file.
        has_heights: Whether z is the height above the wall. If not, it is the file's own z.
        has_paths: Whether positions are unwrapped. If not, they give no displacements.
    """

    def __init__(self, reader: GsdReader | ForeignReader, header: Header, times: Floats) -> None:
        self._reader = reader
        self.times = times
        foreign = reader if isinstance(reader, ForeignReader) else None
        self.notes = tuple(foreign.notes if foreign else ())
        self.has_heights = foreign.has_heights if foreign else True
        self.has_paths = foreign.has_paths if foreign else True
        self.radius = header.radius
        self.radii = header.radii
        self.box = header.box
        self.species = header.species
        self.species_names = header.species_names
        self.settings = header.settings
        self.ceiling: float | None = (header.settings or {}).get("ceiling", {}).get("height")
        self._shapes = header.shapes or (SPHERE,) * len(header.species_names)

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return (
            f"<Trajectory {self._reader.path}: {len(self)} frames, {len(self.species)} particles>"
        )

    def frame(self, index: int) -> Frame:
        """One frame. Negative indices count from the end."""
        index = frame_index(self._reader.path, index, len(self))
        (frame,) = self.frames(index, index + 1)
        return frame

    def frames(self, start: int = 0, stop: int | None = None, step: int = 1) -> Iterator[Frame]:
        """The frames of the slice [start:stop:step], read one at a time."""
        indices = range(len(self))[start:stop:step]
        for frame, index in zip(self._reader.frames(indices), indices, strict=True):
            if len(frame.positions) != len(self.species):
                raise InputError(
                    f"{self._reader.path}: frame {index} has {len(frame.positions)} particles, and "
                    f"the first has {len(self.species)}. Split the file where the number changes."
                )
            yield replace(frame, time=float(self.times[index]))

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each particle in each frame.

        It has trackpy's columns frame, particle, x and y, and also z, time, species and, if the
        sizes differ, radius.
        """
        self._require_paths("A table of tracks")
        pandas = require("pandas", "files", "A DataFrame")
        frames, particles = np.indices((len(self), len(self.species))).reshape(2, -1)
        columns = {
            "frame": frames,
            "particle": particles,
            **dict(zip("xyz", self.positions.reshape(-1, 3).T, strict=True)),
            "time": self.times[frames],
            "species": pandas.Categorical(self.species_names)[self.species[particles]],
        }
        if np.ptp(self.radii):
            columns["radius"] = self.radii[particles]
        return pandas.DataFrame(columns)

    def _require_paths(self, purpose: str) -> None:
        if not self.has_paths:
            raise InputError(
                f"{purpose} needs displacements, but {self._reader.path} holds wrapped positions "
                "without images, in frames too far apart to unwrap them. Save the images, "
                "unwrapped positions, or frames more often. To take the positions as they are, "
                "give --box inf inf."
            )

    def _state(self, positions: Floats, orientations: Floats, time: float) -> State:
        """The run's particles in this configuration."""
        kept = self.radius, self.box, self.species, self.species_names
        return State(positions, orientations, time, *kept, radii=self.radii)

    @cached_property
    def _bodies(self) -> Bodies:
        return Bodies(self._shapes, self.species, self.radii)

    @cached_property
    def positions(self) -> Floats:
        """(f, n, 3) float64, unwrapped if the run `has_paths`."""
        rows = (frame.positions for frame in self.frames())
        return np.fromiter(rows, np.dtype((np.float64, (len(self.species), 3))), len(self))

    @cached_property
    def orientations(self) -> Floats:
        """(f, n, 4) quaternions, scalar first."""
        rows = (frame.orientations for frame in self.frames())
        return np.fromiter(rows, np.dtype((np.float64, (len(self.species), 4))), len(self))


def load(
    path: PathLike,
    *,
    frame_interval: float | None = None,
    radius: float | None = None,
    box: Sequence[float | None] | None = None,
    wall: float | None = None,
) -> Trajectory:
    """Open an output folder, a .gsd, .xyz or RigidMultiblobsWall .config file, or a LAMMPS dump.

    A run that is still going can be opened too; the result holds the frames written so far.
    The keywords say what another program's file does not. They are refused for our own files.

    Args:
        path: The folder or file.
        frame_interval: The time between frames; if their steps are uneven, between those at the
            commonest spacing. Without it, times are the file's, or else count frames.
        radius: That of every particle. Without it, the file's radii hold, or else 1.
        box: The periods along x and y, None or inf for an open axis. Without it, the file's box
            holds, or else both are open.
        wall: The z of the wall, which is taken off all positions. Without it, see `has_heights`.
    """
    reader = _reader(Path(path))
    if isinstance(reader, GsdReader) and reader.is_ours:
        if any(value is not None for value in (frame_interval, radius, box, wall)):
            raise InputError(
                f"{reader.path} records its own frame interval, radius, box and wall. "
                "Leave them out."
            )
        return Trajectory(reader, reader.header(), reader.times())
    foreign = ForeignReader(
        reader,
        None if frame_interval is None else checked_positive(frame_interval, "frame_interval"),
        None if radius is None else checked_positive(radius, "radius"),
        None if box is None else checked_box(box),
        None if wall is None else float(checked_array(wall, "wall", ())),
    )
    return Trajectory(foreign, foreign.header, foreign.times)


def _reader(path: Path) -> GsdReader | ConfigReader | TextReader:
    if path.is_dir():
        if not (path / TRAJECTORY_NAME).exists():
            raise InputError(f"{path} holds no {TRAJECTORY_NAME}. Give the output folder of a run.")
        path = path / TRAJECTORY_NAME
    first_bytes(path)
    if path.suffix.lower() == ".gsd":
        return GsdReader(path.absolute())
    if format_suffix(path) in (".config", ".clones"):
        return ConfigReader(path.absolute())
    if blocks := text_blocks(path):
        return TextReader(path.absolute(), blocks)
    raise InputError(
        f"{path} is not a trajectory. Give an output folder, a .gsd, .xyz or .config file, or a "
        "LAMMPS dump."
    )
