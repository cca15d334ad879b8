"""A box is the pair of periods along x and y, with inf for an open axis."""

import math

import numpy as np

from .arrays import Floats

Periods = tuple[float, float]
OPEN: Periods = (math.inf, math.inf)


def nearest_image(vectors: Floats, box: Periods) -> Floats:
    """The shortest periodic copies of separation vectors, (..., 2) or (..., 3)."""
    shortest = np.array(vectors, dtype=np.float64)
    for axis, period in enumerate(box):
        if math.isfinite(period):
            shortest[..., axis] -= period * np.rint(shortest[..., axis] / period)
    return shortest
