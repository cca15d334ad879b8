"""Interpolation between Chebyshev nodes."""

import numpy as np

from .arrays import Floats
from .formulas import Real
from .jit import inlined


def chebyshev_nodes(low: float, high: float, count: int) -> Floats:
    return low + (high - low) * (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2


def leading_coefficients(nodes: Floats) -> Floats:
    """Those of Lagrange's polynomials."""
    return 1 / np.prod(nodes[:, None] - nodes + np.eye(len(nodes)), axis=1)


@inlined
def lagrange(nodes: Floats, leading: Floats, k: int, x: Real) -> Real:
    """The polynomial that is 1 at node k, and 0 at the others."""
    value = leading[k] + 0 * x
    for other in range(len(nodes)):
        if other != k:
            value *= x - nodes[other]
    return value
