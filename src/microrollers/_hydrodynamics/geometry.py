"""One configuration as the solvers see it: sorted, and free of units.

Lengths are in units of the largest radius, and 8πη is 1. Each sphere's force and torque are also
divided by a^½ and a^(3/2), and its velocity and spin multiplied by them. That keeps matrices
symmetric and gives a sphere of any size the mobility of a unit one, so that iterations converge
alike for all sizes, and a resistance depends on gaps and ratios alone.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from .._core.domain import Domain, Walls, held_off
from .._core.spheres import Spheres
from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.clusters import Clusters, sort_into_clusters
from .._numerics.jit import compiled_bare
from .._numerics.threads.sharing import chunks_for, share
from .._numerics.threads.threaded import threaded
from .sums.sites import Sites

_in_units = lru_cache(maxsize=8)(Domain.in_units_of)


class Geometry:
    """Arrays are in the clusters' order.

    Attributes:
        unit: The largest radius, in the caller's units.
        equal: Whether all have one radius.
        levers: (n, 2) what the caller's force and torque are divided by.
    """

    order: Ints

    def __init__(
        self,
        domain: Domain,
        spheres: Spheres,
        blobs: Mask | None = None,
        unit: float = 0.0,
        clusters: Clusters | None = None,
        unsorted: bool = False,
    ) -> None:
        """`blobs` carry no torque. A `unit` is given for some of the spheres of a larger whole.

        `clusters` are in the caller's units, if it has them already. A few spheres may stay
        `unsorted`, if they are to have no grid.
        """
        largest, self.equal = _largest(spheres.radii)
        self.unit = unit or largest
        self.domain = _in_units(domain, self.unit)
        count = len(spheres.radii)
        if unsorted:
            self.order, self.positions = np.arange(count), spheres.positions / self.unit
        else:
            clusters = clusters or sort_into_clusters(spheres.positions, domain.box)
            self.clusters = clusters.in_units_of(self.unit)
            self.order, self.positions = self.clusters.order, self.clusters.positions
        self.radii, self.levers = np.empty(count), np.empty((count, 2))
        places, weights = np.empty((count, 3)), np.empty((count, 2))
        self._chunks, given = chunks_for(count), (spheres.radii, self.order, self.unit)
        made = self.radii, self.levers, places, weights
        _describe(self._chunks, self.positions, *given, self.domain.walls, *made)
        self.sites = Sites(places, None if self.equal else self.radii, weights)
        if blobs is not None:
            weights[blobs[self.order], 1] = 0
            self.sites = self.sites._replace(torques=not blobs.all())

    @cached_property
    def clusters(self) -> Clusters:
        return sort_into_clusters(self.positions, self.domain.box, reorder=False)

    def sorted(self, values: Floats, factor: float, power: int) -> Floats:
        """The caller's (n, 6) values, times the factor and the levers to the power ±1."""
        result = np.empty(values.shape)
        _convert(self._chunks, values, self.order, self.levers, factor, power, True, result)
        return result

    def unsorted(self, values: Floats, factor: float, power: int) -> Floats:
        """The same in the other direction."""
        result = np.empty(values.shape)
        _convert(self._chunks, values, self.order, self.levers, factor, power, False, result)
        return result


@compiled_bare
def _largest(radii: Floats) -> tuple[float, bool]:
    least = most = radii[0]
    for i in range(len(radii)):
        if radii[i] != most:
            least, most = min(least, radii[i]), max(most, radii[i])
    return most, least == most


@threaded
def _describe(
    chunk: int,
    chunks: int,
    positions: Floats,
    given: Floats,
    order: Ints,
    unit: float,
    walls: Walls,
    radii: Floats,
    levers: Floats,
    places: Floats,
    weights: Floats,
) -> None:
    first, last = share(chunk, chunks, len(order))
    for i in range(first, last):
        # Multiplying by the unit's inverse, as the compiler may, need not give exactly 1.
        radii[i] = a = 1.0 if given[order[i]] == unit else given[order[i]] / unit
        places[i, 0], places[i, 1] = positions[i, 0], positions[i, 1]
        places[i, 2], damping = held_off(walls, positions[i, 2], a)
        root = math.sqrt(a)
        levers[i, 0], levers[i, 1] = root, unit * a * root
        weights[i, 0], weights[i, 1] = damping * root, damping * a * root


@threaded
def _convert(
    chunk: int,
    chunks: int,
    values: Floats,
    order: Ints,
    levers: Floats,
    factor: float,
    power: int,
    sorting: bool,
    result: Floats,
) -> None:
    first, last = share(chunk, chunks, len(order))
    for row in range(first, last):
        source, target = (order[row], row) if sorting else (row, order[row])
        for half in range(2):
            scale = factor * levers[row, half] if power > 0 else factor / levers[row, half]
            for k in range(3 * half, 3 * half + 3):
                result[target, k] = scale * values[source, k]
