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
Motion = tuple[float, float, float, float, float, float]  # a particle's velocities, or its loads


@inlined
def motion_at(array: Floats, i: int) -> Motion:
    return array[i, 0], array[i, 1], array[i, 2], array[i, 3], array[i, 4], array[i, 5]


@inlined
def store_motion(array: Floats, i: int, motion: Motion) -> None:
    array[i, 0], array[i, 1], array[i, 2], array[i, 3], array[i, 4], array[i, 5] = motion


@inlined
def plus(a: Motion, weight: float, b: Motion) -> Motion:
    return (
        a[0] + weight * b[0],
        a[1] + weight * b[1],
        a[2] + weight * b[2],
        a[3] + weight * b[3],
        a[4] + weight * b[4],
        a[5] + weight * b[5],
    )


@inlined
def dense_times(matrices: Floats, i: int, motion: Motion) -> Motion:
    """The symmetric matrix `matrices[i]` times a motion."""
    product = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for k in range(6):
        product = plus(product, motion[k], motion_at(matrices[i], k))
    return product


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
def root_times(block: Block, e: Vector, normals: Motion) -> Motion:
    """A load with the block as its covariance, from six standard normal numbers."""
    xa, ya, yb, xc, yc = block
    a, b = normals[:3], normals[3:]
    # Far from the wall a block is zero to rounding, and may come out slightly negative.
    drag = math.sqrt(max(ya, 0.0))
    twist = yb / drag if yb * yb < ya * yc and ya > 0 else 0.0
    spin = math.sqrt(max(yc - twist * twist, 0.0))
    force = mix(drag, a, (math.sqrt(max(xa, 0.0)) - drag) * dot(e, a), e, 0.0, e)
    torque = mix(spin, b, (math.sqrt(max(xc, 0.0)) - spin) * dot(e, b), e, twist, cross(e, a))
    return force + torque
