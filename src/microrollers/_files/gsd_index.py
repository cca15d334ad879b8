"""Take a GSD file back to an earlier length, which gsd cannot do, and grow its index safely.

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
        index = np.frombuffer(_read_index(file, to), _ENTRY)
        _write_at(file, _INDEX_FIELDS_AT, _INDEX_FIELDS.pack(to.index_location, to.index_capacity))
        later = np.flatnonzero((index["location"] != 0) & (index["frame"] >= to.frames))
        frames = np.split(later, np.flatnonzero(np.diff(index["frame"][later])) + 1)
        for entries in reversed(frames if len(later) else []):
            offset = to.index_location + int(entries[0]) * _ENTRY.itemsize
            _write_at(file, offset, bytes(len(entries) * _ENTRY.itemsize))
        file.truncate(to.size)


def has_room(path: Path, now: Mark, chunks: int) -> bool:
    """Whether the index can list this many more chunks."""
    with open(path, "rb", buffering=0) as file:
        file.seek(now.index_location + (now.index_capacity - chunks) * _ENTRY.itemsize)
        return not any(file.read(_ENTRY.itemsize))


def grow(path: Path, now: Mark) -> None:
    """Double the index of a file that gsd does not have open. It is valid at each stage of this.

    gsd must never do this itself. On Windows it passes the new length of the file in 32 bits,
    which ends the process past 2 GiB and can cut the file short past 4 GiB. On every system it
    ignores a full disk here, and then writes over the entries of the first frames.
    """
    with open(path, "r+b") as file:
        index = _read_index(file, now)
        _write_at(file, now.size, index + bytes(len(index)))
        # The copy must be on disk before the header points to it.
        os.fsync(file.fileno())
        _write_at(file, _INDEX_FIELDS_AT, _INDEX_FIELDS.pack(now.size, 2 * now.index_capacity))


def _read_index(file: BinaryIO, at: Mark) -> bytes:
    file.seek(at.index_location)
    return file.read(at.index_capacity * _ENTRY.itemsize)


def _write_at(file: BinaryIO, offset: int, data: bytes) -> None:
    file.seek(offset)
    file.write(data)
    file.flush()
