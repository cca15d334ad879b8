"""Read GSD trajectories: our own exactly, and other programs' from the schema's fields."""

import json
import math
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import gsd.fl
import numpy as np

from .._core.bodies import Body
from .._errors import InputError
from .._numerics.arrays import Floats
from .._numerics.box import OPEN
from .cell import Cell
from .frames import Frame, Header, Stamp
from .gsd_writer import FORMAT_VERSION
from .text import first_bytes

_OPENING_ATTEMPTS = 5


class GsdReader:
    """The frames that a file held when this was made. The file is open only while it is read."""

    def __init__(self, path: Path) -> None:
        first_bytes(path)
        self.path = path
        with _opened(path) as file:
            if file.schema != "hoomd" or file.nframes == 0:
                raise InputError(f"{path} holds no frames of particles. Check the file.")
            version = int(_chunk(file, 0, "microrollers/format_version", [0])[0])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has trajectory format {version}, and this microrollers reads up to "
                    f"{FORMAT_VERSION}. Upgrade microrollers."
                )
            self.is_ours = version > 0
            torn = self.is_ours and not file.chunk_exists(file.nframes - 1, "log/time")
            self.count: int = file.nframes - torn
            self.sized = _schema_radii(file, 0) is not None

    def header(self) -> Header:
        with _opened(self.path) as file:
            count = int(_chunk(file, 0, "particles/N", [0])[0])
            species = _chunk(file, 0, "particles/typeid", np.zeros(count)).astype(np.int64)
            types = _chunk(file, 0, "particles/types", np.array([[ord("A")]], np.int8))
            names = tuple(row.tobytes().rstrip(b"\0").decode() for row in np.atleast_2d(types))
            if not self.is_ours:
                radii = _schema_radii(file, 0)
                radii = np.full(count, 0.5) if radii is None else radii
                return Header(float(radii[0]) if count else 0.5, radii, OPEN, species, names)
            settings = json.loads(file.read_chunk(0, "microrollers/settings").tobytes())
            if settings and "run" in settings:
                last = file.read_chunk(self.count - 1, "configuration/step")
                settings["run"].setdefault("steps", int(last[0]))
            radius = float(file.read_chunk(0, "log/radius")[0])
            radii = _chunk(file, 0, "log/particles/radius", np.full(count, radius))  # from format 2
            x, y = map(float, file.read_chunk(0, "log/box"))
            tables = (_chunk(file, 0, f"microrollers/shapes/{k}", None) for k in range(len(names)))
            shapes = tuple(  # from format 3
                Body(rows[:, :3].copy(), rows[:, 3].copy(), bool(rows[0, 4]))
                for rows in tables
                if rows is not None
            )
            return Header(radius, radii, (x, y), species, names, settings, shapes or None)

    def schema_radii(self, index: int) -> Floats | None:
        """Half the diameters in a frame, if the file has any."""
        with _opened(self.path) as file:
            return _schema_radii(file, index)

    def stamps(self, indices: Iterable[int] | None = None) -> list[Stamp]:
        """Those of another program's frames, by default of all."""
        with _opened(self.path) as file:
            return [
                Stamp(
                    _schema_cell(file, index),
                    float(_chunk(file, index, "configuration/step", [0])[0]),
                    None,
                    file.chunk_exists(index, "particles/image"),
                )
                for index in indices or range(self.count)
            ]

    def times(self) -> Floats:
        with _opened(self.path) as file:
            return np.array([file.read_chunk(index, "log/time")[0] for index in range(self.count)])

    def frames(self, indices: Iterable[int]) -> Iterator[Frame]:
        """The frames at these indices. Those of another program have NaN for their time."""
        with _opened(self.path) as file:
            for index in indices:
                yield _exact_frame(file, index) if self.is_ours else _schema_frame(file, index)


@contextmanager
def _opened(path: Path) -> Iterator[gsd.fl.GSDFile]:
    try:
        with _open_patiently(path) as file:
            yield file
    except (RuntimeError, KeyError, OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot read {path} as a GSD trajectory ({error}). "
            "If its run has just been resumed or replaced, open it again. "
            "If it is a copy, check that the copy is complete."
        ) from None


def _open_patiently(path: Path) -> gsd.fl.GSDFile:
    """gsd takes a file for corrupt if a running simulation adds a frame while it is opened."""
    for _ in range(_OPENING_ATTEMPTS - 1):
        try:
            return gsd.fl.open(os.fspath(path), "r")
        except RuntimeError:
            time.sleep(0.02)
    return gsd.fl.open(os.fspath(path), "r")


def _chunk(file: gsd.fl.GSDFile, index: int, name: str, default: Any) -> Any:
    """A field by the schema's rule: from this frame, else from frame 0, else its default."""
    for source in (index, 0):
        if file.chunk_exists(source, name):
            return file.read_chunk(source, name)
    return default


def _exact_frame(file: gsd.fl.GSDFile, index: int) -> Frame:
    def read(name: str) -> Floats:
        return np.asarray(file.read_chunk(index, f"log/particles/{name}"), np.float64)

    has_loads = file.chunk_exists(index, "log/particles/force")
    return Frame(
        time=float(file.read_chunk(index, "log/time")[0]),
        positions=read("unwrapped_position"),
        orientations=read("exact_orientation"),
        torques=read("drive_torque") if has_loads else None,
        loads=np.hstack([read("force"), read("torque")]) if has_loads else None,
        _flow=file.read_chunk(index, "log/flow") if file.chunk_exists(index, "log/flow") else None,
    )


def _schema_radii(file: gsd.fl.GSDFile, index: int) -> Floats | None:
    diameters = _chunk(file, index, "particles/diameter", ())
    fitting = len(diameters) == _chunk(file, index, "particles/N", [-1])[0]
    return np.asarray(diameters, np.float64) / 2 if fitting else None


def _schema_cell(file: gsd.fl.GSDFile, index: int) -> Cell | None:
    if (box := _chunk(file, index, "configuration/box", None)) is None:
        return None
    lx, ly, lz, xy, xz, yz = box
    edges = np.array([[lx, 0, 0], [xy * ly, ly, 0], [xz * lz, yz * lz, lz]], np.float64)
    return Cell(edges, (True, True), float(-lz / 2))


def _schema_frame(file: gsd.fl.GSDFile, index: int) -> Frame:
    count = int(_chunk(file, index, "particles/N", [0])[0])

    def read(name: str, default: list[int]) -> Floats:
        values = _chunk(file, index, f"particles/{name}", None)
        if values is None or len(values) != count:
            values = np.tile(default, (count, 1))
        return np.asarray(values, np.float64)

    edges = cell.edges if (cell := _schema_cell(file, index)) else np.eye(3)
    positions = read("position", [0, 0, 0]) + read("image", [0, 0, 0]) @ edges
    return Frame(math.nan, positions, read("orientation", [1, 0, 0, 0]))
