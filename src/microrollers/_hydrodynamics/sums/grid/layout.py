"""A coarse description of where the particles are, from which the mesh is chosen.

Every number is rounded to a ladder, so a run meets few layouts and reuses their meshes and tables.
The choice depends on nothing but the spheres, so a resumed run makes the same one.
"""

import math
from typing import NamedTuple

from ...._core.domain import Walls, clearance
from ...._numerics.arrays import Floats, Ints
from ...._numerics.clusters import CLUSTER, Clusters
from ...._numerics.jit import compiled
from ..sites import Sites

# Ladders start off round numbers, on which rounding errors would decide between two rungs.
_OFFSET = 0.9937
_PATCH = 16  # clusters over which the density is measured


class Layout(NamedTuple):
    particles: int
    widths: tuple[float, float]  # of the bounding box; the period on a periodic axis
    heights: tuple[float, float]
    clearance: float  # from the nearest wall; root mean square
    density: float  # per area, as the average particle sees it
    radius: float  # the largest
    equal: bool
    torques: bool


def rung_above(value: float, ratio: float) -> float:
    return _OFFSET * ratio ** math.ceil(math.log(value / _OFFSET, ratio))


def measure_layout(sites: Sites, clusters: Clusters, walls: Walls) -> Layout:
    radius, mean, equal = 1.0, 1.0, True
    if sites.radii is not None:
        radius, mean = float(sites.radii.max()), float(sites.radii.mean())
        equal = radius == float(sites.radii.min())
        radius = radius if equal else min(rung_above(radius, 1.1), 1.0)
    low, high, typical, density = _survey(
        sites.positions, walls, mean, clusters.bounds, clusters.spans
    )
    x, y = (
        period if math.isfinite(period) else rung_above(2 * half + radius, 1.1)
        for period, half in zip(clusters.box, clusters.bounds[1, 2:], strict=True)
    )
    step = 2.0 ** math.floor(math.log2(max(high - low, radius / 2) / 4))
    heights = (
        _OFFSET + step * math.floor((low - _OFFSET) / step),
        _OFFSET + step * math.floor((high - _OFFSET) / step + 1),
    )
    crowding = rung_above(typical, 1.2), rung_above(density, 1.3)
    return Layout(len(sites.positions), (x, y), heights, *crowding, radius, equal, sites.torques)


@compiled
def _survey(
    positions: Floats, walls: Walls, radius: float, bounds: Floats, spans: Ints
) -> tuple[float, ...]:
    low, high, squares = math.inf, -math.inf, 0.0
    for i in range(len(positions)):
        z = positions[i, 2]
        low, high, squares = min(low, z), max(high, z), squares + clearance(walls, z) ** 2
    level = 1
    while spans[1, 1] >= 2 * _PATCH * level:
        level *= 2
    density = 0.0
    for node in range(level, 2 * level):
        count = CLUSTER * (spans[node, 1] - spans[node, 0])
        density += count / (4 * (bounds[node, 2] + radius) * (bounds[node, 3] + radius)) / level
    return low, high, math.sqrt(squares / len(positions)), density
