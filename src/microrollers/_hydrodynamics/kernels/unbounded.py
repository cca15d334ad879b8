"""The Rotne-Prager mobility of two spheres far from any wall.

Overlaps follow Zuk, Wajnryb, Mizerski and Szymczak, J. Fluid Mech. 741, R5 (2014).
"""

from typing import NamedTuple

from ..._numerics.formulas import Real, any_less, inverse_sqrt, where_less
from ..._numerics.jit import inlined


class Unbounded(NamedTuple):
    """u = a1 F + a2 r(r·F) + c T×r and ω = b1 T + b2 r(r·T) + c_x F×r."""

    a1: Real
    a2: Real
    b1: Real
    b2: Real
    c: Real
    c_x: Real


@inlined
def unbounded(r2: Real, a: Real, b: Real, may_overlap: bool) -> Unbounded:
    """At the squared distance r2, for a target of radius a and a source of radius b."""
    x = inverse_sqrt(r2 + 1e-14)  # finite for a sphere with itself
    x2 = x * x
    x3 = x * x2
    x5 = x3 * x2
    squares, touching = a * a + b * b, (a + b) * (a + b)
    m = Unbounded(x + (1 / 3) * squares * x3, x3 - squares * x5, -0.5 * x3, 1.5 * x5, x3, x3)
    if may_overlap and any_less(r2, touching):
        m = _where_less(r2, touching, _overlapping(r2 * x, x, a, b), m)
        if any_less(r2, (a - b) * (a - b)):
            zero = 0 * x
            m = _where_less(r2, (a - b) * (a - b), _nested(a + zero, b + zero, zero), m)
    return m


@inlined
def _overlapping(r: Real, x: Real, a: Real, b: Real) -> Unbounded:
    y, squares, cubes = 1 / (a * b), a * a + b * b, a * a * a + b * b * b
    y3, k, g = y * y * y, squares + 4 * a * b, (a - b) * x
    u = g * g
    w = (1 - u) * (1 - u) * x
    spin = 5 * r * r - 27 * squares - u * (9 * (a + b) * (a + b) + u * k)
    return Unbounded(
        (y / 24) * (16 * (a + b) - r * (u + 3) * (u + 3)),
        (y / 8) * w,
        (y3 / 64) * (32 * cubes + r * spin),
        (3 / 64 * y3) * w * (k - r * r),
        (a * a * y3 / 16) * (1 - g) * (1 - g) * ((a + 3 * b) * (2 + g) - 3 * r),
        (b * b * y3 / 16) * (1 + g) * (1 + g) * ((b + 3 * a) * (2 - g) - 3 * r),
    )


@inlined
def _nested(a: Real, b: Real, zero: Real) -> Unbounded:
    """The smaller sphere moves rigidly with the larger."""
    x = 1 / where_less(a, b, b, a)
    x3 = x * x * x
    return Unbounded((4 / 3) * x, zero, x3, zero, where_less(a, b, x3, 0), where_less(b, a, x3, 0))


@inlined
def _where_less(x: Real, limit: Real, m: Unbounded, other: Unbounded) -> Unbounded:
    return Unbounded(
        where_less(x, limit, m.a1, other.a1),
        where_less(x, limit, m.a2, other.a2),
        where_less(x, limit, m.b1, other.b1),
        where_less(x, limit, m.b2, other.b2),
        where_less(x, limit, m.c, other.c),
        where_less(x, limit, m.c_x, other.c_x),
    )
