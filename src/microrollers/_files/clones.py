"""RigidMultiblobsWall's files: a .clones is a count and its rows, a .config many such blocks."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from .._errors import InputError
from .._numerics.box import OPEN
from .frames import DEFAULT_SPECIES, Frame, Header, Stamp
from .rows import Line, Rows, content_lines, delimiter_of, split, to_number
from .text import open_text, read_text, visible

POSITION = ("x", "y", "z")
QUATERNION = ("qw", "qx", "qy", "qz")


def clones_rows(path: Path) -> Rows:
    lines = list(content_lines(read_text(path).split("\n")))
    if not lines:
        raise InputError(f"{path} is empty. It needs a count, and then a row for each particle.")
    count = particle_count(path, lines[0])
    if count != len(lines) - 1:
        raise InputError(
            f"{path}, line {lines[0][0]}: the count is {count}, but {len(lines) - 1} rows follow. "
            "Correct the count, or check that the file is complete."
        )
    return _rows(path, lines[1:])


def particle_count(path: Path, line: Line) -> int:
    """The count that heads a block. A second number may follow it."""
    words = re.split(r"[\s;,]+", line[1].strip(' \t\n;,"'))
    if len(words) > 2 or not re.fullmatch(r"0*[1-9][0-9]{0,17}(\.0*)?", words[0]):
        raise InputError(
            f"{path}, line {line[0]}: expected the number of particles, but found "
            f"{line[1].strip()[:60]!r}. Each block begins with its count, which must equal the "
            "number of its rows."
        )
    return int(words[0].partition(".")[0])


def _rows(path: Path, lines: list[Line]) -> Rows:
    return Rows(path, lines, delimiter_of(lines[0][1]), POSITION + QUATERNION)


class ConfigReader:
    """The whole blocks of a .config file, found in one pass and parsed on demand."""

    sized = False

    def __init__(self, path: Path) -> None:
        self.path = path
        self.particles = 0
        self._blocks: list[tuple[int, int]] = []  # the offset and line number of the first row
        with open_text(path) as file:
            self._find_blocks(file)
        self.count = len(self._blocks)
        if not self.count:
            raise InputError(f"{path} holds no complete frame. Check the file and its first count.")

    def header(self) -> Header:
        species = np.zeros(self.particles, np.int64)
        return Header(1.0, np.ones(self.particles), OPEN, species, (DEFAULT_SPECIES,))

    def stamps(self) -> list[Stamp]:
        return [Stamp(None, None, None, unwrapped=True)] * self.count

    def rows(self, index: int) -> Rows:
        offset, number = self._blocks[index]
        with open_text(self.path) as file:
            file.seek(offset)
            lines = list(itertools.islice(content_lines(file, number), self.particles))
        if len(lines) < self.particles:
            raise InputError(f"{self.path} has shrunk since it was opened. Open it again.")
        return _rows(self.path, [(number, visible(text)) for number, text in lines])

    def frames(self, indices: Iterable[int]) -> Iterator[Frame]:
        """The frames at these indices, with NaN for the time that the file does not hold."""
        for index in indices:
            table = self.rows(index).numbers(POSITION + QUATERNION)
            yield Frame(math.nan, table[:, :3].copy(), table[:, 3:].copy())

    def _find_blocks(self, file: TextIO) -> None:
        # Iterating over the file itself would disable tell().
        lines = content_lines(iter(file.readline, ""))
        for number, text in lines:
            if not visible(text).strip():
                continue
            count = particle_count(self.path, (number, visible(text)))
            offset = file.tell()
            block = list(itertools.islice(lines, count))
            if not block or (len(block) < count and count == (self.particles or count)):
                return  # a killed run's last block
            if count != (self.particles or count):
                raise InputError(
                    f"{self.path}, line {number}: this frame has {count} particles, and the first "
                    f"has {self.particles}. Split the file where the number changes."
                )
            self.particles = count
            if not _is_cut_short(block):
                self._blocks.append((offset, number + 1))


def _is_cut_short(block: list[Line]) -> bool:
    """Whether the file ends inside this block's last row, and not just without a newline.

    Among unit quaternions, a cut inside the last number shows as another length.
    """
    if block[-1][1].endswith("\n"):
        return False
    texts = visible(block[0][1]), visible(block[-1][1])
    first, last = ([*map(to_number, split(text, delimiter_of(text)))][3:7] for text in texts)
    return len(last) < 4 or (_is_unit(first) and not _is_unit(last))


def _is_unit(quaternion: list[float]) -> bool:
    return abs(math.hypot(*quaternion) - 1) < 1e-5


def write_config(file: TextIO, frames: Iterable[Frame]) -> None:
    for frame in frames:
        table = np.hstack([frame.positions, frame.orientations])
        np.savetxt(file, table, fmt="%.17g", header=str(len(table)), comments="")
