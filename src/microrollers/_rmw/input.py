"""RigidMultiblobsWall's input: a .dat file of keys and values, and the files that it names."""

import math
from dataclasses import dataclass
from pathlib import Path

from .._errors import InputError
from .._files.clones import particle_count
from .._files.rows import Line, content_lines, to_number
from .._files.text import read_text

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

    def structures(self) -> list["Structure"]:
        self._asked.add("structure")
        if not self.has("structure"):
            raise InputError(
                f"{self.path} has no structure line, so it names no particles. "
                "Check that it is an input file of RigidMultiblobsWall."
            )
        return [self._structure(line) for line in self._lines["structure"]]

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
        return Structure(clones, _sphere_radius(vertex), names[2:])

    def _where(self, key: str) -> str:
        return f"{self.path}, line {self._lines[key.lower()][-1][0]}"


@dataclass(frozen=True)
class Structure:
    """Spheres of one blob each.

    Attributes:
        radius: That of the blob, if its vertex file gives one.
        extras: Further files on the line, such as slip velocities.
    """

    clones: Path
    radius: float | None
    extras: list[str]


def _sphere_radius(vertex: Path) -> float | None:
    lines = list(content_lines(read_text(vertex).split("\n")))
    if not lines:
        raise InputError(f"{vertex} is empty. A sphere's vertex file has the lines 1 and 0 0 0.")
    blobs = max(particle_count(vertex, lines[0]), len(lines) - 1)
    values = [to_number(word) for word in lines[-1][1].split()]
    if blobs > 1 or values[:3] != [0, 0, 0]:
        body = f"a multiblob body of {blobs} blobs" if blobs > 1 else "not one blob at the origin"
        raise InputError(
            f"{vertex} is {body}, and microrollers simulates only plain spheres. If the body "
            "stands for a sphere, give it a vertex file of one blob at the origin, and set "
            "blob_radius to its hydrodynamic radius."
        )
    return values[3] if len(values) > 3 else None
