"""A table of tracks whose columns have our names, whatever it was saved as."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._errors import InputError
from ..rows import Rows, to_number
from .columns import Columns
from .headings import Choices, Heading, NoTracks, find_columns, surest
from .units import KNOWN

OWN_HEADER = "frame,particle,x,y,z,time,species"  # and radius, if the sizes differ
_MOST_EXTRA_HEADINGS = 3  # TrackMate's: names, short names and units


@dataclass(frozen=True, eq=False)
class Table:
    """`headings` has an entry for each of our names that is among those of the `rows`."""

    rows: Rows | Columns
    headings: dict[str, Heading]
    notes: tuple[str, ...] = ()
    exported: bool = False  # whether it has the header of a run that we wrote

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))


def headed_table(rows: Rows | Columns, headings: Sequence[Heading], choices: Choices) -> Table:
    found = find_columns(rows.path, headings, choices)
    if not len(rows):
        raise NoTracks(f"{rows.path} has no rows below its header. Check the file.", len(found))
    names = [heading.text and repr(heading.text) for heading in headings]
    for name, index in found.items():
        names[index] = name
    rows, units = _below_headings(replace(rows, names=names), list(found))
    keys = [heading.key for heading in headings]
    for name in sorted({"frame", "particle", "x", "y"} & found.keys() - choices.keys()):
        # pandas writes a column twice if it is also the index, as trackpy's frame is.
        alike = [k for k, key in enumerate(keys) if key == keys[found[name]]]
        for twin in surest(headings, name, alike):
            if twin not in found.values() and rows.column(twin) != rows.words(name):
                raise InputError(
                    f"{rows.path}: two columns are named {name}: {headings[found[name]].text!r} "
                    f"and {headings[twin].text!r}. Rename or remove one, or choose one with "
                    "--columns."
                )
    header = ",".join(heading.text for heading in headings if heading.text)
    if {"unit", "collection"} <= set(keys):  # Imaris
        stated = {word.lower() for word in rows.column(keys.index("unit"))}
        units |= dict.fromkeys("xyz", " or ".join(sorted(stated)))
    return Table(
        rows,
        {
            name: headings[index]._replace(unit=headings[index].unit or units.get(name, ""))
            for name, index in found.items()
        },
        exported=header.removesuffix(",radius") == OWN_HEADER,
    )


def bare_table(rows: Rows | Columns, width: int, choices: Choices) -> Table:
    """Without a header, it is Crocker and Grier's unless the user says which column is which."""
    headings = [Heading(f"column {k}", "", "") for k in range(width)]
    usual = {"x": 0, "y": 1, "particle": width - 1}
    if not {"frame", "time"} & choices.keys():
        usual["time"] = width - 2
    assumed = {name: k for name, k in usual.items() if name not in choices}
    if not assumed:
        return headed_table(rows, headings, choices)
    fault = NoTracks(
        f"{rows.path} has no header, and its {width} columns are not those of Crocker and Grier's "
        "linked tracks: x, y, any others, frame and particle, sorted by particle. If it is not "
        "linked, link it first. Or number its columns from 0 with --columns, as in "
        "frame=0,particle=1,x=2,y=3.",
        matches=1,
    )
    if width < 4 or set(assumed.values()) & set(choices.values()):
        raise fault
    table = headed_table(rows, headings, {**assumed, **choices})
    clock = "frame" if "frame" in table.headings else "time"
    particles, times = table.rows.numbers(["particle", clock]).T
    same = np.diff(particles) == 0
    whole = (particles == np.rint(particles)).all()
    if not (whole and (np.diff(particles) >= 0).all() and same.any()):
        raise fault
    if (np.diff(times)[same] <= 0).any():
        raise fault
    return table.noting(
        f"{rows.path} has no header. It is read as Crocker and Grier's: x and y first, frame and "
        "particle last. If not, give --columns."
    )


def _below_headings(
    rows: Rows | Columns, names: Sequence[str]
) -> tuple[Rows | Columns, dict[str, str]]:
    """The rows from the first with a number in it, and the units in those before."""
    units, skipped = {}, 0
    while skipped < min(_MOST_EXTRA_HEADINGS, len(rows) - 1):
        cells = {name: rows.only(np.array([skipped])).words(name)[0] for name in names}
        if not all(math.isnan(to_number(cell)) for cell in cells.values()):
            break
        for name, cell in cells.items():
            if (unit := cell.strip("()[] ").lower()) != cell.lower() or unit in KNOWN:
                units[name] = unit
        skipped += 1
    return rows.only(np.arange(skipped, len(rows))) if skipped else rows, units
