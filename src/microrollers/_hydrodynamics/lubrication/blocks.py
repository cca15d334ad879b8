"""6×6 resistance blocks that are symmetric about an axis e.

With P = eeᵀ and Q = I − P, a block's six scalars (xa, ya, yb, xc, yc, yd) stand for

    force  = (xa P + ya Q) U − yd e × Ω
    torque = (xc P + yc Q) Ω + yb e × U

So across the axis it is the matrix [[ya, yd], [yb, yc]], and it is symmetric if yb = yd.
"""

import math

from ..._numerics.arrays import Floats
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import Lanes
from ..._numerics.lanes.sixes import lane, six, store_six
from ..._numerics.vectors import Vector, cross, dot, mix

Block = Lanes
Columns = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def _scalars(m: Block) -> tuple[float, float, float, float, float, float]:
    return lane(m, 0), lane(m, 1), lane(m, 2), lane(m, 3), lane(m, 4), lane(m, 5)


@inlined
def transposed(block: Block) -> Block:
    xa, ya, yb, xc, yc, yd = _scalars(block)
    return six((xa, ya, yd, xc, yc, yb))


@inlined
def columns_of(block: Block, e: Vector) -> Columns:
    xa, ya, yb, xc, yc, yd = _scalars(block)
    x, y, z = e
    force = (xa - ya) * six((x, y, z, 0.0, 0.0, 0.0))
    torque = (xc - yc) * six((0.0, 0.0, 0.0, x, y, z))
    return (
        x * force + six((ya, 0.0, 0.0, 0.0, yb * z, -yb * y)),
        y * force + six((0.0, ya, 0.0, -yb * z, 0.0, yb * x)),
        z * force + six((0.0, 0.0, ya, yb * y, -yb * x, 0.0)),
        x * torque + six((0.0, -yd * z, yd * y, yc, 0.0, 0.0)),
        y * torque + six((yd * z, 0.0, -yd * x, 0.0, yc, 0.0)),
        z * torque + six((-yd * y, yd * x, 0.0, 0.0, 0.0, yc)),
    )


@inlined
def store_columns(
    blocks: Floats, block: int, columns: Columns, linear: float, angular: float
) -> None:
    """Store with a factor on the columns for the velocity, and one on those for the spin."""
    for k in range(3):
        store_six(blocks, 36 * block + 6 * k, linear * columns[k])
        store_six(blocks, 36 * block + 6 * k + 18, angular * columns[k + 3])


@inlined
def applied(block: Block, e: Vector, u: Vector, spin: Vector) -> Lanes:
    xa, ya, yb, xc, yc, yd = _scalars(block)
    force = mix(ya, u, (xa - ya) * dot(e, u), e, -yd, cross(e, spin))
    return six(force + mix(yc, spin, (xc - yc) * dot(e, spin), e, yb, cross(e, u)))


@inlined
def cholesky(block: Block) -> Block:
    xa, ya, yb, xc, yc, _ = _scalars(block)
    # Far from the wall a block is zero to rounding, and may come out slightly negative.
    drag = _root(ya)
    twist = yb / drag if yb * yb < ya * yc and ya > 0 else 0.0
    return six((_root(xa), drag, twist, _root(xc), _root(yc - twist * twist), 0.0))


@inlined
def eliminated(factor: Block, coupling: Block) -> tuple[Block, Block]:
    """K = Cᵀ L⁻ᵀ and K Kᵀ: the next step of a Cholesky factorisation by blocks."""
    along, drag, twist, about, spin, _ = _scalars(factor)
    xa, ya, yb, xc, yc, yd = _scalars(coupling)
    xa, ya, xc, yd = xa / along, ya / drag, xc / about, yd / drag
    yb, yc = (yb - twist * ya) / spin, (yc - twist * yd) / spin
    both = ya * yd + yb * yc
    square = six((xa * xa, ya * ya + yb * yb, both, xc * xc, yd * yd + yc * yc, both))
    return six((xa, ya, yd, xc, yc, yb)), square


@inlined
def _root(value: float) -> float:
    return math.sqrt(max(value, 0.0))
