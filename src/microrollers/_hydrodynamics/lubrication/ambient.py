"""The loads F∞ by which a background flow makes a lone sphere by a wall, and a lone pair, exact.

Each is ΔR times the velocities that the flow gives free spheres, plus the loads of its strain. A
pair is taken to be in the linear flow at its midpoint, in which their singular parts cancel.
"""

import math

import numpy as np

from ..._core.domain import Walls, normal_of
from ..._numerics.arrays import Floats, Ints
from ..._numerics.box import Periods
from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import Lanes
from ..._numerics.lanes.sixes import ZERO, six, store_six
from ..._numerics.neighbours import separation
from ..._numerics.threads.sharing import share
from ..._numerics.threads.threaded import threaded
from ..._numerics.vectors import Vector
from ..kernels.profile import Profile, slope_at, speed_at
from .blocks import Block, applied, transposed
from .correction import Resistance
from .graph import PARTS
from .resistance import pair_resistances, pair_strain, strain_tables, wall_block

_NO_SPIN = (0.0, 0.0, 0.0)


def ambient_loads(correction: Resistance, flow: Profile) -> Floats:
    """In the units and order of the correction's `Geometry`."""
    graph, loads = correction.graph, np.empty((len(correction.diagonal), 6))
    arrays = graph.start, graph.column, loads
    _ambient_loads(graph.chunks, *correction.geometry, strain_tables(), flow, *arrays)
    return loads


@inlined
def _drag(block: Block, e: Vector, flow: Profile, a: float, speed: float, spin: float) -> Lanes:
    """The block times a sphere's motion along the flow."""
    (x, y), root = flow.direction, math.sqrt(a)
    u, turn = root * speed, root * a * spin
    return applied(block, e, (x * u, y * u, 0.0), (-y * turn, x * turn, 0.0))


@threaded
def _ambient_loads(
    chunk: int,
    chunks: int,
    positions: Floats,
    radii: Floats,
    box: Periods,
    walls: Walls,
    wall: Floats,
    pair: Floats,
    strains: tuple[Floats, Floats, Floats],
    flow: Profile,
    start: Ints,
    column: Ints,
    loads: Floats,
) -> None:
    first, last = share(chunk, chunks, len(positions))
    for i in range(first, last):
        z, a, load = positions[i, 2], radii[i], six(ZERO)
        speed = speed_at(flow, z, a)
        for plane in walls:
            normal, block = normal_of(plane), wall_block(wall, plane, z, a)
            load += _drag(block, normal, flow, a, speed, slope_at(flow, z) / 2)
            strain = normal[2] * slope_at(flow, plane[0]) * wall_block(strains[0], plane, z, a)
            strain += flow.quadratic * a * wall_block(strains[1], plane, z, a)
            load += _drag(strain, normal, flow, a, a, 0.0)
        for entry in range(start[PARTS * i], start[PARTS * (i + 1)]):
            j = column[entry]
            (dx, dy, rise), b = separation(positions, box, i, j), radii[j]
            r = math.sqrt(dx * dx + dy * dy + rise * rise)
            e, (even, odd, mixed) = (dx / r, dy / r, rise / r), pair_resistances(pair, r, a, b)
            even, odd = even + transposed(mixed), odd + mixed
            mean, rate = (speed + speed_at(flow, z + rise, b)) / 2, slope_at(flow, z + rise / 2) / 2
            load += 0.5 * _drag(even + odd, e, flow, a, mean - rate * rise, rate)
            load += 0.5 * _drag(even - odd, e, flow, b, mean + rate * rise, -rate)
            x, y = flow.direction
            stretch = x * e[2], y * e[2], x * e[0] + y * e[1]
            load += (
                rate
                * a
                * math.sqrt(a)
                * applied(pair_strain(strains[2], r, a, b), e, stretch, _NO_SPIN)
            )
        store_six(loads, 6 * i, load)
