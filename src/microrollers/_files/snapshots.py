"""The frames of XYZ files and LAMMPS dumps, which are blocks of text with a row a particle."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats
from .frames import Stamp, frame_index
from .rows import Line, Rows


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One frame, with whatever it states.

    Attributes:
        rows: Their columns have the names that they would have in a start's table.
        units: LAMMPS's name for them.
    """

    rows: Rows
    positions: Floats
    stamp: Stamp
    units: str = ""

    def by_id(self) -> "Snapshot":
        if "id" not in self.rows.names:
            return self
        order = np.argsort(self.rows.numbers(["id"])[:, 0], kind="stable")
        return replace(self, rows=self.rows.only(order), positions=self.positions[order])


class Block(NamedTuple):
    """A frame that has been found, but not yet parsed."""

    lines: list[Line]
    parse: Callable[[], Snapshot]


class CutShort(InputError):
    """A file ends inside a frame."""


def take_rows(lines: Iterator[Line], count: int, where: str, remedy: str) -> list[Line]:
    rows = list(islice(lines, count))
    if len(rows) < count:
        raise CutShort(f"{where}: the count is {count}, but {len(rows)} rows follow. {remedy}")
    return rows


def is_torn(lines: list[Line]) -> bool:
    """Whether the file seems to end inside the last row, and not just without a newline."""
    if lines[-1][1].endswith("\n") or len(lines) == 1:
        return False
    *others, last = (text.split() for _, text in lines)
    return len(last) < len(others[0]) or all(len(last[-1]) < len(row[-1]) for row in others)


def one_snapshot(path: Path, blocks: Iterable[Block], frame: int) -> Snapshot:
    """Only this frame is parsed. A negative one is counted from the end."""
    kept: deque[Block] = deque(maxlen=min(max(-frame, 1), sys.maxsize))
    count = 0
    for count, block in enumerate(blocks, 1):
        kept.append(block)
        if count == frame + 1:
            break
    frame_index(path, frame, count)
    return kept[0].parse()
