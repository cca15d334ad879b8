"""Measured tracks: a table with the columns frame, particle, x and y, as trackpy writes it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats, Ints
from .rows import Rows
from .tables import MICROMETRES, table_rows
from .text import PathLike

_PIXELS = ("px", "pixel", "pixels")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "#nv", "null", "none")


@dataclass(frozen=True, eq=False)
class Tracks:
    """Sightings of particles, sorted by track and then by frame.

    Attributes:
        frames: (m,) counted from 0, `interval` apart in time.
        tracks: (m,) numbered from 0.
        positions: (m, 2), or (m, 3) if heights were read, in µm.
    """

    frames: Ints
    tracks: Ints
    positions: Floats
    interval: float
    notes: tuple[str, ...] = ()


def is_tracks(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".csv", ".tsv", ".txt") and not Path(path).is_dir()


def read_tracks(
    source: Any,
    frame_rate: float | None,
    pixel_size: float | None,
    heights: bool = False,
    columns: Mapping[str, str | int] | None = None,
) -> Tracks:
    """Without a `frame_rate` the table needs a column of times. A row with no x or y is a gap."""
    path = source
    wanted = ["frame", "x", "y"]
    optional = [name for name, used in [("z", heights), ("time", frame_rate is None)] if used]
    units = (*(MICROMETRES if pixel_size in (None, 1) else ()), *(_PIXELS if pixel_size else ()))
    rows = table_rows(path, ["frame", "particle", "x", "y"], optional, (*units, "s"))
    if frame_rate is None and "time" not in rows.names:
        raise InputError(f"{path} does not say how fast it was filmed. Give --frame-rate.")
    wanted += [name for name in optional if name in rows.names]
    try:
        table = rows.numbers(wanted)
    except InputError:
        rows = _without_gaps(rows)
        table = rows.numbers(wanted)
    frames, tracks = _frame_numbers(rows, table[:, 0]), _track_numbers(rows)
    order = np.lexsort((frames, tracks))
    step = _frame_step(rows, order, frames, tracks)
    seconds = 1 / frame_rate if frame_rate else _frame_duration(rows, frames, table[:, -1])
    positions = table[order, 1 : 3 + ("z" in wanted)] * (pixel_size or 1.0)
    return Tracks(frames[order] // step, tracks[order], positions, step * seconds)


def _without_gaps(rows: Rows) -> Rows:
    cells = zip(rows.lines, rows.words("x"), rows.words("y"), strict=True)
    lines = [
        line for line, x, y in cells if x.lower() not in _MISSING and y.lower() not in _MISSING
    ]
    if not lines:
        raise InputError(f"{rows.path} holds no positions. Check its columns x and y.")
    return replace(rows, lines=lines)


def _frame_numbers(rows: Rows, values: Floats) -> Ints:
    unfit = (values != np.rint(values)) | (np.abs(values) > 2**53)
    if unfit.any():
        row = int(np.argmax(unfit))
        raise InputError(
            f"{rows.where(row)}: frame is {values[row]:g}. Number the frames with whole numbers."
        )
    return (values - values.min()).astype(np.int64)


def _track_numbers(rows: Rows) -> Ints:
    try:
        return np.unique(rows.numbers(["particle"])[:, 0], return_inverse=True)[1]
    except InputError:
        names = rows.words("particle")
    for row, name in enumerate(names):
        if name.lower() in _MISSING:
            raise InputError(f"{rows.where(row)}: no particle is named. Link or remove the row.")
    return np.unique(names, return_inverse=True)[1]


def _frame_step(rows: Rows, order: Ints, frames: Ints, tracks: Ints) -> int:
    """The spacing of the frame numbers, which is above 1 if only some frames were tracked."""
    linked = np.diff(tracks[order]) == 0
    repeated = np.flatnonzero(linked & (np.diff(frames[order]) == 0))
    if len(repeated):
        first, second = order[repeated[0] : repeated[0] + 2]
        raise InputError(
            f"{rows.where(second)}: this particle is in this frame already, on line "
            f"{rows.lines[first][0]}. If the table joins movies, number their particles apart."
        )
    if not linked.any():
        raise InputError(f"{rows.path}: no particle is in two frames. Link the tracks first.")
    return int(np.gcd.reduce(frames))


def _frame_duration(rows: Rows, frames: Ints, times: Floats) -> float:
    # The median, because a run's last frame may come early.
    numbers, first = np.unique(frames, return_index=True)
    durations = np.diff(times[first]) / np.diff(numbers)
    duration = float(np.median(durations))
    if duration <= 0 or np.abs(durations[:-1] / duration - 1).max(initial=0) > 0.2:
        raise InputError(f"{rows.path}: its times do not rise evenly. Give --frame-rate.")
    return duration
