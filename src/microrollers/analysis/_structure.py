"""The pair correlation of the particles' projections on the wall."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._brief import Brief
from .._errors import InputError
from .._numerics.arrays import Floats
from .._numerics.box import Periods, checked_box
from ._averages import time_average
from ._samples import checked_paths, require_positive
from ._window import Window

_BINS = 100
_MOST_CENTRES = 10_000


@dataclass(frozen=True, repr=False)
class PairCorrelation(Brief):
    """g(r) and its standard error at the in-plane `distances`."""

    distances: Floats
    correlation: Floats
    error: Floats


def pair_correlation(
    positions: ArrayLike,
    *,
    box: Sequence[float | None] = (None, None),
    reach: float | None = None,
) -> PairCorrelation:
    """g(r) of positions (frames, particles, 2 or 3), out to `reach` (default: five spacings).

    `box` holds the periods, with None or inf for an open axis. Along an open axis the particles
    are taken to fill the span of their central 96% evenly, and its edges are corrected for.
    """
    paths = checked_paths(positions)
    require_positive(reach=reach)
    counter = PairCounter(checked_box(box), reach)
    for frame in paths:
        counter.add(frame)
    result = counter.result()
    if result is None:
        raise InputError("A pair correlation needs several particles, spread over an area.")
    return result


class PairCounter:
    """Counts pairs frame by frame, beside the number that an ideal gas would have."""

    def __init__(self, box: Periods, reach: float | None) -> None:
        self._box, self._reach = box, reach
        self._edges = np.empty(0)
        self._found: list[Floats] = []
        self._ideal: list[Floats] = []

    def add(self, positions: Floats) -> None:
        from scipy.spatial import cKDTree

        positions = positions[~np.isnan(positions).any(axis=1)]
        window = Window.around(positions, self._box)
        points, sides = window.inside(positions), window.sides
        if len(points) < 2 or window.is_flat:
            return
        if not self._found:
            reach = self._reach or 5 * math.sqrt(sides.prod() / len(points))
            self._edges = np.linspace(0, min(reach, sides.min() / 2), _BINS + 1)
        if self._edges[-1] > sides.min():
            return
        centres = np.random.default_rng(len(self._found)).permutation(len(points))[:_MOST_CENTRES]
        around, everything = (
            cKDTree(p, boxsize=window.periods, balanced_tree=False)
            for p in (points[centres], points)
        )
        # The first count is that at distance zero: each centre with itself.
        self._found.append(around.count_neighbors(everything, self._edges, cumulative=False)[1:])
        self._ideal.append(len(centres) * (len(points) - 1) * self._ring_shares(sides))

    def result(self) -> PairCorrelation | None:
        if not self._found:
            return None
        bins = zip(np.transpose(self._found), np.transpose(self._ideal), strict=True)
        values, errors = np.transpose([time_average(found, ideal) for found, ideal in bins])
        return PairCorrelation((self._edges[1:] + self._edges[:-1]) / 2, values, errors)

    def _ring_shares(self, sides: Floats) -> Floats:
        """The chance that two uniform points of the rectangle are a bin's distance apart."""
        x, y = np.where(np.isfinite(self._box), 0.0, 1 / sides)
        r = self._edges
        return np.diff(math.pi * r**2 - 4 / 3 * (x + y) * r**3 + x * y * r**4 / 2) / sides.prod()
