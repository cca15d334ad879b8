"""Take a GSD file back to an earlier length, which the gsd library cannot do.

A GSD file only grows. Its header points to an index of chunks; a full index is copied to the end
of the file at twice the size, and the old one stays. So the header and the size at some moment
are enough to restore that moment in place, however large the file and however full the disk.
"""

import os
import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

# From the specification of the GSD file layer, version 2.
_INDEX_FIELDS_AT = 8
_INDEX_FIELDS = struct.Struct("QQ")
_ENTRY = np.dtype([("frame", "u8"), ("rows", "u8"), ("location", "i8"), ("rest", "V8")])


class Mark(NamedTuple):
    """The extent of a file between two frames."""

    frames: int
    size: int
    index_location: int
    index_capacity: int


def mark(path: Path, frames: int) -> Mark:
    with open(path, "rb", buffering=0) as file:
        file.seek(_INDEX_FIELDS_AT)
        location, capacity = _INDEX_FIELDS.unpack(file.read(_INDEX_FIELDS.size))
        return Mark(frames, file.seek(0, os.SEEK_END), location, capacity)


def rewind(path: Path, to: Mark) -> None:
    """Drop all that was written since the mark. The file is valid at each stage of this."""
    with open(path, "r+b") as file:
        index = np.fromfile(file, _ENTRY, to.index_capacity, offset=to.index_location)
        _write_at(file, _INDEX_FIELDS_AT, _INDEX_FIELDS.pack(to.index_location, to.index_capacity))
        later = np.flatnonzero((index["location"] != 0) & (index["frame"] >= to.frames))
        frames = np.split(later, np.flatnonzero(np.diff(index["frame"][later])) + 1)
        for entries in reversed(frames if len(later) else []):
            offset = to.index_location + int(entries[0]) * _ENTRY.itemsize
            _write_at(file, offset, bytes(len(entries) * _ENTRY.itemsize))
        file.truncate(to.size)


def ensure_room(path: Path, now: Mark, chunks: int, size: int) -> None:
    """Raise OSError if the next frame will make the index grow, and the disk has no room for it.

    gsd ignores a failure to grow the index, and then writes over the entries of the first frames.
    """
    with open(path, "r+b") as file:
        file.seek(now.index_location + (now.index_capacity - chunks) * _ENTRY.itemsize)
        if any(file.read(_ENTRY.itemsize)):
            _write_at(file, now.size, bytes(size + 2 * now.index_capacity * _ENTRY.itemsize))
            file.truncate(now.size)


def _write_at(file: BinaryIO, offset: int, data: bytes) -> None:
    file.seek(offset)
    file.write(data)
    file.flush()
