"""6×6 resistance blocks that are symmetric about an axis e.

With P = eeᵀ and Q = I − P, the five scalars (xa, ya, yb, xc, yc) stand for

    force  = (xa P + ya Q) U − yb e × Ω
    torque = (xc P + yc Q) Ω + yb e × U
"""

import math

from ..._numerics.arrays import Floats
from ..._numerics.jit import inlined
from ..._numerics.vectors import Vector, cross, dot, mix

Block = tuple[float, float, float, float, float]


@inlined
def add_block(matrices: Floats, i: int, block: Block, e: Vector, weight: float) -> None:
    """Add a multiple of a block to the dense matrix `matrices[i]`."""
    xa, ya, yb, xc, yc = block
    for row in range(3):
        for column in range(3):
            along = weight * e[row] * e[column]
            matrices[i, row, column] += (xa - ya) * along
            matrices[i, 3 + row, 3 + column] += (xc - yc) * along
        matrices[i, row, row] += weight * ya
        matrices[i, 3 + row, 3 + row] += weight * yc
        after, before = (row + 1) % 3, (row + 2) % 3
        twist = weight * yb * e[row]
        matrices[i, 3 + before, after] += twist
        matrices[i, after, 3 + before] += twist
        matrices[i, 3 + after, before] -= twist
        matrices[i, before, 3 + after] -= twist


@inlined
def root_times(block: Block, e: Vector, a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """A force and torque with the block as their covariance, from standard normal a and b."""
    xa, ya, yb, xc, yc = block
    # Far from the wall a block is zero to rounding, and may come out slightly negative.
    drag = math.sqrt(max(ya, 0.0))
    twist = yb / drag if yb * yb < ya * yc and ya > 0 else 0.0
    spin = math.sqrt(max(yc - twist * twist, 0.0))
    force = mix(drag, a, (math.sqrt(max(xa, 0.0)) - drag) * dot(e, a), e, 0.0, e)
    torque = mix(spin, b, (math.sqrt(max(xc, 0.0)) - spin) * dot(e, b), e, twist, cross(e, a))
    return force, torque
