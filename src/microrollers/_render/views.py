"""What part of space a picture shows, and from where."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Floats, Ints
from .._numerics.box import Periods

_ELEVATION = math.radians(35)


@dataclass(frozen=True, eq=False)
class View:
    """An orthographic camera.

    Attributes:
        axes: The coordinates on the picture's horizontal and vertical axis.
        camera: Rows: right, up, and towards the viewer.
    """

    axes: tuple[int, int]
    camera: Floats

    @property
    def foreshortening(self) -> float:
        return float(self.camera[1, self.axes[1]])

    @property
    def rise(self) -> float:
        """How far a unit of height moves a point along the picture's vertical axis."""
        return float(self.camera[1, 2]) / self.foreshortening

    @property
    def depth_axis(self) -> int:
        return 3 - sum(self.axes)

    @property
    def _sense(self) -> int:
        """−1 if the horizontal coordinate grows to the left."""
        return int(self.camera[0, self.axes[0]])

    def limits(self, window: Floats) -> tuple[Floats, Floats]:
        """(left, right) and (bottom, top)."""
        return window[self.axes[0], :: self._sense], window[self.axes[1]]

    def size(self, window: Floats) -> Floats:
        """The width and height of a window's picture, as lengths."""
        return np.ptp(window[list(self.axes)], axis=1) * [1, self.foreshortening]

    def projected(self, points: Floats, floor: float) -> Floats:
        """(n, 3) the places on the picture's axes, and the nearness to the viewer.

        In a tilted view, those axes measure along the plane at the height `floor`.
        """
        origin = [0, 0, floor * (self.axes[1] != 2)]
        return (points - origin) @ self.camera.T / [self._sense, self.foreshortening, 1]


def _from_above(elevation: float) -> View:
    sin, cos = math.sin(elevation), math.cos(elevation)
    return View((0, 1), np.array([[1, 0, 0], [0, sin, cos], [0, -cos, sin]]).round(15))


VIEWS = {
    "top": _from_above(math.pi / 2),
    "turned": View((1, 0), np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])),
    "tilted": _from_above(_ELEVATION),
    "side": View((0, 2), np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])),
    "front": View((1, 2), np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])),
}


def fitting_window(samples: Sequence[Floats], box: Periods, margin: float) -> Floats:
    """Rows (from, to) for x, y and z that hold the box, or all particles but remote stragglers."""
    extents = np.array([_bulk(positions) for positions in samples])
    window = np.column_stack(
        [extents[:, 0].min(axis=0) - margin, extents[:, 1].max(axis=0) + margin]
    )
    window[2, 0] = 0
    for axis, period in enumerate(box):
        if math.isfinite(period):
            window[axis] = -period / 2, period / 2
    width, depth = np.ptp(window[:2], axis=1)
    for axis, lack in enumerate([depth / 2 - width, width / 6 - depth]):
        if lack > 0 and math.isinf(box[axis]):
            window[axis] += -lack / 2, lack / 2
    return window


def copies_within(positions: Floats, box: Periods, bounds: Floats) -> tuple[Ints, Floats]:
    """The periodic copies that lie within in-plane `bounds`: whose they are, and where."""
    owners, places = np.arange(len(positions)), positions
    for axis, (period, (low, high)) in enumerate(zip(box, bounds, strict=False)):
        if math.isfinite(period):
            count = math.ceil((high - low) / period)
            first = low + (places[:, axis] - low) % period
            owners, places = np.tile(owners, count), np.tile(places, (count, 1))
            places[:, axis] = (first + period * np.arange(count)[:, None]).ravel()
        inside = (places[:, axis] >= low) & (places[:, axis] <= high)
        owners, places = owners[inside], places[inside]
    return owners, places


def _bulk(positions: Floats) -> Floats:
    low, high = np.quantile(positions, [0.005, 0.995], axis=0)
    near = (positions >= 2 * low - high) & (positions <= 2 * high - low)
    kept = np.where(near, positions, np.median(positions, axis=0))
    return np.array([kept.min(axis=0), kept.max(axis=0)])
