"""The kernel between a floor and a ceiling.

Nearby it is the unbounded one, each wall's image, and a smooth rest: the `reflections` that go back
and forth between the walls. Far away these all but cancel, and leave Hele-Shaw's flow.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.formulas import Real, any_less, where_less
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import add_multiple
from .form import Falloff, Limits, Scalars
from .one_wall import OneWall, above_wall, with_image
from .reflections import Series, fix_heights, reflections, series_for
from .unbounded import Unbounded

_TERMS_PER_KERNEL = 40  # of the series, which take as long as one wall's kernel


class BothImages(NamedTuple):
    ceiling: float

    def formula(self, room: Floats, d2: Real, z: Real, h: Real, a: Real, b: Real) -> "BothImages":
        return self

    def scalars(self, d2: Real, z: Real, h: Real, a: Real, b: Real, may_overlap: bool) -> Scalars:
        return _both_images(self.ceiling, d2, z, h, a, b, may_overlap)

    def padded(self, d2: Real, padding: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
        return _both_images(self.ceiling, d2 + padding, z, h, a, b, False)


class _AtHeights(NamedTuple):
    series: Series
    room: Floats
    all_sharp: bool

    def scalars(self, d2: Real, z: Real, h: Real, a: Real, b: Real, may_overlap: bool) -> Scalars:
        return _whole(self, d2, d2, z, h, a, b, may_overlap)

    def padded(self, d2: Real, padding: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
        if self.all_sharp:
            return _hele_shaw(self.series.ceiling, 1 / (d2 + padding), z, h, a, b)
        return _whole(self, d2, d2 + padding, z, h, a, b, False)


class TwoWalls(NamedTuple):
    """`two_walls` makes it. The flow is Hele-Shaw's beyond the series' reach.

    A grid carries the reflections, which takes a spacing below the cell's height. For a dilute
    layer it is cheaper to count `all_sharp`, and leave only Hele-Shaw's flow to a coarse grid.
    """

    series: Series
    all_sharp: bool = False

    def formula(self, room: Floats, d2: Real, z: Real, h: Real, a: Real, b: Real) -> _AtHeights:
        if any_less(d2, self.series.reach**2):
            fix_heights(self.series, room, z, h, a, b)
        return _AtHeights(self.series, room, self.all_sharp)

    @property
    def sharp(self) -> "TwoWalls | BothImages":
        return self if self.all_sharp else BothImages(self.series.ceiling)

    @property
    def splits(self) -> tuple["TwoWalls", ...]:
        return self, self._replace(all_sharp=True)

    @property
    def limits(self) -> Limits:
        if self.all_sharp:  # three levels hold a parabola exactly
            return Limits(shortest_cutoff=self.series.reach, fewest_levels=3)
        return Limits(longest_cutoff=self.series.reach)

    def tile_cost(self, share: Callable[[float], float]) -> float:
        return 0.6 + share(self.series.reach) * self._near_cost if self.all_sharp else 1.4

    @property
    def _near_cost(self) -> float:
        return 3 + self.series.lengths[0].sum() / _TERMS_PER_KERNEL

    def falloff(self, top: float) -> Falloff:
        return Falloff(2, self.series.reach)

    def cost(self, shifts: Floats) -> float:
        near = np.count_nonzero(np.hypot(*shifts[:, :2].T) < self.series.reach)
        return len(shifts) / 2 + 3 * (near - 1) + self._near_cost

    def smoothness(self, heights: tuple[float, float]) -> float:
        return math.inf if self.all_sharp else 2 * self.series.ceiling - (heights[1] - heights[0])

    def size(self, distance: float, clearance: float) -> float:
        """That of the sharp part. Beyond the cell's height, its images no longer cancel."""
        ceiling = self.series.ceiling
        if self.all_sharp:
            return 3 * (1 + 6 / ceiling) * ceiling / distance**2
        images = 30 * (1 + 6 / ceiling) * distance**2 / math.hypot(distance, ceiling) ** 3
        return OneWall().size(distance, clearance) + images

    # Arrays can be neither hashed nor compared, and these numbers decide them.
    def __hash__(self) -> int:
        return hash((self.series[:2], self.all_sharp))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TwoWalls) and (self.series[:2], self[1]) == (
            other.series[:2],
            other[1],
        )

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
