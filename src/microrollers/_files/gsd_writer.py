"""Write trajectories in HOOMD's GSD schema, which OVITO, freud and gsd read.

The schema's own fields are float32 and wrapped into a box centred on the origin. They are for
other programs; the exact numbers go into log chunks beside them.
"""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import gsd.fl
import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from . import gsd_index
from .frames import Frame, Header

FORMAT_VERSION = 3

Chunks = dict[str, NDArray[Any]]

# gsd 4 refuses the schema version that gsd 5 would choose.
_SCHEMA_VERSION = [1, 4]
# Viewers take every axis as periodic, so an open axis gets this many radii of empty space.
_CLEARANCE = 20


class GsdWriter:
    """Appends frames to a file, each of them on disk before `append` returns."""

    def __init__(self, path: Path, header: Header) -> None:
        self._path = path
        self._header = header
        self._file = gsd.fl.open(os.fspath(path), "r+")

    def append(self, step: int, frame: Frame) -> None:
        """Add a frame. After an OSError the file is closed, and holds what it held before."""
        chunks = _frame_chunks(self._header, step, frame)
        before = self.mark()
        try:
            if not gsd_index.has_room(self._path, before, len(chunks)):
                # gsd learns where the index is only when it opens the file.
                self._file.close()
                gsd_index.grow(self._path, before)
                self._file = gsd.fl.open(os.fspath(self._path), "r+")
            _write(self._file, chunks)
        except OSError:
            self.close()
            with suppress(OSError):
                gsd_index.rewind(self._path, before)
            raise

    def mark(self) -> gsd_index.Mark:
        return gsd_index.mark(self._path, self._file.nframes)

    def close(self) -> None:
        # Every finished frame is on disk; closing can fail only on the rest of a failed one.
        with suppress(OSError):
            self._file.close()


def create_gsd(path: Path, header: Header, step: int, frame: Frame) -> None:
    """Write a file of one frame."""
    path.touch()  # gsd would make it unreadable to other users, whatever the umask
    application = f"microrollers {__version__}"
    with gsd.fl.open(os.fspath(path), "w", application, "hoomd", _SCHEMA_VERSION) as file:
        _write(file, _header_chunks(header) | _frame_chunks(header, step, frame))


def _write(file: gsd.fl.GSDFile, chunks: Chunks) -> None:
    for name, chunk in chunks.items():
        file.write_chunk(name, chunk)
    file.end_frame()
    file.flush()


def _header_chunks(header: Header) -> Chunks:
    diameters = 2 * header.radii
    typical = (np.median(diameters[header.species == k]) for k in range(len(header.species_names)))
    shapes = [json.dumps({"type": "Sphere", "diameter": diameter}) for diameter in typical]
    exact = {}
    for k, body in enumerate(header.shapes or ()):
        exact[f"microrollers/shapes/{k}"] = np.column_stack(
            [body.offsets, body.radii, np.full(len(body.radii), body.blobs)]
        )
        if not body.is_sphere:
            union = {"centers": body.offsets.tolist(), "diameters": (2 * body.radii).tolist()}
            shapes[k] = json.dumps({"type": "SphereUnion", **union})
            # OVITO multiplies such a shape by half the particle's diameter.
            diameters[header.species == k] /= body.radius
    return exact | {
        "microrollers/format_version": np.array([FORMAT_VERSION], np.uint32),
        "microrollers/settings": np.frombuffer(json.dumps(header.settings).encode(), np.uint8),
        "particles/types": _strings(header.species_names),
        "particles/type_shapes": _strings(shapes),
        "particles/typeid": header.species.astype(np.uint32),
        "particles/diameter": diameters.astype(np.float32),
        "log/particles/radius": header.radii,
        "log/radius": np.array([header.radius], np.float64),
        "log/box": np.array(header.box, np.float64),
    }


def _frame_chunks(header: Header, step: int, frame: Frame) -> Chunks:
    lengths, wrapped, images = _wrap(header, frame)
    chunks: Chunks = {
        "configuration/step": np.array([step], np.uint64),
        "configuration/box": np.array([*lengths, 0, 0, 0], np.float32),
        "particles/N": np.array([len(wrapped)], np.uint32),
        "particles/position": wrapped,
        "particles/image": images,
        "particles/orientation": frame.orientations.astype(np.float32),
        "log/particles/unwrapped_position": frame.positions,
        "log/particles/exact_orientation": frame.orientations,
    }
    if frame.loads is not None and frame.torques is not None:
        chunks["log/particles/force"] = frame.loads[:, :3].astype(np.float32)
        chunks["log/particles/torque"] = frame.loads[:, 3:].astype(np.float32)
        chunks["log/particles/drive_torque"] = frame.torques.astype(np.float32)
    if frame._flow is not None:
        chunks["log/flow"] = frame._flow
    # The index lists this chunk last, so a frame that has it is whole.
    chunks["log/time"] = np.array([frame.time], np.float64)
    return chunks


def _wrap(header: Header, frame: Frame) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The viewer's box, positions inside it, and images. The wall stays at z = 0."""
    periods = np.array([*header.box, np.inf])
    reach = np.abs(frame.positions).max(axis=0) + _CLEARANCE * header.radii.max()
    lengths = np.where(np.isfinite(periods), periods, 2.5 * reach)
    images = np.floor(frame.positions / lengths + 0.5)
    wrapped = (frame.positions - images * lengths).astype(np.float32)
    # Rounding to float32 can land on the upper face, which is outside.
    half = lengths.astype(np.float32) / 2
    np.clip(wrapped, -half, np.nextafter(half, np.float32(0)), out=wrapped)
    return lengths, wrapped, images.astype(np.int32)


def _strings(words: Sequence[str]) -> NDArray[np.int8]:
    encoded = [word.encode() for word in words]
    width = max(map(len, encoded)) + 1
    return np.array(encoded, f"S{width}").view(np.int8).reshape(len(words), width)
