"""LAMMPS's text dumps, of the styles atom and custom."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats
from .cell import Cell
from .clones import particle_count
from .frames import Stamp
from .rows import Line, Rows, content_lines
from .snapshots import Block, CutShort, Snapshot, take_rows
from .text import PathLike, stream_lines

DUMP_SUFFIXES = (".lammpstrj", ".dump")
# The length in µm and the time in s of each style of units that has any.
UNITS = {
    "si": (1e6, 1.0),
    "cgs": (1e4, 1.0),
    "micro": (1.0, 1e-6),
    "nano": (1e-3, 1e-9),
    "metal": (1e-4, 1e-12),
    "real": (1e-4, 1e-15),
}

_NAMES = {"quatw": "qw", "quati": "qx", "quatj": "qy", "quatk": "qz"}
_NAMES |= {"element": "species", "typelabel": "species"}
_STYLES = ("u", "su", "", "s")  # as in xsu: s is scaled by the box, and u unwrapped
_ITEM_LENGTHS = {"UNITS": 1, "TIMESTEP": 1, "TIME": 1, "NUMBER OF ATOMS": 1, "BOX BOUNDS": 3}
_COMPLETE = "Check that the file is complete."

Items = dict[str, tuple[list[str], list[Line]]]  # by name, the words after it and the lines below


def is_dump(path: PathLike) -> bool:
    """By its beginning, as dumps go by all kinds of names."""
    with suppress(InputError):
        return any(line.lstrip().startswith("ITEM:") for line in islice(stream_lines(path), 5))
    return False


def dump_blocks(path: Path) -> Iterator[Block]:
    lines = content_lines(stream_lines(path))
    items: Items = {}
    count = 0
    for number, text in lines:
        title, where = " ".join(text.split()), f"{path}, line {number}"
        name = next((name for name in _ITEM_LENGTHS if title.startswith(f"ITEM: {name}")), None)
        if name:
            below = take_rows(lines, _ITEM_LENGTHS[name], where, _COMPLETE)
            items[name] = title.removeprefix(f"ITEM: {name}").split(), below
        elif title.startswith("ITEM: ATOMS") and {"NUMBER OF ATOMS", "BOX BOUNDS"} <= items.keys():
            count = particle_count(path, items["NUMBER OF ATOMS"][1][0])
            names = [_NAMES.get(name, name) for name in title.lower().split()[2:]]
            below = take_rows(lines, count, where, _COMPLETE)
            yield Block(below, partial(_snapshot, Rows(path, below, None, names), items))
            items = {}
        else:
            raise (InputError if text.endswith("\n") else CutShort)(
                f"{where}: expected an ITEM of a dump of atoms, but found {title[:60]!r}. Check "
                "the number of atoms, and use the dump style atom or custom."
            )
    if items or not count:
        raise CutShort(f"{path} ends before the atoms of a frame. {_COMPLETE}")


def _snapshot(rows: Rows, items: Items) -> Snapshot:
    def value(name: str) -> float | None:
        if name not in items:
            return None
        return float(Rows(rows.path, items[name][1], None, [name]).numbers([name])[0, 0])

    cell, origin = _cell(rows.path, *items["BOX BOUNDS"])
    style = next((s for s in _STYLES if {f"x{s}", f"y{s}"} <= set(rows.names)), None)
    if style is None:
        raise InputError(f"{rows.path} has no positions. Dump xu, yu and zu, or x, y and z.")
    # A dump in two dimensions may lack z, and one above a wall needs no zu.
    upward = next((s for s in (style, *_STYLES) if f"z{s}" in rows.names), "")
    positions = _columns(rows, [f"x{style}", f"y{style}", f"z{upward}"])
    scaled = np.array(["s" in each for each in (style, style, upward)])
    positions = np.where(scaled, origin + (positions * scaled) @ cell.edges, positions)
    unwrapped = "u" in style
    images = [f"i{axis}" for axis, periodic in zip("xy", cell.periodic, strict=True) if periodic]
    if not unwrapped and set(images) <= set(rows.names):
        positions += _columns(rows, ["ix", "iy", "iz"]) @ cell.edges
        unwrapped = True
    units = items["UNITS"][1][0][1].strip() if "UNITS" in items else ""
    stamp = Stamp(cell, value("TIMESTEP"), value("TIME"), unwrapped)
    return Snapshot(rows, positions, stamp, units).by_id()


def _columns(rows: Rows, names: list[str]) -> Floats:
    """With zeros for those that the dump lacks."""
    table, present = np.zeros((len(rows), len(names))), [name in rows.names for name in names]
    if any(present):
        table[:, present] = rows.numbers([name for name in names if name in rows.names])
    return table


def _cell(path: PathLike, words: list[str], lines: list[Line]) -> tuple[Cell, Floats]:
    """And its origin. A tilted box is stated by the upright one round it, and the tilts."""
    flags = [word for word in words if len(word) == 2 and set(word) <= set("pfsm")] or ["pp"] * 3
    periodic = flags[0] == "pp", flags[1:2] == ["pp"]
    names = ["low", "high", "tilt"][: 2 + ("xy" in words)]
    names = ["x", "y", "z", "origin"] if "abc" in words else names
    table = Rows(path, lines, None, names).numbers(names)
    if "abc" in words:
        return Cell(table[:, :3], periodic, table[2, 3]), table[:, 3]
    xy, xz, yz = table[:, 2] if "xy" in words else (0, 0, 0)
    low = table[:, 0] - [min(0, xy, xz, xy + xz), min(0, yz), 0]
    lx, ly, lz = table[:, 1] - [max(0, xy, xz, xy + xz), max(0, yz), 0] - low
    return Cell(np.array([[lx, 0, 0], [xy, ly, 0], [xz, yz, lz]]), periodic, low[2]), low
