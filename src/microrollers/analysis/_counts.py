"""The number of particles in square boxes, and how it changes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats, checked_array
from ._averages import average_of_present
from ._samples import origin_stride, require_positive, spread_lags
from ._window import Window, frames_in_window

_SIZES, _MOST_ACROSS, _MOST_FRAMES = 6, 16, 4000


@dataclass(frozen=True, repr=False)
class NumberFluctuations(Brief):
    """Of the count N in boxes whose sides are the `sizes`, with standard errors.

    Attributes:
        mean: ⟨N⟩.
        variance: ⟨N²⟩ − ⟨N⟩². For an ideal gas it is ⟨N⟩.
        change: (times, sizes) the mean of (N(t) − N(0))², which rises to twice the variance.
    """

    sizes: Floats
    mean: Floats
    variance: Floats
    variance_error: Floats
    times: Floats
    change: Floats
    change_error: Floats


def number_fluctuations(
    positions: ArrayLike,
    interval: float = 1.0,
    *,
    box: Sequence[float | None] = (None, None),
    sizes: ArrayLike | None = None,
) -> NumberFluctuations:
    """Count particles in boxes. That needs no tracks, so the columns may be in any order.

    Args:
        positions: (frames, particles, 2 or 3), with NaN for gaps.
        interval: The time between frames.
        box: As for `scattering`.
        sizes: By default, from the particles' spacing to a quarter of the field.
    """
    require_positive(interval=interval)
    frames, window = frames_in_window(positions, box)
    sides = None if sizes is None else checked_array(sizes, "sizes", (None,))
    if sides is not None and not (
        len(sides) and 0 < sides.min() <= sides.max() <= window.sides.min()
    ):
        raise InputError(f"The sizes must be above zero, and at most {window.sides.min():g}.")
    boxes = BoxCounter(window, len(frames[0].points), frames[-1].row + 1, sides)
    for row, points, _ in frames:
        boxes.add(row, window.inside(points))
    return boxes.result(interval)


class BoxCounter:
    def __init__(self, window: Window, particles: int, frames: int, sizes: Floats | None) -> None:
        if sizes is None:
            largest = window.sides.min() / 4
            smallest = min(math.sqrt(window.area / particles), largest / 2)
            sizes = np.geomspace(smallest, largest, _SIZES)
        self._sizes = sizes
        self._grids = np.minimum(window.sides // sizes[:, None], _MOST_ACROSS).astype(int)
        rows = min(frames, _MOST_FRAMES)
        self._counts = [np.full((rows, x * y), np.nan, np.float32) for x, y in self._grids]

    def add(self, row: int, places: Floats) -> None:
        for size, (across, along), counts in zip(
            self._sizes, self._grids, self._counts, strict=True
        ):
            if row < len(counts):
                x, y = (places / size).astype(int).T
                boxes = (x * along + y)[(x < across) & (y < along)]
                counts[row] = np.bincount(boxes, minlength=across * along)

    def result(self, interval: float) -> NumberFluctuations:
        counts = [each.astype(float) for each in self._counts]
        mean = np.array([np.nanmean(each) for each in counts])
        variances = [average_of_present((n - m) ** 2) for n, m in zip(counts, mean, strict=True)]
        lags = spread_lags(len(counts[0]) // 2, 20) if len(counts[0]) > 1 else []
        changes = [
            average_of_present((n[lag:] - n[:-lag])[:: origin_stride(lag)] ** 2)
            for lag in lags
            for n in counts
        ]
        variance, error = np.transpose(variances)
        change, spread = np.moveaxis(np.reshape(changes, (len(lags), len(counts), 2)), 2, 0)
        times = interval * np.array(lags)
        return NumberFluctuations(self._sizes, mean, variance, error, times, change, spread)
