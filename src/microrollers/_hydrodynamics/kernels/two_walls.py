"""The kernel between a floor and a ceiling.

Nearby it is the unbounded one, each wall's image, and a smooth rest: the `reflections` that go back
and forth between the walls. Far away these all but cancel, and leave Hele-Shaw's flow.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.formulas import Real, any_less, where_less
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import add_multiple
from .form import Falloff, Scalars
from .one_wall import OneWall, above_wall, with_image
from .reflections import Series, fix_heights, reflections, series_for
from .unbounded import Unbounded

_TERMS_PER_KERNEL = 40  # of the series, which take as long as one wall's kernel


class BothImages(NamedTuple):
    ceiling: float

    def scalars(self, d2: Real, z: Real, h: Real, a: Real, b: Real, may_overlap: bool) -> Scalars:
        return _both_images(self.ceiling, d2, z, h, a, b, may_overlap)

    def padded(self, d2: Real, padding: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
        return _both_images(self.ceiling, d2 + padding, z, h, a, b, False)


class _AtHeights(NamedTuple):
    series: Series
    room: Floats

    def scalars(self, d2: Real, z: Real, h: Real, a: Real, b: Real, may_overlap: bool) -> Scalars:
        return _whole(self, d2, d2, z, h, a, b, may_overlap)

    def padded(self, d2: Real, padding: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
        return _whole(self, d2, d2 + padding, z, h, a, b, False)


class TwoWalls(NamedTuple):
    """`two_walls` makes it. The flow is Hele-Shaw's beyond the series' reach."""

    series: Series

    def formula(self, room: Floats, d2: Real, z: Real, h: Real, a: Real, b: Real) -> _AtHeights:
        if any_less(d2, self.series.reach**2):
            fix_heights(self.series, room, z, h, a, b)
        return _AtHeights(self.series, room)

    @property
    def sharp(self) -> BothImages:
        return BothImages(self.series.ceiling)

    def falloff(self, top: float) -> Falloff:
        return Falloff(2, self.series.reach)

    def cost(self, shifts: Floats) -> float:
        near = np.count_nonzero(np.hypot(*shifts[:, :2].T) < self.series.reach)
        return len(shifts) / 2 + 3 * near + self.series.lengths[0].sum() / _TERMS_PER_KERNEL

    def smoothness(self, heights: tuple[float, float]) -> float:
        return 2 * self.series.ceiling - (heights[1] - heights[0])

    def size(self, distance: float, clearance: float) -> float:
        """That of the sharp part. Beyond the cell's height, its images no longer cancel."""
        ceiling = self.series.ceiling
        images = 30 * (1 + 6 / ceiling) * distance**2 / math.hypot(distance, ceiling) ** 3
        return OneWall().size(distance, clearance) + images

    # Arrays can be neither hashed nor compared, and these numbers decide them.
    def __hash__(self) -> int:
        return hash(self.series[:2])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TwoWalls) and self.series[:2] == other.series[:2]

    def __ne__(self, other: object) -> bool:
        return not self == other


@lru_cache(maxsize=16)
def two_walls(ceiling: float, error: float) -> TwoWalls:
    """Good to about this share of the velocities, also in a crowd."""
    return TwoWalls(series_for(float(ceiling), 10.0 ** math.floor(math.log10(error))))


@inlined
def _whole(
    pair: _AtHeights,
    d2: Real,
    sharp_d2: Real,
    z: Real,
    h: Real,
    a: Real,
    b: Real,
    may_overlap: bool,
) -> Scalars:
    ceiling, reach2 = pair.series.ceiling, pair.series.reach**2
    m = _hele_shaw(ceiling, where_less(d2, reach2, 0, 1 / (d2 + 1e-30)), z, h, a, b)
    if any_less(d2, reach2):
        rest = reflections(pair.series, pair.room, where_less(d2, reach2, d2, reach2))
        near = add_multiple(rest, 1, _both_images(ceiling, sharp_d2, z, h, a, b, may_overlap))
        m = add_multiple(m, where_less(d2, reach2, 1, 0), near)
    return m


@inlined
def _both_images(
    ceiling: float, d2: Real, z: Real, h: Real, a: Real, b: Real, may_overlap: bool
) -> Scalars:
    o = 0 * d2
    m = with_image(Unbounded(o, o, o, o, o, o), d2, ceiling - z, ceiling - h, a, b)
    # Seen from below, u_z, ω_x and ω_y are reversed.
    image = Scalars(
        m.a, m.b, -m.c, -m.d, m.e,
        m.a_r, m.b_r, -m.c_r, -m.d_r, m.e_r,
        m.t, -m.p, -m.g, m.k, m.t_x, -m.p_x, -m.g_x, m.k_x,
    )  # fmt: skip
    return add_multiple(above_wall(d2, z, h, a, b, may_overlap), 1, image)


@inlined
def _hele_shaw(ceiling: float, inverse_d2: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
    """A dipole in the plane, with a parabolic profile at both ends."""
    u, v = z * (ceiling - z) - a * a / 3, h * (ceiling - h) - b * b / 3
    spin, twist, o = ceiling / 2 - z, ceiling / 2 - h, 0 * inverse_d2
    across = (-12 / ceiling**3) * inverse_d2
    radial = -2 * across * inverse_d2
    return Scalars(
        across * u * v, radial * u * v, o, o, o,
        -across * spin * twist, -radial * spin * twist, o, o, o,
        o, across * u * twist, radial * u * twist, o, o, across * v * spin, radial * v * spin, o,
    )  # fmt: skip
