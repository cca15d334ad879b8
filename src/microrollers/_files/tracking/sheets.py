"""What a file may hold several of: the sheets of a workbook, and arrays under their names."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Text(NamedTuple):
    source: str
    lines: Sequence[str]


class Arrays(NamedTuple):
    """Columns of one length. A bare matrix has no `headings`."""

    source: str
    headings: Sequence[str] | None
    columns: Sequence[NDArray[Any]]


Sheet = Text | Arrays
