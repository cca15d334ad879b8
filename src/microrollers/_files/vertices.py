"""RigidMultiblobsWall's .vertex and .slip files: a count, and then a row for each blob."""

from pathlib import Path

from .._errors import InputError
from .._numerics.arrays import Floats
from .clones import POSITION
from .rows import Rows, content_lines, delimiter_of, split, to_number
from .text import read_text

_MAX_BYTES = 2**24


def read_blob_rows(path: Path) -> Floats:
    """(p, 3), or (p, 4) with radii. Numbers after the count are remarks, as they are to RMW."""
    lines = list(content_lines(read_text(path, _MAX_BYTES).split("\n")))
    if len(lines) < 2:
        raise InputError(f"{path} holds no blobs. It needs a count, and then a row for each blob.")
    (number, heading), rows = lines[0], lines[1:]
    if to_number(split(heading, delimiter_of(heading))[0]) != len(rows):
        raise InputError(
            f"{path}, line {number}: the count is {heading.split()[0][:20]}, but {len(rows)} rows "
            "follow. Begin the file with the number of its rows, or check that it is complete."
        )
    delimiter = delimiter_of(rows[0][1])
    names = POSITION + ("radius",) * any(split(rows[0][1], delimiter)[3:])
    return Rows(path, rows, delimiter, names).numbers(names)
