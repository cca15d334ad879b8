"""Density and velocity over the plane, averaged over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats
from .._numerics.box import Periods, checked_box
from ._samples import checked_paths, require_positive, sightings
from ._window import Window

_MOST_CELLS, _SAMPLES_A_CELL = 2500, 100


@dataclass(frozen=True, repr=False)
class Fields(Brief):
    """On a grid of cells whose centres are at `x` and `y`. A periodic axis is centred on 0.

    Attributes:
        density: (x, y) particles for each unit of area.
        velocity: (x, y, 2) their mean velocity from frame to frame; NaN where there was none.
        velocity_error: (x, y) roughly its standard error, if steps are independent.
    """

    x: Floats
    y: Floats
    density: Floats
    velocity: Floats
    velocity_error: Floats


def fields(
    positions: ArrayLike,
    interval: float,
    *,
    box: Sequence[float | None] = (None, None),
    cell: float | None = None,
) -> Fields:
    """The mean density and velocity in each cell of a grid.

    Args:
        positions: (frames, particles, 2 or 3), unwrapped, with NaN for gaps.
        interval: The time between frames.
        box: The periods. Along an open axis, the grid spans all positions.
        cell: The cells' size; by default one that gives each about a hundred samples.
    """
    require_positive(interval=interval, cell=cell)
    paths = checked_paths(positions)
    present = paths[~np.isnan(paths).any(axis=2)]
    counter = FieldCounter(present, checked_box(box), len(present), cell)
    for _, points, steps in sightings(paths):
        counter.add(points, steps, interval)
    return counter.result()


class FieldCounter:
    def __init__(self, points: Floats, box: Periods, samples: int, cell: float | None) -> None:
        """The grid covers the `points`."""
        periodic, spans = np.isfinite(box), np.ptp(points[:, :2], axis=0)
        sides = np.where(periodic, box, np.maximum(1.02 * spans, 0.05 * spans.max() or 1))
        middle = np.where(periodic, 0, points[:, :2].min(axis=0) + spans / 2)
        self._window = Window(middle - sides / 2, sides, periodic)
        cell = cell or math.sqrt(sides.prod() / np.clip(samples / _SAMPLES_A_CELL, 4, _MOST_CELLS))
        if sides.prod() > 1e7 * cell**2:
            raise InputError(f"Cells of size {cell:g} would be over ten million. Make them larger.")
        self._shape = np.maximum(np.rint(sides / cell), 2).astype(int)
        self._sums, self._frames = np.zeros((5, self._shape.prod())), 0

    def add(self, points: Floats, steps: Floats, duration: float) -> None:
        """`steps` led to the points; they are NaN for particles that have just appeared."""
        self._frames += 1
        self._count(0, points, np.ones(len(points)))
        moved = ~np.isnan(steps).any(axis=1)
        middles = points[moved, :2] - steps[moved] / 2
        sums = np.full(len(middles), duration), np.sum(steps[moved] ** 2, axis=1), *steps[moved].T
        for row, values in enumerate(sums, 1):
            self._count(row, middles, values)

    def result(self) -> Fields:
        (corner, sides, _), shape = self._window, self._shape
        x, y = (corner[k] + sides[k] * (np.arange(n) + 0.5) / n for k, n in enumerate(shape))
        counts, times, squares, *moves = self._sums.reshape(5, *shape)
        density = counts * shape.prod() / (self._frames * sides.prod())
        times = np.where(times > 0, times, np.nan)
        scatter = np.maximum(squares - np.sum(np.square(moves), axis=0) / np.maximum(counts, 2), 0)
        return Fields(x, y, density, np.stack(moves / times, axis=2), np.sqrt(scatter) / times)

    def _count(self, row: int, points: Floats, values: Floats) -> None:
        places = self._window.wrapped(points)
        inside = self._window.holds(places)
        cells = np.minimum(places[inside] / self._window.sides * self._shape, self._shape - 1)
        x, y = cells.astype(int).T
        self._sums[row] += np.bincount(x * self._shape[1] + y, values[inside], self._shape.prod())
