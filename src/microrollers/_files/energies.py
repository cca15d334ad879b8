"""Tables of an energy against a gap or a distance."""

import numpy as np

from .._errors import InputError
from .tables import headed_rows
from .text import PathLike

_MOST_ROWS = 100_000


def read_energies(path: PathLike) -> dict[str, list[str]]:
    """The "energies" and the "gaps" or "distances", each number with the unit of its heading."""
    found = headed_rows(path, ("gap", "energy")) or headed_rows(path, ("distance", "energy"))
    if found is None:
        raise InputError(
            f"{path} has no header that names the columns gap, or distance, and energy. Add a line "
            "such as: gap (nm), energy (kT)"
        )
    rows, units = found
    if len(rows.lines) > _MOST_ROWS:
        raise InputError(f"{path} has {len(rows.lines):,} rows. Keep at most {_MOST_ROWS:,}.")
    names = "gap" if "gap" in rows.names else "distance", "energy"
    table = rows.numbers(names)
    table = table[::-1] if table[0, 0] > table[-1, 0] else table
    if (unordered := np.diff(table[:, 0]) <= 0).any():
        value = table[unordered.argmax() + 1, 0]
        raise InputError(
            f"{path}: the {names[0]} {value:g} is repeated or out of order. Sort the rows."
        )
    keys = names[0] + "s", "energies"
    return {
        key: [f"{value!r} {units[name]}" for value in column]
        for key, name, column in zip(keys, names, table.T.tolist(), strict=True)
    }
