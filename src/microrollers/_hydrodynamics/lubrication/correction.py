"""The sparse matrix ΔR of one configuration, and random loads that have it as their covariance."""

import math

import numpy as np
import scipy.sparse

from ..._numerics.arrays import Floats, Ints
from ..._numerics.box import Periods
from ..._numerics.clusters import Clusters
from ..._numerics.jit import inlined, kernel, prange, threaded
from ..._numerics.neighbours import close_rows, separation
from ..._numerics.threads import chunks_for, share
from ..._numerics.vectors import Vector, cross, dot, mix, vector_at
from .blocks import Motion, add_block, dense_times, motion_at, plus, root_times, store_motion
from .resistance import look_up, table_place

PAIR_CUTOFF = 4.5  # between centres, in radii
UP = (0.0, 0.0, 1.0)


class Resistance:
    """A sum of wall and pair blocks, over particles in the clusters' order.

    Row i has the dense block `diagonal[i]`, and from `start[i]` to `start[i + 1]` an entry for
    each neighbour in `column`. An entry's `coupling` is the axis towards the neighbour, then the
    five mutual scalars. Particles are ranked for `Dilu` (see `_rank`), and in each row the
    neighbours of lower rank come first, up to `middle[i]`.
    """

    def __init__(self, clusters: Clusters, pairs: bool, tables: tuple[Floats, Floats]) -> None:
        """`tables` hold the scalars of the wall and of pairs."""
        self._tables = tables
        self._positions, self._box = clusters.positions, clusters.box
        count = len(self._positions)
        self._pairs = close_rows(clusters, PAIR_CUTOFF) if pairs else np.empty((0, 2), np.int32)
        self.chunks = chunks_for(count)
        self.ranked, self.stages, rank = _rank(self._pairs, count, self.chunks)
        self.start, self.middle, self.column = _link(self._pairs, rank)
        self.diagonal, self.coupling = _evaluate(
            self.chunks, self._positions, self._box, self.start, self.column, *self._tables
        )

    def __call__(self, velocities: Floats) -> Floats:
        arrays = self.start, self.column, self.diagonal, self.coupling
        return _multiply(self.chunks, *arrays, velocities)

    def random_loads(self, rng: np.random.Generator) -> Floats:
        """Gaussian loads whose covariance is this matrix, drawn wall by wall and pair by pair."""
        normals = rng.standard_normal((len(self._positions) + 2 * len(self._pairs), 6))
        _colour(self.chunks, self._positions, self._box, self._pairs, *self._tables, normals)
        return _collect(self._pairs, normals)

    def to_sparse(self) -> scipy.sparse.csc_array:
        count = len(self.diagonal)
        blocks = (_dense_couplings(self.coupling), self.column, self.start)
        mutual = scipy.sparse.bsr_array(blocks, shape=(6 * count, 6 * count))
        own = scipy.sparse.bsr_array((self.diagonal, np.arange(count), np.arange(count + 1)))
        return mutual.tocsc() + own.tocsc()


@kernel
def _rank(pairs: Ints, count: int, chunks: int) -> tuple[Ints, Ints, Ints]:
    """Order particles so that threads can eliminate their own parts independently.

    Stage k < chunks has the particles of chunk k that touch no later chunk, and a last stage
    has the rest. Returns the particles by rank, the stages' bounds, and each particle's rank.
    """
    stage = np.arange(count) * chunks // count
    for pair in range(len(pairs)):
        earlier, later = pairs[pair, 0], pairs[pair, 1]
        if earlier * chunks // count != later * chunks // count:
            stage[earlier] = chunks
    bounds = np.zeros(chunks + 3, np.int64)
    for i in range(count):
        bounds[stage[i] + 2] += 1
    for k in range(1, len(bounds)):
        bounds[k] += bounds[k - 1]
    ranked, rank = np.empty(count, np.int32), np.empty(count, np.int32)
    for i in range(count):
        rank[i] = bounds[stage[i] + 1]
        ranked[rank[i]] = i
        bounds[stage[i] + 1] += 1
    return ranked, bounds[:-1], rank


@kernel
def _link(pairs: Ints, rank: Ints) -> tuple[Ints, Ints, Ints]:
    count = len(rank)
    start = np.zeros(count + 1, np.int64)
    for pair in range(len(pairs)):
        start[pairs[pair, 0] + 1] += 1
        start[pairs[pair, 1] + 1] += 1
    for i in range(count):
        start[i + 1] += start[i]
    column = np.empty(2 * len(pairs), np.int32)
    front, back = start[:-1].copy(), start[1:].copy()
    for pair in range(len(pairs)):
        low, high = pairs[pair, 0], pairs[pair, 1]
        if rank[low] > rank[high]:
            low, high = high, low
        back[low] -= 1
        column[back[low]], column[front[high]] = high, low
        front[high] += 1
    return start, front, column


@inlined
def _axis_and_place(positions: Floats, box: Periods, i: int, j: int) -> tuple[Vector, float]:
    x, y, z = separation(positions, box, i, j)
    distance = math.sqrt(x * x + y * y + z * z)
    return (x / distance, y / distance, z / distance), table_place(distance - 2)


@threaded
def _evaluate(
    chunks: int,
    positions: Floats,
    box: Periods,
    start: Ints,
    column: Ints,
    wall: Floats,
    pair: Floats,
) -> tuple[Floats, Floats]:
    diagonal, coupling = np.empty((len(positions), 6, 6)), np.empty((len(column), 8))
    for chunk in prange(chunks):
        first, last = share(chunk, chunks, len(positions))
        for i in range(first, last):
            diagonal[i] = 0
            add_block(diagonal, i, look_up(wall, table_place(positions[i, 2] - 1), 0), UP, 1.0)
            for entry in range(start[i], start[i + 1]):
                axis, place = _axis_and_place(positions, box, i, column[entry])
                even, odd = look_up(pair, place, 0), look_up(pair, place, 1)
                own = (
                    even[0] + odd[0],
                    even[1] + odd[1],
                    even[2] + odd[2],
                    even[3] + odd[3],
                    even[4] + odd[4],
                )
                add_block(diagonal, i, own, axis, 0.5)
                for k in range(3):
                    coupling[entry, k] = axis[k]
                    coupling[entry, 3 + k] = 0.5 * (even[k] - odd[k])
                for k in range(3, 5):
                    coupling[entry, 3 + k] = 0.5 * (odd[k] - even[k])
    return diagonal, coupling


@inlined
def coupled(coupling: Floats, entry: int, sense: float, motion: Motion) -> Motion:
    """The load on an entry's row from its column's motion; with `sense` −1, the other way round."""
    e, u, spin = vector_at(coupling, entry, 0), motion[:3], motion[3:]
    xa, ya, yb = vector_at(coupling, entry, 3)
    xc, yc = coupling[entry, 6], coupling[entry, 7]
    force = mix(ya, u, (xa - ya) * dot(e, u), e, sense * yb, cross(e, spin))
    torque = mix(yc, spin, (xc - yc) * dot(e, spin), e, sense * yb, cross(e, u))
    return force + torque


@inlined
def add_neighbours(
    load: Motion, first: int, last: int, column: Ints, coupling: Floats, velocities: Floats
) -> Motion:
    """`load` plus what a range of one row's entries make of the velocities."""
    for entry in range(first, last):
        load = plus(load, 1.0, coupled(coupling, entry, 1.0, motion_at(velocities, column[entry])))
    return load


@threaded
def _multiply(
    chunks: int, start: Ints, column: Ints, diagonal: Floats, coupling: Floats, velocities: Floats
) -> Floats:
    loads = np.empty_like(velocities)
    for chunk in prange(chunks):
        first, last = share(chunk, chunks, len(velocities))
        for i in range(first, last):
            own = dense_times(diagonal, i, motion_at(velocities, i))
            total = add_neighbours(own, start[i], start[i + 1], column, coupling, velocities)
            store_motion(loads, i, total)
    return loads


@kernel
def _dense_couplings(coupling: Floats) -> Floats:
    blocks, units = np.empty((len(coupling), 6, 6)), np.eye(6)
    for entry in range(len(coupling)):
        for k in range(6):
            store_motion(blocks[entry], k, coupled(coupling, entry, -1.0, motion_at(units, k)))
    return blocks


@threaded
def _colour(
    chunks: int,
    positions: Floats,
    box: Periods,
    pairs: Ints,
    wall: Floats,
    pair: Floats,
    normals: Floats,
) -> None:
    """Turn rows of normals into loads: first the wall's, then two for each pair, one a particle."""
    count, half = len(positions), math.sqrt(0.5)
    for chunk in prange(chunks):
        first, last = share(chunk, chunks, count)
        for i in range(first, last):
            block = look_up(wall, table_place(positions[i, 2] - 1), 0)
            store_motion(normals, i, root_times(block, UP, motion_at(normals, i)))
        first, last = share(chunk, chunks, len(pairs))
        for k in range(first, last):
            axis, place = _axis_and_place(positions, box, pairs[k, 0], pairs[k, 1])
            row = count + 2 * k
            even = root_times(look_up(pair, place, 0), axis, motion_at(normals, row))
            odd = root_times(look_up(pair, place, 1), axis, motion_at(normals, row + 1))
            for c in range(6):
                normals[row, c] = half * (even[c] + odd[c])
                normals[row + 1, c] = (half if c < 3 else -half) * (even[c] - odd[c])


@kernel
def _collect(pairs: Ints, parts: Floats) -> Floats:
    count = len(parts) - 2 * len(pairs)
    loads = parts[:count].copy()
    for k in range(len(pairs)):
        for side in range(2):
            for c in range(6):
                loads[pairs[k, side], c] += parts[count + 2 * k + side, c]
    return loads
