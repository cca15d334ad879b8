"""Three-vectors as tuples, which kernels keep in registers."""

from .arrays import Floats
from .jit import inlined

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
