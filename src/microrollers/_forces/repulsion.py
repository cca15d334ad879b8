"""Exponential repulsion between surfaces, firm or soft."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints
from .._numerics.jit import kernel
from .state import State

# Past this many ranges a force is below 2e-9 of its value at contact, and is dropped.
_RANGES = 20


class Exponential(NamedTuple):
    """The energy strength·exp((start − r)/range), continued linearly below r = start."""

    strength: float
    range: float
    start: float

    def energy(self, distance: Floats) -> Floats:
        depth = (self.start - distance) / self.range
        return self.strength * (np.exp(np.minimum(depth, 0)) + np.maximum(depth, 0))


class Repulsion:
    """All repulsions between pairs and from the wall, over one neighbour search."""

    def __init__(self, pairs: Sequence[Exponential], wall: Sequence[Exponential]) -> None:
        self._pairs = _as_rows(pairs)
        self._wall = _as_rows(wall)
        self.cutoff = max((term.start + _RANGES * term.range for term in pairs), default=0.0)

    def __call__(self, state: State) -> Floats:
        loads = _wall_loads(state.positions, self._wall)
        if self.cutoff and len(loads) > 1:
            first, second, separation, distance = state.pairs(self.cutoff)
            _add_pair_forces(loads, first, second, separation, distance, self._pairs)
        return loads


def _as_rows(terms: Sequence[Exponential]) -> Floats:
    """The terms as kernels take them."""
    return np.array(terms, dtype=np.float64).reshape(-1, 3)


@kernel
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
def _add_pair_forces(
    loads: Floats, first: Ints, second: Ints, separation: Floats, distance: Floats, terms: Floats
) -> None:
    for p in range(len(first)):
        push = _push(distance[p], terms) / distance[p]
        for axis in range(3):
            loads[first[p], axis] -= push * separation[p, axis]
            loads[second[p], axis] += push * separation[p, axis]
