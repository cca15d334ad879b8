"""The spheres that the fluid sees."""

import math
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._numerics.arrays import Floats, Ints

MAX_RATIO = 10  # of the largest radius to the smallest; the tables of lubrication reach so far


class Spheres(NamedTuple):
    positions: Floats  # (n, 3)
    radii: Floats  # (n,)


def covered_area(radii: Floats) -> float:
    """The sum of the cross-sections."""
    # In this form, equal spheres give the same bits as count · πa².
    return float(np.sum((radii / radii[0]) ** 2) * math.pi * radii[0] ** 2)


def part_of(owners: Ints, k: int) -> str:
    """What a message puts before the name of sphere k's owner."""
    return "a part of " * bool(np.count_nonzero(owners == owners[k]) > 1)


def check_radii(radii: Floats, owners: Ints, limit: float, remedy: str) -> None:
    """`owners` are the particles that these spheres are, or are part of."""
    small, large = int(radii.argmin()), int(radii.argmax())
    for k in (small, large):
        if not 0 < radii[k] < math.inf:
            raise InputError(f"Particle {owners[k]} has the radius {radii[k]:g}. Make it positive.")
    if (ratio := radii[large] / radii[small]) > limit * (1 + 1e-6):
        first, second = (f"{part_of(owners, k)}particle {owners[k]}" for k in (large, small))
        raise InputError(
            f"The ratio of radii is {ratio:.7g}, past the limit of {limit}: {first} has "
            f"{radii[large]:g} and {second} has {radii[small]:g}. {remedy}"
        )
