"""How far surfaces have sunk into each other, in spite of the repulsions."""

import math
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.box import Periods
from .._numerics.jit import compiled
from .._numerics.neighbours import FEW, separation
from .domain import Domain, Walls, clearance
from .state import State

WALL = -1


class Overlap(NamedTuple):
    """The share of the touching distance that is lost: 1 − z/a, or 1 − r/(a + b) for a pair.

    It is negative for surfaces that are apart. The numbers are those of a state's parts.
    """

    depth: float
    particle: int
    other: int  # or WALL


def deepest_overlap(state: State, domain: Domain, fixed: Mask, cutoffs: Floats) -> Overlap:
    """Among the surfaces of which one can move. Pairs beyond their `cutoffs` may be left out."""
    height, lowest = _lowest(state.positions, state.radii, domain.walls, fixed)
    if len(fixed) <= FEW and state._owners is None:
        distance, i, j = _closest_of_all(state.positions, state.radii, domain.box, fixed)
    else:
        first, second, _, distances = state.pairs(cutoffs)
        distance, i, j = _closest_of_listed(first, second, distances, state.radii, fixed)
    return Overlap(1 - distance, i, j) if distance < height else Overlap(1 - height, lowest, WALL)


def overlapping(state: State, domain: Domain, fixed: Mask, depth: float) -> list[int]:
    """The particles, but for fixed ones, that have an overlap of more than this."""
    first, second, _, _ = state.pairs(2 * state.radii * (1 - depth))
    found = domain.clearances(state.positions) < state.radii * (1 - depth)
    found[first] = found[second] = True
    return np.flatnonzero(found & ~fixed).tolist()


# These give the least distance as a share of that at which the surfaces touch, and whose it is.


@compiled
def _lowest(positions: Floats, radii: Floats, walls: Walls, fixed: Mask) -> tuple[float, int]:
    least, found = math.inf, 0
    for i in range(len(fixed)):
        share = clearance(walls, positions[i, 2]) / radii[i]
        if share < least and not fixed[i]:
            least, found = share, i
    return least, found


@compiled
def _closest_of_all(
    positions: Floats, radii: Floats, box: Periods, fixed: Mask
) -> tuple[float, int, int]:
    least, first, second = math.inf, 0, 0
    for j in range(len(fixed)):
        for i in range(j):
            x, y, z = separation(positions, box, i, j)
            square, touching = x * x + y * y + z * z, (radii[i] + radii[j]) ** 2
            if square < least * touching and not (fixed[i] and fixed[j]):
                least, first, second = square / touching, i, j
    return math.sqrt(least), first, second


@compiled
def _closest_of_listed(
    firsts: Ints, seconds: Ints, distances: Floats, radii: Floats, fixed: Mask
) -> tuple[float, int, int]:
    least, first, second = math.inf, 0, 0
    for pair in range(len(distances)):
        i, j = firsts[pair], seconds[pair]
        share = distances[pair] / (radii[i] + radii[j])
        if share < least and i != j and not (fixed[i] and fixed[j]):
            least, first, second = share, i, j
    return least, first, second
