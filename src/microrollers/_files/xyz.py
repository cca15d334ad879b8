"""XYZ files: a count, a comment, and a row for each particle. Extended XYZ names its columns."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np

from .._errors import InputError
from .clones import POSITION, particle_count
from .frames import Frame, frame_index
from .rows import Rows, content_lines, split, to_number
from .text import read_text
from .trajectory import Trajectory

# OVITO takes a column named "orientation" as a quaternion with its scalar last.
_PROPERTIES = "species:S:1:pos:R:3:orientation:R:4:radius:R:1"
_COLUMNS = {"pos": POSITION, "position": POSITION, "orientation": ("qx", "qy", "qz", "qw")}


def xyz_rows(path: Path, frame: int) -> Rows:
    lines = read_text(path).rstrip().split("\n")
    blocks = []
    at = 0
    while at < len(lines):
        if not lines[at].strip():
            at += 1
            continue
        count = particle_count(path, (at + 1, lines[at]))
        rest = (lines[index] for index in range(at + 2, len(lines)))
        rows = [row for _, row in zip(range(count), content_lines(rest, at + 3), strict=False)]
        if len(rows) < count:
            raise InputError(
                f"{path}, line {at + 1}: the count is {count}, but {len(rows)} rows follow the "
                "comment line. Correct the count, or check that the file is complete and that "
                "a comment line, which may be empty, follows the count."
            )
        blocks.append((lines[at + 1], rows))
        at = rows[-1][0]
    if not blocks:
        raise InputError(f"{path} is empty. It needs a count, a comment line and then the rows.")
    comment, rows = blocks[frame_index(path, frame, len(blocks))]
    return Rows(path, rows, None, _column_names(path, comment, split(rows[0][1], None)))


def _column_names(path: Path, comment: str, first_row: list[str]) -> list[str]:
    declared = re.search(r'properties\s*=\s*"?([^\s"]+)', comment.lower())
    if not declared:
        if len(first_row) == 3 and not math.isnan(to_number(first_row[0])):
            return list(POSITION)
        return ["species", *POSITION, *["other"] * (len(first_row) - 4)]
    names: list[str] = []
    for name, width in re.findall(r"([^:]+):[a-z]:([0-9]{1,3})", declared[1]):
        known = _COLUMNS.get(name, ())
        names += known if len(known) == int(width) else [name] * int(width)
    if not set(POSITION) <= set(names):
        raise InputError(f"{path}: Properties={declared[1]} has no positions. Add pos:R:3.")
    return names


def write_xyz(file: TextIO, trajectory: Trajectory, frames: Iterable[Frame]) -> None:
    """Write extended XYZ, with unwrapped positions."""
    names = np.array([re.sub(r"[\s#]", "_", name) for name in trajectory.species_names])
    periods = np.array([*trajectory.box, math.inf])
    periodic, radii = np.isfinite(periods), trajectory.radii[:, None]
    flags = " ".join("T" if axis else "F" for axis in periodic)
    for frame in frames:
        low = np.where(periodic, 0, (frame.positions - radii).min(axis=0)) * [1, 1, 0]
        high = np.where(periodic, periods, (frame.positions + radii).max(axis=0))
        high[2] = trajectory.ceiling or high[2]
        file.write(
            f'{len(frame.positions)}\nLattice="{_spaced(np.diag(high - low).ravel().tolist())}" '
            f'Origin="{_spaced(low.tolist())}" pbc="{flags}" Properties={_PROPERTIES} '
            f"Time={frame.time!r}\n"
        )
        table = np.hstack([frame.positions, np.roll(frame.orientations, -1, axis=1), radii])
        for name, row in zip(names[trajectory.species], table, strict=True):
            file.write(f"{name} {_spaced(row.tolist())}\n")


def _spaced(values: list[float]) -> str:
    return " ".join(map(repr, values))
