"""The frame of each sighting, and the time between frames."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._numerics.arrays import Floats, Ints
from .table import Table
from .units import DURATIONS, FRAMES

_JITTER = 0.2  # of the time between frames


class Timing(NamedTuple):
    frames: Ints  # from 0
    seconds: float
    notes: tuple[str, ...]


def timing_of(table: Table, frame_rate: float | None, timed: bool) -> Timing:
    """`timed` says that the user has named the column of times."""
    rows, clock = table.rows, table.headings.get("time")
    unknown = InputError(f"{rows.path} does not say how fast it was filmed. Give --frame-rate.")
    frames = _frame_numbers(table, "frame") if "frame" in table.headings else None
    if frames is not None and frame_rate:
        return Timing(frames, 1 / frame_rate, _overruled(table, frames, frame_rate))
    if clock is None:
        raise unknown
    times = rows.numbers(["time"])[:, 0]
    # Imaris, Crocker and Grier, and TrackMate on a movie with no calibration, count frames there.
    doubtful = not (clock.unit or timed) and (frames is None or clock.key == "positiont")
    if clock.unit in FRAMES or (doubtful and (times == np.rint(times)).all()):
        if frames is None and doubtful:
            _check_counting(table, times)
        if not frame_rate:
            raise unknown
        return Timing(_frame_numbers(table, "time"), 1 / frame_rate, ())
    if frames is None:
        frames = _frames_at(table, times)
    if frame_rate:
        return Timing(frames, 1 / frame_rate, _overruled(table, frames, frame_rate))
    assumed = f"The times in {rows.path} are taken as seconds. If not, give --frame-rate."
    return Timing(
        frames, _frame_duration(table, frames), () if clock.unit or table.exported else (assumed,)
    )


def _check_counting(table: Table, times: Floats) -> None:
    """Whole numbers that never rise by 1 may as well be milliseconds as frames."""
    gaps = np.diff(np.unique(times))
    if len(gaps) and gaps.min() > 1:
        clock = table.headings["time"]
        column = clock.text if clock.key else table.rows.names.index("time")
        raise InputError(
            f"{table.rows.path}: {clock.text!r} rises by {gaps.min():g} or more at a time and has "
            f"no unit, so it may hold times or frames. For times, give --columns time={column}, "
            "and also --frame-rate unless they are seconds. For the numbers of frames, give "
            f"--columns frame={column} and --frame-rate."
        )


def _frame_numbers(table: Table, name: str) -> Ints:
    values = table.rows.numbers([name])[:, 0]
    unfit = (values != np.rint(values)) | (np.abs(values) > 2**53)
    if unfit.any():
        row = int(np.argmax(unfit))
        raise InputError(
            f"{table.rows.where(row)}: frame is {values[row]:g}. Number the frames with whole "
            "numbers."
        )
    return (values - values.min()).astype(np.int64)


def _frames_at(table: Table, times: Floats) -> Ints:
    moments, which = np.unique(times, return_inverse=True)
    gaps = np.diff(moments)
    gaps /= np.quantile(gaps, 0.25, method="lower") if len(gaps) else 1
    if (np.abs(gaps - np.maximum(np.rint(gaps), 1)) > _JITTER * gaps).any() or gaps.sum() > 2**53:
        raise InputError(
            f"{table.rows.path} has no column of frames, and its times are not evenly spaced. "
            "Add one, or name it with --columns frame=NAME."
        )
    return np.cumsum([0, *np.rint(gaps)]).astype(np.int64)[which]


def _frame_duration(table: Table, frames: Ints) -> float:
    rows, unit = table.rows, table.headings["time"].unit or "s"
    if unit not in DURATIONS:
        raise InputError(f"{rows.path}: its times are in {unit!r}, not known. Give --frame-rate.")
    numbers, first = np.unique(frames, return_index=True)
    if len(numbers) == 1:
        return math.nan  # such a table is refused as not linked
    times = rows.numbers(["time"])[first, 0] * DURATIONS[unit]
    durations = np.diff(times) / np.diff(numbers)
    usual = float(np.median(durations))
    fitting = np.abs(durations - usual) <= _JITTER * usual
    # A run's last frame may come early.
    if usual <= 0 or not fitting[:-1].all():
        raise InputError(f"{rows.path}: its times do not rise evenly. Give --frame-rate.")
    # The mean, because times that are rounded would bias the median.
    last = -1 if np.isclose(durations[-1], usual, rtol=1e-6) or len(durations) == 1 else -2
    return float((times[last] - times[0]) / (numbers[last] - numbers[0]))


def _overruled(table: Table, frames: Ints, frame_rate: float) -> tuple[str, ...]:
    """A note if the table states another rate. Faults in times that are not used do no harm."""
    if "time" in table.headings and table.headings["time"].unit:
        with suppress(InputError):
            stated = 1 / _frame_duration(table, frames)
            if abs(stated / frame_rate - 1) > 0.01:
                return (
                    f"{table.rows.path} states {stated:.4g} frames a second, but --frame-rate "
                    f"{frame_rate:g} is used.",
                )
    return ()
