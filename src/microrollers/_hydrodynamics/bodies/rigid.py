"""K, from the motion of bodies to that of their parts, and its transpose.

Parts are in the order and units of `Geometry`. Bodies keep the caller's units, in an order in
which neighbours are near each other.
"""

import numpy as np

from ..._core.bodies import Bodies
from ..._numerics.arrays import Floats, Ints, ranks_in
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import Lanes
from ..._numerics.lanes.sixes import ZERO, lane, load_six, six, store_six, two_triples
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.threaded import threaded
from ..._numerics.vectors import cross, vector_at
from ..geometry import Geometry


class Rigid:
    """Attributes:
    order: The caller's number of each body.
    rows: The row of each of the caller's parts.
    arrays: By row, the part's body, its arm, and the levers on its velocity and spin.
    """

    def __init__(self, geometry: Geometry, bodies: Bodies, orientations: Floats) -> None:
        self.rows = ranks_in(geometry.order)
        self.order = np.argsort(self.rows[bodies.first[:-1]])
        owners = ranks_in(self.order)[bodies.owners[geometry.order]]
        arms = bodies.to_lab(orientations, bodies.offsets).take(geometry.order, axis=0)
        levers: Floats = geometry.levers * (geometry.sites.weights > 0)
        self.arrays: tuple[Ints, Floats, Floats] = owners, arms, levers
        self._parts = bodies.first[self.order], bodies.counts[self.order], self.rows
        self._chunks = chunks_for(len(owners))

    def spread(self, velocities: Floats) -> Floats:
        """K U."""
        _spread(self._chunks, *self.arrays, velocities, parts := np.empty((len(self.rows), 6)))
        return parts

    def total(self, loads: Floats) -> Floats:
        """Kᵀ G."""
        totals = np.empty((len(self.order), 6))
        _total(self._chunks, *self._parts, *self.arrays[1:], loads, totals)
        return totals


@inlined
def part_velocity(arms: Floats, levers: Floats, row: int, body: Lanes) -> Lanes:
    swing = cross((lane(body, 3), lane(body, 4), lane(body, 5)), vector_at(arms, row, 0))
    return two_triples(levers, row) * (body + six(swing + (0.0, 0.0, 0.0)))


@inlined
def body_load(arms: Floats, levers: Floats, row: int, part: Lanes) -> Lanes:
    load = two_triples(levers, row) * part
    moment = cross(vector_at(arms, row, 0), (lane(load, 0), lane(load, 1), lane(load, 2)))
    return load + six((0.0, 0.0, 0.0) + moment)


@threaded
def _spread(
    chunk: int,
    chunks: int,
    owners: Ints,
    arms: Floats,
    levers: Floats,
    velocities: Floats,
    parts: Floats,
) -> None:
    low, high = share(chunk, chunks, len(parts))
    for row in range(low, high):
        body = load_six(velocities, 6 * owners[row])
        store_six(parts, 6 * row, part_velocity(arms, levers, row, body))


@threaded
def _total(
    chunk: int,
    chunks: int,
    first: Ints,
    counts: Ints,
    rows: Ints,
    arms: Floats,
    levers: Floats,
    loads: Floats,
    totals: Floats,
) -> None:
    low, high = share(chunk, chunks, len(totals))
    for body in range(low, high):
        total = six(ZERO)
        for part in range(first[body], first[body] + counts[body]):
            total += body_load(arms, levers, rows[part], load_six(loads, 6 * rows[part]))
        store_six(totals, 6 * body, total)
