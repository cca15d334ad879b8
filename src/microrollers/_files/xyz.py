"""XYZ files: a count, a comment, and a row for each particle. Extended XYZ names its columns."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from .._errors import InputError
from .cell import Cell
from .clones import POSITION, particle_count
from .frames import Stamp
from .rows import Line, Rows, split, to_number
from .snapshots import Block, Snapshot, take_rows
from .text import stream_lines

XYZ_SUFFIXES = (".xyz", ".extxyz")

# OVITO takes a column named "orientation" as a quaternion with its scalar last.
_COLUMNS = {
    **dict.fromkeys(("pos", "position", "positions"), POSITION),
    "orientation": ("qx", "qy", "qz", "qw"),
}
_SYNONYMS = {"r": "radius", "name": "species", "element": "species", "atom": "species"}
# LAMMPS writes "Timestep: 100".
_KEY_AND_VALUE = re.compile(r'(?<![\w:])(\w+)(?:\s*=\s*|: +)("[^"]*"|\[.*?\]+|\{[^}]*\}|[^\s,]+)')
_REMEDY = (
    "Correct the count, or check that the file is complete and that a comment line, which may be "
    "empty, follows the count."
)


def xyz_blocks(path: Path) -> Iterator[Block]:
    lines = enumerate(stream_lines(path), 1)
    filled = (line for line in lines if line[1].partition("#")[0].strip(' \t\n,;"'))
    count = 0
    for line in filled:
        count = particle_count(path, line)
        comment = next(lines, (0, ""))[1]
        rows = take_rows(filled, count, f"{path}, line {line[0]}", _REMEDY)
        yield Block(rows, partial(_snapshot, path, comment.lower(), rows))
    if not count:
        raise InputError(f"{path} is empty. It needs a count, a comment line and then the rows.")


def _snapshot(path: Path, comment: str, lines: list[Line]) -> Snapshot:
    keys = {key: value.strip('"') for key, value in _KEY_AND_VALUE.findall(comment)}
    lines = [(number, re.sub("#.*", "", text) if "#" in text else text) for number, text in lines]
    declared = keys.get("properties")
    names = _declared_names(path, declared) if declared else _plain_names(comment, lines)
    rows = Rows(path, lines, None, names)
    step, time = _number(keys.get("timestep") or keys.get("step")), _number(keys.get("time"))
    cell = _cell(f"{path}, line {lines[0][0] - 1}", keys)
    stamp = Stamp(cell, step, time, keys.get("unwrapped") == "t")
    return Snapshot(rows, rows.numbers(POSITION), stamp)


def _declared_names(path: Path, properties: str) -> list[str]:
    names: list[str] = []
    declared = properties.replace("z:i:", "Z:i:")  # ASE's atomic number is no coordinate
    for name, width in re.findall(r"([^:]+):[a-z]:([0-9]{1,3})", declared):
        known = _COLUMNS.get(name, ())
        names += known if len(known) == int(width) else [name] * int(width)
    if not set(POSITION) <= set(names):
        raise InputError(f"{path}: Properties={properties} has no positions. Add pos:R:3.")
    return names


def _plain_names(comment: str, lines: list[Line]) -> list[str]:
    width = len(split(lines[0][1], None))
    words = [_SYNONYMS.get(word, word) for word in re.findall(r"\w+", comment)]
    if len(words) == width and set(POSITION) <= set(words):
        return words
    firsts = {text.split()[0] for _, text in lines}
    numeric = not any(math.isnan(to_number(word)) for word in firsts)
    # A type may be a number, but only a whole one.
    unnamed = numeric and (width == 3 or not all(word.isdecimal() for word in firsts))
    names = [*POSITION] if unnamed else ["species", *POSITION]
    return names + ["other"] * (width - len(names))


def _number(word: str | None) -> float | None:
    value = to_number(word or "")
    return value if math.isfinite(value) else None


def _cell(where: str, keys: dict[str, str]) -> Cell | None:
    def words(key: str, default: str) -> list[str]:
        return re.findall(r"[^\s,\[\]{}]+", keys.get(key, default))

    if "lattice" not in keys:
        return None
    edges = np.array([to_number(word) for word in words("lattice", "")])
    if len(edges) != 9 or not np.isfinite(edges).all():
        raise InputError(f"{where}: the Lattice is not nine numbers. Correct or remove it.")
    x, y, *_ = (word in ("t", "true", "1") for word in words("pbc", "t") * 2 or ["t", "t"])
    floor = _number(["", *words("origin", "0")][-1])
    return Cell(edges.reshape(3, 3), (x, y), floor or 0.0)
