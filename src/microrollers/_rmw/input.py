"""RigidMultiblobsWall's input: a .dat file of keys and values, and the files that it names."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NoReturn

from .._errors import InputError
from .._files.rows import Line, content_lines, to_number
from .._files.text import read_text
from .._files.vertices import read_blob_rows
from .._numerics.arrays import Floats

_MAX_BYTES = 2**24


class RmwInput:
    """The keys of a .dat file. It notes which were asked for, so the rest can be listed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.defaults: dict[str, str] = {}
        self._asked: set[str] = set()
        self._lines: dict[str, list[Line]] = {}
        for number, text in content_lines(read_text(path, _MAX_BYTES).split("\n")):
            self._lines.setdefault(text.split()[0].lower(), []).append((number, text))

    def has(self, key: str) -> bool:
        return key.lower() in self._lines

    def words(self, key: str, default: str) -> list[str]:
        """The value of a key. If it is repeated, the last one counts."""
        self._asked.add(key.lower())
        if not self.has(key):
            self.defaults[key] = default
            return default.split()
        words = self._lines[key.lower()][-1][1].split()[1:]
        if not words:
            raise InputError(f"{self._where(key)}: {key} has no value. Give it one.")
        return words

    def numbers(self, key: str, default: str) -> list[float]:
        words, count = self.words(key, default), len(default.split())
        values = [math.nan if "," in word else to_number(word) for word in words]
        if len(values) != count or not all(map(math.isfinite, values)):
            raise InputError(
                f"{self._where(key)}: {key} is {' '.join(words)[:60]!r}. Write "
                f"{'one number' if count == 1 else f'{count} numbers'}, with a decimal point, "
                f"as in '{key} {default}'."
            )
        return values

    def number(self, key: str, default: str) -> float:
        return self.numbers(key, default)[0]

    def whole(self, key: str, default: str) -> int:
        value = self.number(key, default)
        if not value.is_integer():
            raise InputError(f"{self._where(key)}: {key} is {value}. Write a whole number.")
        word = self.words(key, default)[0]
        return int(word) if word.isdecimal() else int(value)

    @cached_property
    def structures(self) -> list["Structure"]:
        """The free ones, and then the obstacles."""
        self._asked |= {"structure", "obstacle"}
        if not self.has("structure"):
            raise InputError(
                f"{self.path} has no structure line, so it names no particles. "
                "Check that it is an input file of RigidMultiblobsWall."
            )
        lines = *self._lines["structure"], *self._lines.get("obstacle", ())
        return [self._structure(line) for line in lines]

    def refuse(self, key: str, cause: str) -> NoReturn:
        raise InputError(f"{self._where(key)}: {cause}, so this run cannot be imported.")

    def unused(self) -> list[str]:
        """The keys that nobody asked for, as the file spells them."""
        unused = (lines for key, lines in self._lines.items() if key not in self._asked)
        return [lines[0][1].split()[0] for lines in unused]

    def _structure(self, line: Line) -> "Structure":
        names = [name.replace("\\", "/") for name in line[1].split()[1:]]
        if len(names) < 2:
            raise InputError(
                f"{self.path}, line {line[0]}: a structure needs a vertex file and a clones file."
            )
        vertex, clones = (self.path.parent / name for name in names[:2])
        slips = [self.path.parent / name for name in names[2:] if name.endswith(".slip")]
        extras = [name for name in names[2:] if not name.endswith(".slip")]
        fixed = line[1].split()[0].lower() == "obstacle"
        slip = slips[-1] if slips else None
        return Structure(vertex, read_blob_rows(vertex), clones, slip, fixed, extras)

    def _where(self, key: str) -> str:
        return f"{self.path}, line {self._lines[key.lower()][-1][0]}"


@dataclass(frozen=True)
class Structure:
    """Bodies of one shape.

    Attributes:
        rows: Those of the vertex file.
        extras: Further files on the line.
    """

    vertex: Path
    rows: Floats
    clones: Path
    slip: Path | None
    fixed: bool
    extras: list[str]

    @property
    def is_sphere(self) -> bool:
        """One blob at the origin stands for a plain sphere."""
        return len(self.rows) == 1 and not self.rows[0, :3].any()

    @property
    def radius(self) -> float | None:
        """A sphere's, if the vertex file gives it."""
        return float(self.rows[0, 3]) if self.is_sphere and self.rows.shape[1] > 3 else None
