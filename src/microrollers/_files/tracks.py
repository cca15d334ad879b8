"""Measured tracks, from the table that a tracking program has saved."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats, Ints, Mask, checked_positive
from .extras import require
from .lammps import is_dump
from .text import PathLike, format_suffix
from .tracking.headings import Choices, checked_choices
from .tracking.sources import SUFFIXES, open_table
from .tracking.table import Table
from .tracking.timing import timing_of
from .tracking.units import micrometres_in

_MISSING = ("", "nan", "na", "n/a", "<na>", "#n/a", "#nv", "null", "none")


@dataclass(frozen=True, eq=False, repr=False)
class Tracks:
    """Sightings of particles, sorted by track and then by frame.

    Attributes:
        frames: (m,) counted from 0, `interval` apart in time.
        tracks: (m,) numbered from 0.
        positions: (m, 2), or (m, 3) if heights were read, in µm.
        notes: All that was assumed or skipped in reading them.
    """

    frames: Ints
    tracks: Ints
    positions: Floats
    interval: float
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Tracks: {self.tracks.max() + 1} in {self.frames.max() + 1} frames>"

    def to_dataframe(self) -> Any:
        """A pandas table with trackpy's columns frame, particle, x, y and perhaps z, and time."""
        axes = dict(zip("xyz", self.positions.T, strict=False))
        columns = {"frame": self.frames, "particle": self.tracks, **axes}
        pandas = require("pandas", "files", "A DataFrame")
        return pandas.DataFrame(columns | {"time": self.frames * self.interval})


def is_tracks(path: PathLike) -> bool:
    """Whether a file is for `read_tracks`, and not for `load`."""
    named = format_suffix(path) or Path(path).suffix.lower()
    return named in (*SUFFIXES, ".gz") and not Path(path).is_dir() and not is_dump(path)


def read_tracks(
    source: Any,
    frame_rate: float | None = None,
    pixel_size: float | None = None,
    heights: bool = False,
    columns: Choices | None = None,
) -> Tracks:
    """Read the tracks in a file or a pandas DataFrame. A row with no x or y is a gap.

    Args:
        source: A table of trackpy, TrackMate, MOSAIC, Imaris, Manual Tracking or Crocker and
            Grier's code, or any other with `columns`.
        frame_rate: Frames a second. Without it, the table needs a column of times.
        pixel_size: µm a pixel. Without it, positions are in the unit that they state, or in µm.
        heights: Whether a column z counts as the height above the wall.
        columns: For any of frame, particle, x, y, z and time, its heading or its number from 0.
    """
    for name, value in {"frame_rate": frame_rate, "pixel_size": pixel_size}.items():
        if value is not None:
            checked_positive(value, name)
    choices = checked_choices(columns)
    table = _without_gaps(open_table(source, choices))
    table, tracks = _linked(table)
    frames, seconds, timing_notes = timing_of(table, frame_rate, "time" in choices)
    order = np.lexsort((frames, tracks))
    step = _frame_step(table, order, frames, tracks)
    positions, notes = _positions(table, pixel_size, heights)
    notes = (*table.notes, *timing_notes, *notes)
    return Tracks(frames[order] // step, tracks[order], positions[order], step * seconds, notes)


def _blank(words: list[str]) -> Mask:
    return np.array([word.lower() in _MISSING for word in words])


def _without(table: Table, skipped: Mask, which: str) -> Table:
    if not skipped.any():
        return table
    rows = table.rows
    note = f"Rows {which} are skipped: {skipped.sum():,} of the {len(rows):,} in {rows.path}."
    return replace(table, rows=rows.only(np.flatnonzero(~skipped))).noting(note)


def _without_gaps(table: Table) -> Table:
    rows = table.rows
    with suppress(InputError):
        rows.numbers(["x", "y"])
        return table
    gaps = _blank(rows.words("x")) | _blank(rows.words("y"))
    if gaps.all():
        raise InputError(f"{rows.path} holds no positions. Check its columns x and y.")
    return _without(table, gaps, "with no position")


def _linked(table: Table) -> tuple[Table, Ints]:
    """The rows that belong to a track, and its number for each."""
    rows = table.rows
    try:
        labels = rows.numbers(["particle"])[:, 0]
        loose = (labels == -1) & (labels.min() == -1)
    except InputError:
        words = rows.words("particle")
        labels, loose = np.array(words), _blank(words)
        # trackpy numbers every row, so a blank among its numbers is damage.
        if loose.any() and table.headings["particle"].key == "particle":
            where = rows.where(int(loose.argmax()))
            raise InputError(f"{where}: no particle is named. Link or remove the row.") from None
    if loose.all():
        raise InputError(f"{rows.path}: no spot belongs to a track. Link the tracks first.")
    labels = labels[~loose]
    with suppress(ValueError):
        labels = labels.astype(np.float64)
    return _without(table, loose, "in no track"), np.unique(labels, return_inverse=True)[1]


def _frame_step(table: Table, order: Ints, frames: Ints, tracks: Ints) -> int:
    """The spacing of the frame numbers, which is above 1 if only some frames were tracked."""
    rows, linked = table.rows, np.diff(tracks[order]) == 0
    repeated = np.flatnonzero(linked & (np.diff(frames[order]) == 0))
    if len(repeated):
        first, second = order[repeated[0] : repeated[0] + 2]
        raise InputError(
            f"{rows.where(second)}: this particle is in this frame already, on "
            f"{rows.place(first)}. If the table joins movies, number their particles apart. "
            "If tracks split or merge, link them again without that."
        )
    if not linked.any():
        raise InputError(f"{rows.path}: no particle is in two frames. Link the tracks first.")
    return int(np.gcd.reduce(frames))


def _positions(
    table: Table, pixel_size: float | None, heights: bool
) -> tuple[Floats, tuple[str, ...]]:
    source, headings, notes = table.rows.path, table.headings, []
    axes = ["x", "y", "z"] if heights and "z" in headings else ["x", "y"]
    positions = table.rows.numbers(axes)
    if "z" in axes:
        z = positions[:, 2]
        # A flat z is a 2D movie's filler, but a simulated particle may keep its height.
        if not np.ptp(z) and not table.exported:
            notes.append(f"z is {z[0]:g} all through {source}, so it is ignored: no heights.")
        elif np.quantile(z, 0.01) <= 0:
            notes.append(
                f"z goes down to {z.min():g} in {source}, so it is ignored: no heights. To have "
                "them, measure z from the wall."
            )
        axes = axes[: 3 - len(notes)]
    shared = headings["x"].unit or headings["y"].unit
    if not (shared or pixel_size):
        notes.append(
            f"The positions in {source} are taken as µm. If they are pixels, give --pixel-size."
        )
    factors = micrometres_in({a: headings[a].unit or shared for a in axes}, pixel_size, source)
    return positions[:, : len(axes)] * factors, tuple(notes)
