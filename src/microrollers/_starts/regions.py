"""The patch of floor over which particles are scattered."""

import math
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats
from .._numerics.box import Periods
from .._schema.table import Key, refusal
from .._settings.arrangements import Disc, Strip, Uniform

_OPEN_AREA_FRACTION = 0.3


class Region(NamedTuple):
    """A rectangle round the origin, or the disc inscribed in it."""

    width: float
    length: float
    is_disc: bool

    @property
    def area(self) -> float:
        return self.width * self.length * (math.pi / 4 if self.is_disc else 1)


def region_of(
    arrangement: Uniform | Strip | Disc, covered: float, box: Periods, key: Key
) -> Region:
    """The region of an arrangement, for particles whose cross-sections add up to `covered`."""
    if isinstance(arrangement, Disc):
        radius = arrangement.radius or math.sqrt(
            covered / (math.pi * (arrangement.area_fraction or 0))
        )
        region = Region(2 * radius, 2 * radius, True)
    elif isinstance(arrangement, Strip):
        region = _strip(arrangement, covered, box, key)
    else:
        region = _uniform(arrangement, covered, box, key)
    if region.width > box[0] * (1 + 1e-9) or region.length > box[1] * (1 + 1e-9):
        raise refusal(
            key,
            f"the {arrangement.kind} measures {region.width:g} by {region.length:g}, more than "
            f"the box ({box[0]:g} by {box[1]:g}). Make it smaller, or the box larger.",
        )
    return region


def _strip(strip: Strip, covered: float, box: Periods, key: Key) -> Region:
    width, length = strip.width, strip.length
    if length is None and None in (width, strip.area_fraction) and math.isfinite(box[1]):
        length = box[1]
    if strip.area_fraction is not None:
        area = covered / strip.area_fraction
        width, length = width or (length and area / length), length or (width and area / width)
    if not (width and length):
        raise refusal(key, "a strip needs two of width, length and area_fraction.")
    return Region(width, length, False)


def _uniform(arrangement: Uniform, covered: float, box: Periods, key: Key) -> Region:
    width, length = box
    area = covered / (arrangement.area_fraction or _OPEN_AREA_FRACTION)
    if math.isinf(min(box)):
        width = length = math.sqrt(area)
    elif math.isinf(max(box)):
        width, length = (area / length, length) if math.isinf(width) else (width, area / width)
    elif arrangement.area_fraction is not None:
        raise refusal(
            (*key, "area_fraction"), "the periodic box already fixes it. Set it in [box]."
        )
    return Region(width, length, False)


def random_points(region: Region, count: int, rng: np.random.Generator) -> Floats:
    u, v = rng.random((2, count))
    if region.is_disc:
        angles = 2 * math.pi * v
        return region.width / 2 * (np.sqrt(u) * [np.cos(angles), np.sin(angles)]).T
    return np.column_stack([(u - 0.5) * region.width, (v - 0.5) * region.length])
