"""The columns that a table of particles may have beside their positions."""

from functools import cache
from pathlib import Path

from .._errors import InputError
from .._numerics.arrays import Floats
from .clones import QUATERNION
from .frames import SAVED_START
from .labels import from_cell
from .rows import Rows

SPECIES_COLUMNS = ("species", "type")
_SIZE_COLUMNS = {"radius": 1.0, "diameter": 0.5}


def quaternions_in(rows: Rows) -> Floats | None:
    missing = [name for name in QUATERNION if name not in rows.names]
    if 0 < len(missing) < len(QUATERNION):
        raise InputError(
            f"{rows.path} lacks the column {missing[0]}. Give all of qw, qx, qy, qz, or none."
        )
    return None if missing else rows.numbers(QUATERNION)


def size_column(rows: Rows) -> str | None:
    column = next((name for name in _SIZE_COLUMNS if name in rows.names), None)
    return column if column and any(rows.words(column)) else None


def radii_in(rows: Rows, column: str) -> Floats:
    sizes = rows.numbers([column])[:, 0]
    if sizes[row := int(sizes.argmin())] <= 0:
        raise InputError(f"{rows.where(row)}: the {column} is {sizes[row]:g}. Make it positive.")
    return _SIZE_COLUMNS[column] * sizes


def species_in(rows: Rows) -> list[str] | None:
    names = next((rows.words(column) for column in SPECIES_COLUMNS if column in rows.names), [])
    if not any(names):
        return None
    names = list(map(cache(from_cell), names))
    # A run file may have names that differ only in case, and then its saved start has too.
    ours = Path(rows.path).name.startswith(SAVED_START)
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if not name:
            raise InputError(f"{rows.where(names.index(name))}: the species is empty. Name it.")
        if (first := spellings.setdefault(name.casefold(), name)) != name and not ours:
            raise InputError(
                f"{rows.where(names.index(name))}: the species {name!r} differs from {first!r} "
                "only in case. Spell them alike, or give them different names."
            )
    return names
