"""Three-vectors as tuples, which kernels keep in registers."""

import math

import numpy as np

from .arrays import Floats
from .jit import compiled, inlined

Vector = tuple[float, float, float]


@inlined
def vector_at(array: Floats, row: int, column: int) -> Vector:
    return array[row, column], array[row, column + 1], array[row, column + 2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def mix(p: float, a: Vector, q: float, b: Vector, r: float, c: Vector) -> Vector:
    """p a + q b + r c."""
    return (
        p * a[0] + q * b[0] + r * c[0],
        p * a[1] + q * b[1] + r * c[1],
        p * a[2] + q * b[2] + r * c[2],
    )


def unit(vector: tuple[float, ...]) -> Floats:
    return np.array(vector) / math.hypot(*vector)


@compiled
def cross_rows(left: Floats, right: Floats) -> Floats:
    """On a few rows, np.cross takes longer than all the dipoles."""
    product = np.empty_like(left)
    for i in range(len(left)):
        for axis in range(3):
            j, k = (axis + 1) % 3, (axis + 2) % 3
            product[i, axis] = left[i, j] * right[i, k] - left[i, k] * right[i, j]
    return product
