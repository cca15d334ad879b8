"""Exponential repulsion between surfaces, firm or soft."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints
from .._numerics.box import Periods
from .._numerics.jit import inlined, kernel
from .._numerics.neighbours import separation
from .state import State

# Past this many ranges a force is below 2e-9 of its value at contact, and is dropped.
_RANGES = 20
# Up to here, trying every pair is quicker than searching.
FEW = 200


class Exponential(NamedTuple):
    """The energy strength·exp((start − r)/range), continued linearly below r = start."""

    strength: float
    range: float
    start: float

    def energy(self, distance: Floats) -> Floats:
        depth = (self.start - distance) / self.range
        return self.strength * (np.exp(np.minimum(depth, 0)) + np.maximum(depth, 0))

    def force(self, distance: float) -> float:
        return self.strength / self.range * math.exp(min((self.start - distance) / self.range, 0))


class Repulsion:
    """All repulsions between pairs and from the wall, over one neighbour search."""

    def __init__(self, pairs: Sequence[Exponential], wall: Sequence[Exponential]) -> None:
        self._pairs = _as_rows(pairs)
        self._wall = _as_rows(wall)
        self.cutoff = max((term.start + _RANGES * term.range for term in pairs), default=0.0)

    def __call__(self, state: State) -> Floats:
        loads = _wall_loads(state.positions, self._wall)
        if len(loads) <= FEW and 2 * self.cutoff <= min(state.box):
            _add_all_pairs(loads, state.positions, state.box, self.cutoff, self._pairs)
        elif self.cutoff:
            first, second, vectors, distance = state.pairs(self.cutoff)
            _add_listed_pairs(loads, first, second, vectors, distance, self._pairs)
        return loads


def _as_rows(terms: Sequence[Exponential]) -> Floats:
    """The terms as kernels take them."""
    return np.array(terms, dtype=np.float64).reshape(-1, 3)


@inlined
def _push(distance: float, terms: Floats) -> float:
    total = 0.0
    for k in range(len(terms)):
        strength, decay, start = terms[k, 0], terms[k, 1], terms[k, 2]
        depth = (start - distance) / decay
        if depth > -_RANGES:
            total += strength / decay * math.exp(min(depth, 0.0))
    return total


@kernel
def _wall_loads(positions: Floats, terms: Floats) -> Floats:
    loads = np.zeros((len(positions), 6))
    for i in range(len(positions)):
        loads[i, 2] = _push(positions[i, 2], terms)
    return loads


@kernel
def _add_listed_pairs(
    loads: Floats, first: Ints, second: Ints, vectors: Floats, distance: Floats, terms: Floats
) -> None:
    for p in range(len(first)):
        vector = (vectors[p, 0], vectors[p, 1], vectors[p, 2])
        _add_pair(loads, first[p], second[p], vector, distance[p], terms)


@kernel
def _add_all_pairs(
    loads: Floats, positions: Floats, box: Periods, cutoff: float, terms: Floats
) -> None:
    for j in range(len(positions)):
        for i in range(j):
            x, y, z = separation(positions, box, i, j)
            square = x * x + y * y + z * z
            if square < cutoff * cutoff:
                _add_pair(loads, i, j, (x, y, z), math.sqrt(square), terms)


@inlined
def _add_pair(
    loads: Floats,
    i: int,
    j: int,
    vector: tuple[float, float, float],
    distance: float,
    terms: Floats,
) -> None:
    push = _push(distance, terms) / distance
    for axis in range(3):
        loads[i, axis] -= push * vector[axis]
        loads[j, axis] += push * vector[axis]
