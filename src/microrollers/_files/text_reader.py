"""XYZ trajectories and LAMMPS dumps, read into memory in one pass."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats
from .._numerics.box import OPEN
from .frames import DEFAULT_SPECIES, Frame, Header, Stamp
from .lammps import DUMP_SUFFIXES, UNITS, dump_blocks, is_dump
from .particle_columns import quaternions_in, radii_in, size_column, species_in
from .snapshots import Block, CutShort, Snapshot, is_torn
from .text import format_suffix
from .xyz import XYZ_SUFFIXES, xyz_blocks


def text_blocks(path: Path) -> Iterator[Block] | None:
    """The frames of a file, if it is of either kind."""
    if is_dump(path) or format_suffix(path) in DUMP_SUFFIXES:
        return dump_blocks(path)
    return xyz_blocks(path) if format_suffix(path) in XYZ_SUFFIXES else None


class TextReader:
    """The whole frames of a file, with the particles in the order of their ids."""

    def __init__(self, path: Path, blocks: Iterator[Block]) -> None:
        self.path = path
        self.notes: list[str] = []
        self._frames: list[tuple[Floats, Floats | None]] = []
        self._stamps: list[Stamp] = []
        self._first = first = next(blocks).parse().by_id()
        self._length, self._duration = UNITS.get(first.units, (1.0, 1.0))
        self.sized = size_column(first.rows) is not None
        self._keep(first)
        try:
            self._keep_all(blocks)
        except CutShort:
            self.notes.append(f"{path} ends inside a frame, which is left out.")
        self.count = len(self._frames)
        dump = is_dump(path)
        exported = first.stamp.unwrapped and not dump  # only our own XYZ says so
        if first.units not in UNITS and not exported:
            times = "" if first.stamp.time is None else ", and its times as seconds"
            self.notes.append(f"The lengths in {path} are taken as µm{times}.")
        if dump and "id" not in first.rows.names and self.count > 1:
            self.notes.append(
                f"{path} has no ids, so its rows are taken to keep their order. LAMMPS does not "
                "promise that: dump the id too."
            )

    def header(self) -> Header:
        rows = self._first.rows
        column = size_column(rows)
        radii = radii_in(rows, column) * self._length if column else np.ones(len(rows))
        names: dict[str, int] = {}
        labels = species_in(rows) or [DEFAULT_SPECIES] * len(rows)
        species = np.array([names.setdefault(label, len(names)) for label in labels])
        return Header(float(radii[0]), radii, OPEN, species, tuple(names))

    def stamps(self) -> list[Stamp]:
        return self._stamps

    def frames(self, indices: Iterable[int]) -> Iterator[Frame]:
        for index in indices:
            positions, turns = self._frames[index]
            upright = np.tile([1.0, 0, 0, 0], (len(positions), 1))
            yield Frame(math.nan, positions.copy(), upright if turns is None else turns.copy())

    def _keep_all(self, blocks: Iterator[Block]) -> None:
        ids = _ids(self._first)
        for block in blocks:
            if is_torn(block.lines):
                raise CutShort
            snapshot = block.parse().by_id()
            if not np.array_equal(_ids(snapshot), ids):
                raise InputError(
                    f"{self.path}: frame {len(self._frames)} has other particles than the first "
                    f"({len(snapshot.rows)} and {len(ids)}). Split the file where they change."
                )
            self._keep(snapshot)

    def _keep(self, snapshot: Snapshot) -> None:
        length, (cell, _, time, _) = self._length, snapshot.stamp
        self._frames.append((snapshot.positions * length, quaternions_in(snapshot.rows)))
        cell = cell and replace(cell, edges=cell.edges * length, floor=cell.floor * length)
        time = time and time * self._duration
        self._stamps.append(snapshot.stamp._replace(cell=cell, time=time))


def _ids(snapshot: Snapshot) -> Floats:
    rows = snapshot.rows
    return rows.numbers(["id"]) if "id" in rows.names else np.zeros((len(rows), 1))
