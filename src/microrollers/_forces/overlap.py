"""How far surfaces have sunk into each other, in spite of the repulsions."""

import math
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.box import Periods
from .._numerics.jit import kernel
from .._numerics.neighbours import separation
from .repulsion import FEW
from .state import State

WALL = -1


class Overlap(NamedTuple):
    """The share of the touching distance that is lost: 1 − z/a, or 1 − r/2a for a pair.

    It is negative for surfaces that are apart.
    """

    depth: float
    particle: int
    other: int  # or WALL


def deepest_overlap(state: State, fixed: Mask, cutoff: float) -> Overlap:
    """Among the surfaces of which one can move. Pairs beyond `cutoff` may be left out."""
    height, lowest = _lowest(state.positions, fixed)
    if len(fixed) <= FEW:
        distance, i, j = _closest_of_all(state.positions, state.box, fixed)
    else:
        first, second, _, distances = state.pairs(cutoff)
        distance, i, j = _closest_of_listed(first, second, distances, fixed)
    if distance < 2 * height:
        return Overlap(1 - distance / (2 * state.radius), i, j)
    return Overlap(1 - height / state.radius, lowest, WALL)


def overlapping(state: State, fixed: Mask, depth: float) -> list[int]:
    """The particles, but for fixed ones, that have an overlap of more than this."""
    first, second, _, _ = state.pairs(2 * state.radius * (1 - depth))
    found = state.positions[:, 2] < state.radius * (1 - depth)
    found[first] = found[second] = True
    return np.flatnonzero(found & ~fixed).tolist()


@kernel
def _lowest(positions: Floats, fixed: Mask) -> tuple[float, int]:
    least, found = math.inf, 0
    for i in range(len(fixed)):
        if positions[i, 2] < least and not fixed[i]:
            least, found = positions[i, 2], i
    return least, found


@kernel
def _closest_of_all(positions: Floats, box: Periods, fixed: Mask) -> tuple[float, int, int]:
    least, first, second = math.inf, 0, 0
    for j in range(len(fixed)):
        for i in range(j):
            x, y, z = separation(positions, box, i, j)
            if x * x + y * y + z * z < least and not (fixed[i] and fixed[j]):
                least, first, second = x * x + y * y + z * z, i, j
    return math.sqrt(least), first, second


@kernel
def _closest_of_listed(
    firsts: Ints, seconds: Ints, distances: Floats, fixed: Mask
) -> tuple[float, int, int]:
    least, first, second = math.inf, 0, 0
    for pair in range(len(distances)):
        i, j = firsts[pair], seconds[pair]
        if distances[pair] < least and i != j and not (fixed[i] and fixed[j]):
            least, first, second = distances[pair], i, j
    return least, first, second
