"""Rows of numbers in text, with mistakes named by their line."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._numerics.arrays import Floats, Ints
from .text import PathLike

Line = tuple[int, str]  # its number in the file, from 1, and its text

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "D": "e", "d": "e"})
_COMMA_MAY_GROUP_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")


def content_lines(lines: Iterable[str], first: int = 1) -> Iterator[Line]:
    """The numbered lines that hold more than separators, less their comments."""
    for number, line in enumerate(lines, first):
        content = line.partition("#")[0]
        if content.strip(' \t\n,;"'):
            yield number, content


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. A delimiter of None is any run of spaces and tabs."""
    if delimiter is None:
        return line.replace('"', "").split()
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            return [cell.strip() for cell in cells]
    return [cell.strip() for cell in line.split(delimiter)]


def to_number(cell: str) -> float:
    """The value of a cell, or NaN. A comma is a decimal comma."""
    try:
        return float(cell.replace(",", ".").replace("_", "?"))
    except ValueError:
        respelt = cell.translate(_SPELLINGS)
        return math.nan if respelt == cell else to_number(respelt)


def delimiter_of(row: str) -> str | None:
    """What separates the cells in a row of numbers."""
    if ";" in row:
        return ";"
    words = row.split()
    spaced = len(words) > 1 and not any(word.strip(",") != word for word in words)
    return "," if "," in row and not spaced else None


@dataclass(frozen=True)
class Rows:
    """Lines that should each have one cell for each of `names`."""

    path: PathLike
    lines: Sequence[Line]
    delimiter: str | None
    names: Sequence[str]

    def numbers(self, wanted: Sequence[str]) -> Floats:
        """The named columns as finite numbers, (rows, len(wanted))."""
        columns = [self.names.index(name) for name in wanted]
        plain = self._plain(columns, "f8")
        if plain is not None and np.isfinite(plain).all():
            return plain
        values = np.fromiter(self._values(columns), np.float64)
        return values.reshape(len(self.lines), len(columns))

    def words(self, name: str) -> list[str]:
        return self.column(self.names.index(name))

    def column(self, index: int) -> list[str]:
        plain = self._plain([index], "O")
        # NumPy would keep the quotes of a cell that begins with a space.
        if plain is None or any('"' in word for word in set(plain[:, 0])):
            return [self._cells(line)[index] for line in self.lines]
        return [word.strip() for word in plain[:, 0]]

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"line {self.lines[row][0]}"

    def where(self, row: int) -> str:
        return f"{self.path}, {self.place(row)}"

    def only(self, rows: Ints) -> "Rows":
        return replace(self, lines=[self.lines[row] for row in rows.tolist()])

    def _plain(self, columns: Sequence[int], kind: str) -> NDArray[Any] | None:
        """The columns by NumPy's parser, which is ten times faster, if the rows are regular."""
        fields = [(str(k), kind if k in columns else "U1") for k in range(len(self.names))]
        texts = (text for _, text in self.lines)
        try:
            table = np.loadtxt(texts, fields, None, self.delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        if len(table) != len(self.lines):  # an open quote has joined two lines
            return None
        return np.column_stack([table[str(column)] for column in columns])

    def _cells(self, line: Line) -> list[str]:
        cells, width = split(line[1], self.delimiter), len(self.names)
        if any(cells[width:]) or any(self.names[len(cells) :]):
            remedy = "Complete or remove the row"
            if self.delimiter == "," and len(cells) > width:
                remedy = "If numbers have decimal commas, separate the columns by semicolons"
            raise InputError(
                f"{self.path}, line {line[0]}: expected {width} values "
                f"({', '.join(self.names)}) but found {len(cells)}. {remedy}."
            )
        return cells

    def _values(self, columns: Sequence[int]) -> Iterator[float]:
        examples: dict[str, str] = {}
        for row, line in enumerate(self.lines):
            cells = self._cells(line)
            for column in columns:
                cell = cells[column]
                value = to_number(cell)
                if not math.isfinite(value):
                    raise InputError(
                        f"{self.where(row)}: {self.names[column]} is {cell[:40]!r}, which is not "
                        "a finite number. Write a plain number there, or remove the row."
                    )
                if (mark := _decimal_mark(cell)) not in examples:
                    examples[mark] = f"{cell!r} on line {line[0]}"
                yield value
        self._check_marks(examples)

    def _check_marks(self, examples: dict[str, str]) -> None:
        comma = examples.get("comma") or examples.get("comma or thousands")
        if comma and "point" in examples:
            raise InputError(
                f"{self.path} mixes commas ({comma}) and points ({examples['point']}) in its "
                "numbers. Use one decimal mark, and no thousands separators."
            )
        if comma and "comma" not in examples and self.delimiter != ";":
            raise InputError(
                f"{self.path}: the comma in {comma} could mark decimals or thousands. "
                "Save the file with decimal points and no thousands separators."
            )


def _decimal_mark(cell: str) -> str:
    if "," in cell:
        return "comma or thousands" if _COMMA_MAY_GROUP_THOUSANDS.fullmatch(cell) else "comma"
    return "point" if "." in cell else "none"
