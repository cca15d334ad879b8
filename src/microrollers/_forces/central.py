"""The loops that all forces between surfaces share. Each acts along the line of centres."""

import math
from typing import Protocol

import numpy as np

from .._core.bodies import Bodies
from .._core.domain import Wall, distance_from, normal_of
from .._core.state import State
from .._numerics.arrays import Floats, Ints
from .._numerics.box import Periods
from .._numerics.jit import compiled, inlined, polymorphic
from .._numerics.neighbours import FEW, separation
from .._numerics.threads.sharing import chunks_for, share
from .._numerics.threads.threaded import threaded
from .._numerics.vectors import dot

# The bits of a part's side. A pair feels a law if it has one of each.
FIRST, SECOND = 1, 2


class Law(Protocol):
    """A NamedTuple whose method can be compiled."""

    def push(self, gap: float, a: float, b: float) -> float:
        """The force that parts two surfaces of these sizes. A wall has b = 0."""


@polymorphic
def push(law: Law, gap: float, a: float, b: float) -> float:
    return law.push(gap, a, b)


@compiled
def pushes(law: Law, gaps: Floats, a: float, b: float) -> Floats:
    forces = np.empty(len(gaps))
    for k, gap in enumerate(gaps):
        forces[k] = push(law, gap, a, b)
    return forces


class Central:
    """A law between the parts of different particles, and between parts and walls.

    Attributes:
        sizes: (m, 2) each part's radius, and the size that the law is told.
        cutoffs: (m,) between centres; a pair's is the mean of its two.
    """

    def __init__(
        self, bodies: Bodies, box: Periods, sizes: Floats, sides: Ints, cutoffs: Floats
    ) -> None:
        self.sizes, self.cutoffs, self._sides = (
            np.column_stack([bodies.radii, sizes]),
            cutoffs,
            sides,
        )
        self._try_all = bodies.plain and len(sizes) <= FEW and 2 * cutoffs.max() <= min(box)

    def add_pairs(self, loads: Floats, parts: State, law: Law) -> None:
        common = law, loads, self.sizes, self._sides
        if self._try_all:
            _add_all_pairs(*common, parts.positions, parts.box, self.cutoffs)
        else:
            _add_listed_pairs(chunks_for(len(loads)), *common, *parts.pairs(self.cutoffs))

    def add_wall(self, loads: Floats, parts: State, law: Law, wall: Wall, reaches: Floats) -> None:
        """Each part feels the wall while its gap is below its reach."""
        _add_wall(chunks_for(len(loads)), law, loads, self.sizes, parts.positions, wall, reaches)


@threaded
def _add_wall(
    chunk: int,
    chunks: int,
    law: Law,
    loads: Floats,
    sizes: Floats,
    positions: Floats,
    wall: Wall,
    reaches: Floats,
) -> None:
    low, high = share(chunk, chunks, len(loads))
    for i in range(low, high):
        gap = distance_from(wall, positions[i, 2]) - sizes[i, 0]
        if gap < reaches[i]:
            loads[i, 2] += push(law, gap, sizes[i, 1], 0.0) * normal_of(wall)[2]


@threaded
def _add_listed_pairs(
    chunk: int,
    chunks: int,
    law: Law,
    loads: Floats,
    sizes: Floats,
    sides: Ints,
    first: Ints,
    second: Ints,
    vectors: Floats,
    distance: Floats,
) -> None:
    """Each thread loads its own particles, so a pair may be met by two."""
    low, high = share(chunk, chunks, len(loads))
    for p in range(len(first)):
        i, j = first[p], second[p]
        if low <= i < high or low <= j < high:
            size = _push_over_distance(law, sizes, sides, i, j, distance[p])
            for row, sign in (i, -1), (j, 1):
                for axis in range(3 * (low <= row < high)):
                    loads[row, axis] += sign * size * vectors[p, axis]


@compiled
def _add_all_pairs(
    law: Law,
    loads: Floats,
    sizes: Floats,
    sides: Ints,
    positions: Floats,
    box: Periods,
    cutoffs: Floats,
) -> None:
    for j in range(len(positions)):
        for i in range(j):
            vector = separation(positions, box, i, j)
            if 4 * dot(vector, vector) < (cutoffs[i] + cutoffs[j]) ** 2:
                size = _push_over_distance(law, sizes, sides, i, j, math.sqrt(dot(vector, vector)))
                for axis in range(3):
                    loads[i, axis] -= size * vector[axis]
                    loads[j, axis] += size * vector[axis]


@inlined
def _push_over_distance(law: Law, sizes: Floats, sides: Ints, i: int, j: int, r: float) -> float:
    if sides[i] and sides[j] and sides[i] | sides[j] == FIRST | SECOND:
        return push(law, r - (sizes[i, 0] + sizes[j, 0]), sizes[i, 1], sizes[j, 1]) / r
    return 0.0
