"""The spheres that the fluid sees."""

import math
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats


class Spheres(NamedTuple):
    positions: Floats  # (n, 3)
    radii: Floats  # (n,)


def covered_area(radii: Floats) -> float:
    """The sum of the cross-sections."""
    # In this form, equal spheres give the same bits as count · πa².
    return float(np.sum((radii / radii[0]) ** 2) * math.pi * radii[0] ** 2)
