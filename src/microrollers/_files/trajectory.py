"""A saved run, read lazily."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from .._core.bodies import SPHERE, Bodies
from .._core.state import State
from .._errors import InputError
from .._numerics.arrays import Floats, checked_positive
from .._numerics.box import OPEN, checked_box
from .clones import ConfigReader
from .frames import DEFAULT_SPECIES, Frame, Header, frame_index
from .gsd_reader import GsdReader
from .text import PathLike, first_bytes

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
    """

    def __init__(self, reader: GsdReader | ConfigReader, header: Header, times: Floats) -> None:
        self._reader = reader
        self.times = times
        self.notes: tuple[str, ...] = ()
        self.has_heights = True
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

    def _state(self, positions: Floats, orientations: Floats, time: float) -> State:
        """The run's particles in this configuration."""
        kept = self.radius, self.box, self.species, self.species_names
        return State(positions, orientations, time, *kept, radii=self.radii)

    @cached_property
    def _bodies(self) -> Bodies:
        return Bodies(self._shapes, self.species, self.radii)

    @cached_property
    def positions(self) -> Floats:
        """(f, n, 3) float64, never wrapped."""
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
) -> Trajectory:
    """Open an output folder, a .gsd file or a RigidMultiblobsWall .config file.

    A run that is still going can be opened too; the result holds the frames written so far.
    The keywords say what another program's file does not. They are refused for our own files.

    Args:
        path: The folder or file.
        frame_interval: The time between frames. Without it, times count frames.
        radius: That of every particle. Without it, that of a .config file is 1.
        box: The periods along x and y, None or inf for an open axis. Without it, a .config file
            is open along both.
    """
    reader = _reader(Path(path))
    if isinstance(reader, ConfigReader):
        species = np.zeros(reader.particles, np.int64)
        header = Header(1.0, np.ones(len(species)), OPEN, species, (DEFAULT_SPECIES,))
    else:
        header = reader.header()
        if reader.is_ours:
            if any(value is not None for value in (frame_interval, radius, box)):
                raise InputError(
                    f"{reader.path} records its own frame interval, radius and box. Leave them out."
                )
            return Trajectory(reader, header, reader.times())
    if radius is not None:
        radius = checked_positive(radius, "radius")
        header = replace(header, radius=radius, radii=np.full_like(header.radii, radius))
    if box is not None:
        header = replace(header, box=checked_box(box))
    interval = 1.0 if frame_interval is None else checked_positive(frame_interval, "frame_interval")
    return Trajectory(reader, header, interval * np.arange(reader.count))


def _reader(path: Path) -> GsdReader | ConfigReader:
    if path.is_dir():
        if not (path / TRAJECTORY_NAME).exists():
            raise InputError(f"{path} holds no {TRAJECTORY_NAME}. Give the output folder of a run.")
        path = path / TRAJECTORY_NAME
    first_bytes(path)
    if path.suffix.lower() == ".gsd":
        return GsdReader(path.absolute())
    if path.suffix.lower() in (".config", ".clones"):
        return ConfigReader(path.absolute())
    raise InputError(
        f"{path} is not a trajectory. Give an output folder, a .gsd or a .config file."
    )
