"""6×6 resistance blocks that are symmetric about an axis e.

With P = eeᵀ and Q = I − P, the five scalars (xa, ya, yb, xc, yc) stand for

    force  = (xa P + ya Q) U − yb e × Ω
    torque = (xc P + yc Q) Ω + yb e × U
"""

import math

from ..._numerics.arrays import Floats
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import Lanes
from ..._numerics.lanes.sixes import six, store_six
from ..._numerics.vectors import Vector, cross, dot, mix

Block = tuple[float, float, float, float, float]
Columns = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def columns_of(block: Block, e: Vector) -> Columns:
    xa, ya, yb, xc, yc = block
    x, y, z = e
    bx, by, bz = yb * x, yb * y, yb * z
    force = (xa - ya) * six((x, y, z, 0.0, 0.0, 0.0))
    torque = (xc - yc) * six((0.0, 0.0, 0.0, x, y, z))
    return (
        x * force + six((ya, 0.0, 0.0, 0.0, bz, -by)),
        y * force + six((0.0, ya, 0.0, -bz, 0.0, bx)),
        z * force + six((0.0, 0.0, ya, by, -bx, 0.0)),
        x * torque + six((0.0, -bz, by, yc, 0.0, 0.0)),
        y * torque + six((bz, 0.0, -bx, 0.0, yc, 0.0)),
        z * torque + six((-by, bx, 0.0, 0.0, 0.0, yc)),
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
def root_times(block: Block, e: Vector, a: Vector, b: Vector) -> Lanes:
    """A load with the block as its covariance, from standard normal a and b."""
    xa, ya, yb, xc, yc = block
    # Far from the wall a block is zero to rounding, and may come out slightly negative.
    drag = math.sqrt(max(ya, 0.0))
    twist = yb / drag if yb * yb < ya * yc and ya > 0 else 0.0
    spin = math.sqrt(max(yc - twist * twist, 0.0))
    force = mix(drag, a, (math.sqrt(max(xa, 0.0)) - drag) * dot(e, a), e, 0.0, e)
    torque = mix(spin, b, (math.sqrt(max(xc, 0.0)) - spin) * dot(e, b), e, twist, cross(e, a))
    return six(force + torque)
