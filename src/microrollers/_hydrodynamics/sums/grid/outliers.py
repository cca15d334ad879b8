"""Stragglers, high fliers and giants go through the direct sum, so that the grid stays cheap."""

import math
from collections.abc import Iterator

import numpy as np

from ...._core.domain import Walls, distance_from, nearest_wall
from ...._numerics.arrays import Floats, Ints, Mask, ranks_in
from ...._numerics.clusters import CLUSTER, Clusters
from ...._numerics.krylov import Operator
from ...kernels.form import Kernel
from ..direct import DirectSum
from ..images import Images
from ..sites import Sites

_WORTHWHILE = 0.75  # a candidate shrinks some extent to this share or less


def candidate_cores(
    clusters: Clusters, radii: Floats | None, walls: Walls, most: float
) -> Iterator[Mask]:
    """Ever smaller sets of particles to keep on the grid, leaving out `most` at the very most.

    Each count of particles is tried far from the wall that most are near, at both ends of each open
    axis, and among the largest, whose size sets the shortest cut-off.
    """
    x, y, z = clusters.positions.T
    deepest = int(min(most, len(z) // 4))
    if deepest < CLUSTER:
        return
    z = distance_from(nearest_wall(walls, z.mean()), z)
    margin, zeros = 2.0 if radii is None else 2 * float(radii.mean()), np.zeros(deepest + 1)
    # Each measure, its outermost values, how far its extent runs below zero, and a margin.
    sides: list[tuple[Floats, Floats, Floats, float]] = [
        (z, _largest(z, deepest + 1), zeros, margin)
    ]
    for along, period in zip((x, y), clusters.box, strict=True):
        if math.isinf(period):
            high, low = _largest(along, deepest + 1), _largest(-along, deepest + 1)
            sides += [(along, high, low, margin), (-along, low, high, margin)]
    if radii is not None:
        sides.append((radii, _largest(radii, deepest + 1), zeros, 0.0))
    limits, depth = [outermost[0] for _, outermost, _, _ in sides], CLUSTER
    while depth <= deepest:
        before = list(limits)
        for k, (_, outermost, across, room) in enumerate(sides):
            if outermost[depth] + across[depth] + room < _WORTHWHILE * (limits[k] + across[depth]):
                limits[k] = outermost[depth]
        if limits != before:
            inside = [side[0] <= limit for side, limit in zip(sides, limits, strict=True)]
            yield np.logical_and.reduce(inside)
        depth *= 2


def _largest(values: Floats, count: int) -> Floats:
    return np.sort(np.partition(values, -count)[-count:])[::-1]


class WithOutliers:
    """A sum for the particles `core`, in that order, and the direct sum for other pairs."""

    def __init__(
        self, kernel: Kernel, sites: Sites, core: Ints, core_sum: Operator, images: Images
    ) -> None:
        outside = np.ones(len(sites.positions), bool)
        outside[core] = False
        self._order = np.concatenate([core, np.flatnonzero(outside)])
        self._rank = ranks_in(self._order)
        self._core_sum, self._core = core_sum, len(core)
        self._rest = DirectSum(kernel, sites.take(self._order), images, skipped=len(core))

    def __call__(self, loads: Floats) -> Floats:
        ordered = loads.take(self._order, axis=0)
        velocities = self._rest(ordered)
        velocities[: self._core] += self._core_sum(ordered[: self._core])
        return velocities.take(self._rank, axis=0)
