"""K, from the motion of bodies to that of their parts, and its transpose.

Parts are in the order and units of `Geometry`. Bodies keep the caller's units, in an order in
which neighbours are near each other.
"""

import numpy as np

from ..._core.bodies import Bodies
from ..._numerics.arrays import Floats, Ints, ranks_in
from ..._numerics.jit import compiled, inlined
from ..._numerics.lanes.arithmetic import Lanes
from ..._numerics.lanes.sixes import lane, load_six, six, store_six, two_triples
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

    def spread(self, velocities: Floats) -> Floats:
        """K U."""
        return _spread(*self.arrays, velocities)

    def total(self, loads: Floats) -> Floats:
        """Kᵀ G."""
        return _total(*self.arrays, loads, len(self.order))


@inlined
def part_velocity(arms: Floats, levers: Floats, row: int, body: Lanes) -> Lanes:
    swing = cross((lane(body, 3), lane(body, 4), lane(body, 5)), vector_at(arms, row, 0))
    return two_triples(levers, row) * (body + six(swing + (0.0, 0.0, 0.0)))


@inlined
def body_load(arms: Floats, levers: Floats, row: int, part: Lanes) -> Lanes:
    load = two_triples(levers, row) * part
    moment = cross(vector_at(arms, row, 0), (lane(load, 0), lane(load, 1), lane(load, 2)))
    return load + six((0.0, 0.0, 0.0) + moment)


@compiled
def _spread(owners: Ints, arms: Floats, levers: Floats, velocities: Floats) -> Floats:
    parts = np.empty((len(owners), 6))
    for row, body in enumerate(owners):
        store_six(parts, 6 * row, part_velocity(arms, levers, row, load_six(velocities, 6 * body)))
    return parts


@compiled
def _total(owners: Ints, arms: Floats, levers: Floats, loads: Floats, count: int) -> Floats:
    totals = np.zeros((count, 6))
    for row, body in enumerate(owners):
        load = body_load(arms, levers, row, load_six(loads, 6 * row))
        store_six(totals, 6 * body, load_six(totals, 6 * body) + load)
    return totals
