"""The Rotne-Prager-Blake kernel: unbounded fluid, plus Blake's image in a wall.

At d = 0 it is a sphere's own mobility, and for a target of no size it is the flow at a point.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..._numerics.arrays import Floats
from ..._numerics.formulas import Real, inverse_sqrt
from ..._numerics.jit import inlined
from .form import Falloff, Limits, Scalars
from .unbounded import Unbounded, unbounded


class OneWall(NamedTuple):
    """The floor."""

    def scalars(self, d2: Real, z: Real, h: Real, a: Real, b: Real, may_overlap: bool) -> Scalars:
        return above_wall(d2, z, h, a, b, may_overlap)

    def padded(self, d2: Real, padding: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
        return above_wall(d2 + padding, z, h, a, b, False)

    def formula(self, room: Floats, d2: Real, z: Real, h: Real, a: Real, b: Real) -> "OneWall":
        return self

    @property
    def sharp(self) -> "OneWall":
        return self

    @property
    def splits(self) -> tuple["OneWall"]:
        return (self,)

    @property
    def limits(self) -> Limits:
        return Limits()

    def tile_cost(self, share: Callable[[float], float]) -> float:
        return 1

    def falloff(self, top: float) -> Falloff:
        return Falloff(3, top)

    def cost(self, shifts: Floats) -> float:
        return len(shifts)

    def smoothness(self, heights: tuple[float, float]) -> float:
        return math.inf

    def size(self, distance: float, clearance: float) -> float:
        """It falls as 1/r up to the spheres' height, and as 1/r³ beyond."""
        square = 12 * clearance**2
        return square / (square + distance**2) / distance


@inlined
def above_wall(d2: Real, z: Real, h: Real, a: Real, b: Real, may_overlap: bool) -> Scalars:
    delta = z - h
    return with_image(unbounded(d2 + delta * delta, a, b, may_overlap), d2, z, h, a, b)


@inlined
def with_image(free: Unbounded, d2: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
    """The `free` mobility, plus the image in a wall at height zero."""
    delta, s, zh = z - h, z + h, z * h
    delta2, s2 = delta * delta, s * s
    a1, a2, b1, b2, c, c_x = free

    q = inverse_sqrt(d2 + s2)
    q2 = q * q
    q3 = q * q2
    q5 = q3 * q2
    q7 = q5 * q2
    cosine2, sq5, sq7 = s2 * q2, s * q5, 10 * s * q7
    aa, bb = a * a, b * b
    squares, p, lever = aa + bb, aa * bb, s * (bb * z + aa * h)
    m, n, steep = 6 * zh + squares, lever + p / 3, (70 / 3) * p * cosine2
    beta = q5 * (m + q2 * (steep - 10 * n))
    odd, skew = s * (beta - (20 / 3) * p * q7), 2 * (aa - bb) * q5
    normal = s2 * (m - 2 * squares) + 6 * lever + 2 * p
    normal -= cosine2 * (10 * lever + 20 * p - steep)
    radial, t, t_x = a2 - q3, c - q3, c_x - q3
    g, g_x = 6 * z * q5 - aa * sq7, 6 * h * q5 - bb * sq7
    return Scalars(
        a=a1 - q - (1 / 3) * m * q3 + q5 * (2 * n - (10 / 3) * p * cosine2),
        b=radial + beta,
        c=radial * delta - odd + z * skew,
        d=radial * delta + odd + h * skew,
        e=a1 - q + a2 * delta2 - q3 * (s2 - 2 * zh + squares / 3) - q5 * normal,
        a_r=b1 + q3 * (3.5 - 6 * cosine2),
        b_r=b2 - 4.5 * q5,
        c_r=b2 * delta - 1.5 * sq5,
        d_r=b2 * delta + 1.5 * sq5,
        e_r=b1 + b2 * delta2 + q3 * (0.5 - 1.5 * cosine2),
        t=t,
        p=2 * aa * sq5 + t * delta,
        g=g,
        k=s * g + (2 * aa * q5 - t),
        t_x=t_x,
        p_x=2 * bb * sq5 - t_x * delta,
        g_x=g_x,
        k_x=s * g_x + (2 * bb * q5 - t_x),
    )
