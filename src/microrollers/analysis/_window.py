"""The rectangle of the plane in which particles are counted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._numerics.arrays import Floats, Mask
from .._numerics.box import Periods, checked_box
from ._samples import Sighting, checked_paths, sightings

_LEAST_KEPT = 0.7


class Window(NamedTuple):
    """The box along a periodic axis, and along an open one the span of the central 96%."""

    corner: Floats
    sides: Floats
    periodic: Mask

    @classmethod
    def around(cls, points: Floats, box: Periods) -> "Window":
        periodic = np.isfinite(box)
        low, high = (
            np.quantile(points[:, :2], [0.02, 0.98], axis=0) if len(points) else np.zeros((2, 2))
        )
        return cls(np.where(periodic, 0, low), np.where(periodic, box, high - low), periodic)

    @property
    def area(self) -> float:
        return float(self.sides.prod())

    @property
    def is_flat(self) -> bool:
        return bool(self.sides.min() <= 1e-6 * self.sides.max())

    @property
    def periods(self) -> Floats:
        """As SciPy's trees take them."""
        return self.sides * self.periodic

    def wrapped(self, points: Floats) -> Floats:
        """(m, 2) from the corner."""
        places = points[:, :2] - self.corner
        for axis in np.flatnonzero(self.periodic):
            places[:, axis] %= self.sides[axis]
            places[places[:, axis] >= self.sides[axis], axis] = 0.0  # a tiny negative rounds up
        return places

    def holds(self, places: Floats) -> Mask:
        return np.asarray(((places >= 0) & (places <= self.sides)).all(axis=1))

    def inside(self, points: Floats) -> Floats:
        places = self.wrapped(points)
        return places if self.periodic.all() else places[self.holds(places)]

    def taper(self, places: Floats) -> Floats:
        """Weights that fall smoothly to zero at open edges, so that crossing one is no jump."""
        shares = np.clip(places / self.sides, 0, 1)[:, ~self.periodic]
        return np.prod(np.sin(np.pi * shares) ** 2, axis=1)

    def keeps(self, first: Floats, last: Floats) -> bool:
        """Whether particles fill it at both ends of a record, as a cloud that moves on does not."""
        fewer, more = sorted(len(self.inside(points)) for points in (first, last))
        return not self.is_flat and fewer >= _LEAST_KEPT * more


def frames_in_window(
    positions: ArrayLike, box: Sequence[float | None]
) -> tuple[list[Sighting], Window]:
    """A user's positions as `sightings`, and the first frame's window."""
    frames = sightings(checked_paths(positions))
    window = Window.around(frames[0].points, checked_box(box))
    if len(frames[0].points) < 2 or window.is_flat:
        raise InputError("The first frame needs several particles, spread over an area.")
    return frames, window
