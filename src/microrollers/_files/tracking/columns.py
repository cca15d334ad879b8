"""Columns in memory, which answer as the `Rows` of a text do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..._numerics.arrays import Floats, Ints
from ..rows import to_number


@dataclass(frozen=True, eq=False)
class Columns:
    """`kept` lists the rows of the `arrays` that count."""

    path: str
    arrays: Sequence[NDArray[Any]]
    kept: Ints
    names: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.kept)

    def numbers(self, wanted: Sequence[str]) -> Floats:
        return np.column_stack([self._numbers(name) for name in wanted])

    def words(self, name: str) -> list[str]:
        return self.column(self.names.index(name))

    def column(self, index: int) -> list[str]:
        return [str(value).strip() for value in self.arrays[index][self.kept].tolist()]

    def place(self, row: int) -> str:
        return f"row {self.kept[row] + 1}"

    def where(self, row: int) -> str:
        return f"{self.path}, {self.place(row)}"

    def only(self, rows: Ints) -> "Columns":
        return replace(self, kept=self.kept[rows])

    def _numbers(self, name: str) -> Floats:
        cells = self.arrays[self.names.index(name)][self.kept]
        if cells.dtype.kind in "fiu":
            values = cells.astype(np.float64)
        else:
            values = np.array([to_number(word) for word in self.words(name)])
        if not (finite := np.isfinite(values)).all():
            row = int(finite.argmin())
            raise InputError(
                f"{self.where(row)}: {name} is {str(cells[row])[:40]!r}, which is not a finite "
                "number. Put a plain number there, or remove the row."
            )
        return values
