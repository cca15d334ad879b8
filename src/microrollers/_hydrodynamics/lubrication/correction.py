"""Sparse sums of wall and pair resistances, such as ΔR, and loads with one as their covariance."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..._core.domain import Walls, normal_of
from ..._numerics.arrays import Floats, Ints, Precision
from ..._numerics.box import Periods
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import Lanes, add_multiple
from ..._numerics.lanes.memory import read_ahead
from ..._numerics.lanes.sixes import ZERO, block_times_row, load_six, six, store_six
from ..._numerics.neighbours import separation
from ..._numerics.normals import standard_normals
from ..._numerics.threads.sharing import share
from ..._numerics.threads.tape import Recordable
from ..._numerics.threads.threaded import threaded
from ..._numerics.vectors import Vector, vector_at
from ..geometry import Geometry
from .blocks import Block, applied, cholesky, columns_of, eliminated, store_columns, transposed
from .graph import PARTS, Glue, Graph, close_graph
from .resistance import WALL, pair_resistances, pair_tables, wall_block


@dataclass(eq=False)
class Blocks:
    """A dense block for each particle, `diagonal`, and for each entry of the graph, `coupling`."""

    graph: Graph
    diagonal: Floats
    coupling: Floats

    @property
    def arrays(self) -> tuple[Ints, Ints, Floats, Floats]:
        return self.graph.start, self.graph.column, self.diagonal, self.coupling


class Resistance(Blocks, Recordable):
    def __init__(
        self, geometry: Geometry, graph: Graph, wall: Floats, pair: Floats, dtype: Precision
    ) -> None:
        """`wall` and `pair` are tables of scalars."""
        self.graph, self._walls = graph, len(geometry.domain.walls)
        box, walls, _ = geometry.domain
        self.geometry = geometry.positions, geometry.radii, box, walls, wall, pair
        self.diagonal = np.empty((len(geometry.positions), 6, 6), dtype)
        self.coupling = np.empty((len(graph.column), 6, 6), dtype)
        self._chunks = graph.chunks
        _evaluate(self._chunks, *self.geometry, *self.arrays)

    def __call__(self, velocities: Floats) -> Floats:
        loads = np.empty(velocities.shape)
        _multiply(self._chunks, *self.arrays, velocities, loads)
        return loads

    def random_loads(self, rng: np.random.Generator) -> Floats:
        """Gaussian loads whose covariance is this matrix, drawn wall by wall and pair by pair."""
        pairs = self.graph.pairs
        normals = standard_normals(rng, self._walls * len(self.diagonal) + 2 * len(pairs))
        _colour(self._chunks, *self.geometry, pairs, normals)
        _collect(self._chunks, pairs, normals, loads := np.empty((len(self.diagonal), 6)))
        return loads

    def to_sparse(self) -> scipy.sparse.csc_array:
        count = len(self.diagonal)
        blocks = self.coupling.swapaxes(1, 2), self.graph.column, self.graph.start[::PARTS]
        mutual = scipy.sparse.bsr_array(blocks, shape=(6 * count, 6 * count))
        own = scipy.sparse.bsr_array((self.diagonal, np.arange(count), np.arange(count + 1)))
        return (mutual.tocsc() + own.tocsc()).astype(np.float64)


def correction_of(
    geometry: Geometry, lubrication: str, dtype: Precision, glue: Glue | None = None
) -> Resistance:
    """ΔR."""
    wall, with_pairs = WALL.correction_table, lubrication == "full"
    if lubrication == "none":
        wall = np.zeros_like(wall)
    pair = pair_tables(geometry.equal).correction_table if with_pairs else wall
    return Resistance(geometry, close_graph(geometry, with_pairs, glue), wall, pair, dtype)


@inlined
def _pair(
    positions: Floats, radii: Floats, box: Periods, table: Floats, i: int, j: int
) -> tuple[Vector, tuple[Block, Block, Block]]:
    x, y, z = separation(positions, box, i, j)
    r = math.sqrt(x * x + y * y + z * z)
    return (x / r, y / r, z / r), pair_resistances(table, r, radii[i], radii[j])


@threaded
def _evaluate(
    chunk: int,
    chunks: int,
    positions: Floats,
    radii: Floats,
    box: Periods,
    walls: Walls,
    wall: Floats,
    pair: Floats,
    start: Ints,
    column: Ints,
    diagonal: Floats,
    coupling: Floats,
) -> None:
    first, last = share(chunk, chunks, len(positions))
    for i in range(first, last):
        own = columns_of(six(ZERO), (0.0, 0.0, 0.0))
        for plane in walls:
            block = wall_block(wall, plane, positions[i, 2], radii[i])
            own = add_multiple(own, 1.0, columns_of(block, normal_of(plane)))
        for entry in range(start[PARTS * i], start[PARTS * (i + 1)]):
            axis, (even, odd, mixed) = _pair(positions, radii, box, pair, i, column[entry])
            even, odd = even + transposed(mixed), odd + mixed
            own = add_multiple(own, 0.5, columns_of(even + odd, axis))
            # In the even mode the neighbour moves the same way, but spins the other way.
            store_columns(coupling, entry, columns_of(even - odd, axis), 0.5, -0.5)
        store_columns(diagonal, i, own, 1.0, 1.0)


@inlined
def add_neighbours(
    load: Lanes, first: int, last: int, column: Ints, coupling: Floats, velocities: Floats
) -> Lanes:
    """`load` plus what a range of one row's entries make of the velocities."""
    for entry in range(first, last):
        read_ahead(coupling, 36 * entry, 36)
        load += block_times_row(coupling, entry, velocities, column[entry])
    return load


@threaded
def _multiply(
    chunk: int,
    chunks: int,
    start: Ints,
    column: Ints,
    diagonal: Floats,
    coupling: Floats,
    velocities: Floats,
    loads: Floats,
) -> None:
    first, last = share(chunk, chunks, len(velocities))
    for i in range(first, last):
        own = block_times_row(diagonal, i, velocities, i)
        low, high = start[PARTS * i], start[PARTS * (i + 1)]
        store_six(loads, 6 * i, add_neighbours(own, low, high, column, coupling, velocities))


@inlined
def _random_load(factor: Block, axis: Vector, normals: Floats, row: int) -> Lanes:
    return applied(factor, axis, vector_at(normals, row, 0), vector_at(normals, row, 3))


@threaded
def _colour(
    chunk: int,
    chunks: int,
    positions: Floats,
    radii: Floats,
    box: Periods,
    walls: Walls,
    wall: Floats,
    pair: Floats,
    pairs: Ints,
    normals: Floats,
) -> None:
    """Turn rows of normals into loads: first the walls', then two for each pair, one a particle."""
    count, half = len(positions), math.sqrt(0.5)
    first, last = share(chunk, chunks, count)
    for i in range(first, last):
        for k, plane in enumerate(walls):
            factor, row = (
                cholesky(wall_block(wall, plane, positions[i, 2], radii[i])),
                k * count + i,
            )
            store_six(normals, 6 * row, _random_load(factor, normal_of(plane), normals, row))
    first, last = share(chunk, chunks, len(pairs))
    for k in range(first, last):
        axis, (even, odd, mixed) = _pair(positions, radii, box, pair, pairs[k, 0], pairs[k, 1])
        row, mirror = len(walls) * count + 2 * k, six((half, half, half, -half, -half, -half))
        factor = cholesky(even)
        shared, explained = eliminated(factor, mixed)
        odd = _random_load(cholesky(odd - explained), axis, normals, row + 1)
        odd += _random_load(shared, axis, normals, row)
        even = _random_load(factor, axis, normals, row)
        store_six(normals, 6 * row, half * (even + odd))
        store_six(normals, 6 * row + 6, mirror * (even - odd))


@threaded
def _collect(chunk: int, chunks: int, pairs: Ints, parts: Floats, loads: Floats) -> None:
    (first, last), of_walls = share(chunk, chunks, len(loads)), len(parts) - 2 * len(pairs)
    for i in range(first, last):
        total = six(ZERO)
        for row in range(i, of_walls, len(loads)):
            total += load_six(parts, 6 * row)
        store_six(loads, 6 * i, total)
    for pair in range(len(pairs)):
        for side in range(2):
            i = pairs[pair, side]
            if first <= i < last:
                part = load_six(parts, 6 * (of_walls + 2 * pair + side))
                store_six(loads, 6 * i, load_six(loads, 6 * i) + part)
