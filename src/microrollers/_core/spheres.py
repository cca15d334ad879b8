"""The spheres that the fluid sees."""

import math
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats

MAX_RATIO = 10  # of the largest radius to the smallest; the tables of lubrication reach so far


class Spheres(NamedTuple):
    positions: Floats  # (n, 3)
    radii: Floats  # (n,)


def covered_area(radii: Floats) -> float:
    """The sum of the cross-sections."""
    # In this form, equal spheres give the same bits as count · πa².
    return float(np.sum((radii / radii[0]) ** 2) * math.pi * radii[0] ** 2)


def check_radii(radii: Floats, remedy: str = "Narrow the range of sizes.") -> None:
    small, large = int(radii.argmin()), int(radii.argmax())
    for i in (small, large):
        if not 0 < radii[i] < math.inf:
            raise InputError(f"Particle {i} has the radius {radii[i]:g}. Give it a positive one.")
    if (ratio := radii[large] / radii[small]) > MAX_RATIO * (1 + 1e-6):
        raise InputError(
            f"The ratio of radii is {ratio:.7g}, past the limit of {MAX_RATIO}: particle {large} "
            f"has {radii[large]:g} and particle {small} has {radii[small]:g}. {remedy}"
        )
