"""Another program's trajectory, completed by what the user says and by what we must assume."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats, Ints
from .._numerics.box import OPEN, Periods
from .cell import Cell, cell_of
from .clones import ConfigReader
from .frames import Frame, Header
from .gsd_reader import GsdReader
from .text_reader import TextReader
from .unwrapping import TooSparse, count_images, periodic_edges

_FRAMES_FOR_THE_WALL = 10
_SHORTEST_PERIOD = 0.1  # in diameters


class ForeignReader:
    """Frames with unwrapped positions and z from the wall, where those can be told.

    Attributes:
        notes: All that was assumed or skipped.
        has_paths: Whether the positions are unwrapped.
    """

    def __init__(
        self,
        source: GsdReader | ConfigReader | TextReader,
        interval: float | None,
        radius: float | None,
        box: Periods | None,
        wall: float | None,
    ) -> None:
        self._source, self.path = source, source.path
        self.notes = list(source.notes) if isinstance(source, TextReader) else []
        self._stamps = source.stamps()
        self._kept = np.arange(source.count)
        self.times = self._times(interval)
        self._cells = [cell_of(box) if box else stamp.cell for stamp in self._stamps]
        self.header = replace(self._sized(source.header(), radius), box=box or self._box())
        self._check_size()
        self.has_paths = True
        self._images = self._count_images()
        self._wall = wall or 0.0
        self.has_heights = self._has_heights(wall)

    def frames(self, indices: Iterable[int]) -> Iterator[Frame]:
        chosen = self._kept[list(indices)].tolist()
        for index, frame in zip(chosen, self._source.frames(chosen), strict=True):
            positions = frame.positions - [0, 0, self._wall]
            if self._images and (cell := self._cells[index]):
                positions += self._images[index] @ periodic_edges(cell)
            yield replace(frame, positions=positions)

    def _times(self, interval: float | None) -> Floats:
        """By the file's times, else in proportion to its steps. Repeated frames are dropped."""
        times = _clock([stamp.time for stamp in self._stamps])
        clock = _clock([stamp.step for stamp in self._stamps]) if times is None else times
        if clock is not None and (np.diff(clock) < 0).any():
            self.notes.append(f"The steps in {self.path} go back, so they are not used as times.")
            clock = times = None
        if clock is None:
            clock = self._kept.astype(np.float64)
        clock, self._kept = np.unique(clock, return_index=True)
        if repeated := len(self._stamps) - len(clock):
            self.notes.append(f"Frames that repeat a step in {self.path} are left out: {repeated}.")
        if len(clock) == 1 or (times is not None and interval is None):
            return clock if times is not None else np.zeros(1)
        gaps, counts = np.unique(
            [float(f"{gap:.6g}") for gap in np.diff(clock)], return_counts=True
        )
        usual = gaps[counts.argmax()]
        if len(gaps) > 1:
            self.notes.append(
                f"The frames of {self.path} are unevenly spaced. Their times follow the steps, "
                f"and the frame interval is that of frames {usual:g} apart."
            )
        if interval is None:
            self.notes.append("Frames are taken to be 1 s apart. If not, give --frame-interval.")
        ticks = (clock - clock[0]) / usual if len(gaps) > 1 else np.arange(len(clock))
        return (interval or 1.0) * ticks

    def _sized(self, header: Header, radius: float | None) -> Header:
        if radius is not None:
            return replace(header, radius=radius, radii=np.full_like(header.radii, radius))
        if not self._source.sized:
            self.notes.append(
                f"The radius is taken to be {header.radius:g} µm. If not, give --radius."
            )
        return header

    def _box(self) -> Periods:
        first, last = self._cells[0], self._cells[-1]
        if first is None or last is None:
            self.notes.append("The domain is taken to be open. If it is periodic, give --box.")
            return OPEN
        if first.tilted:
            self.notes.append(f"The box of {self.path} is tilted, so pairs across it are missed.")
        elif not np.allclose(first.periods, last.periods):
            self.notes.append(f"The box of {self.path} changes. That of its first frame is used.")
        return first.periods

    def _check_size(self) -> None:
        period, diameter = min(self.header.box), 2 * self.header.radii.max(initial=0)
        if period < _SHORTEST_PERIOD * diameter:
            raise InputError(
                f"{self.path} has a period of {period:g}, far below the particles' diameter of "
                f"{diameter:g}, so the two seem to be in different units. Give --radius in the "
                "unit of that period, or have the file state its units, as LAMMPS does with "
                "dump_modify units yes."
            )

    def _count_images(self) -> list[Ints] | None:
        cells: list[Cell] = [cell for cell in self._cells if cell]
        # Unless told otherwise, HOOMD saves the images in the first frame alone.
        shifted, *later = (stamp.unwrapped for stamp in self._stamps)
        if len(cells) < len(self._cells) or any(later):
            return None
        positions = (frame.positions for frame in self._source.frames(range(len(cells))))
        try:
            images = count_images(zip(positions, cells, strict=True), shifted)
        except TooSparse as cause:
            self.has_paths = False
            self.notes.append(
                f"{self.path} holds wrapped positions without images, and its frames are too far "
                f"apart to unwrap them: {cause}. They stay wrapped, so there are no displacements."
            )
            return None
        if images:
            self.notes.append(
                f"{self.path} holds wrapped positions without images. They are unwrapped by the "
                "nearest image, which is right if nothing moves half a period between frames."
            )
        return images

    def _has_heights(self, wall: float | None) -> bool:
        if wall is None and isinstance(self._source, ConfigReader):
            return True
        sample = np.unique(np.linspace(0, len(self._kept) - 1, _FRAMES_FOR_THE_WALL).astype(int))
        lowest = min(frame.positions[:, 2].min(initial=np.inf) for frame in self.frames(sample))
        if wall is not None:
            if lowest <= 0:
                raise InputError(
                    f"{self.path} has centres down to z = {lowest + wall:g}, so its wall is not at "
                    f"{wall:g}. Give --wall the z of its surface, which is below them."
                )
            return True
        cell = self._stamps[0].cell
        if lowest > 0 and (cell is None or cell.floor <= 0):
            if cell is None or cell.floor < 0:
                self.notes.append("The wall is taken to be at z = 0. If not, give --wall.")
            return True
        floor = f" The floor of its box is at {cell.floor:g}." if cell else ""
        self.notes.append(
            f"{self.path} does not say where the wall is, and its lowest centre has z = "
            f"{lowest:.4g}, so there are no heights. For them, give its z as --wall.{floor}"
        )
        return False


def _clock(values: Sequence[float | None]) -> Floats | None:
    """None unless every frame has a value, and they tell frames apart."""
    if None in values or (len(values) > 1 and len(set(values)) == 1):
        return None
    return np.array(values, np.float64)
