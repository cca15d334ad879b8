"""What formulas may use besides arithmetic.

A formula written with these and marked `inlined` serves NumPy arrays, and also the SIMD vectors of
the hot loops, for which `lanes` supplies them.
"""

from typing import Any

import numpy as np
from numba.core import types
from numba.extending import overload

Real = Any  # a number, an array or a vector of them


def inverse_sqrt(x: Real) -> Real:
    return 1 / np.sqrt(x)


def nearest_integer(x: Real) -> Real:
    return np.rint(x)


def where_less(a: Real, b: Real, then: Real, otherwise: Real) -> Real:
    return np.where(a < b, then, otherwise)


def any_less(a: Real, b: Real) -> bool:
    return bool(np.any(a < b))


overload(nearest_integer, strict=False)(
    lambda x: nearest_integer if isinstance(x, types.Float) else None
)
