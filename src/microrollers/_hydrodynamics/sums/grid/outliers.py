"""Stragglers and high fliers, which go through the direct sum so that the grid can stay small."""

import math
from collections.abc import Iterator

import numpy as np

from ...._numerics.arrays import Floats, Ints, Mask
from ...._numerics.clusters import CLUSTER, Clusters
from ...._numerics.krylov import Operator
from ...kernels.form import Kernel
from ..direct import DirectSum
from ..images import Images
from ..sites import Sites

_WORTHWHILE = 0.75  # a candidate shrinks some extent to this share or less


def candidate_cores(clusters: Clusters, most: float) -> Iterator[Mask]:
    """Ever smaller sets of particles to keep on the grid, leaving out `most` at the very most.

    Each count of particles is tried at the top and at both ends of each open axis.
    """
    positions, count = clusters.positions, len(clusters.positions)
    axes = [axis for axis in range(2) if math.isinf(clusters.box[axis])]
    sides = [(2, 1)] + [(axis, sign) for axis in axes for sign in (1, -1)]
    deepest = int(min(most, count // 4))
    if deepest < CLUSTER:
        return
    outermost = [_largest(sign * positions[:, axis], deepest + 1) for axis, sign in sides]
    limits = [float(values[0]) for values in outermost]
    depth = CLUSTER
    while depth <= deepest:
        before = list(limits)
        for side, values in enumerate(outermost):
            # An extent runs from the wall, or from the other end's particle at this depth.
            across = outermost[side + 1 if side % 2 else side - 1][depth] if side else 0.0
            if values[depth] + across + 2 < _WORTHWHILE * (limits[side] + across):
                limits[side] = float(values[depth])
        if limits != before:
            inside = [s * positions[:, a] <= top for (a, s), top in zip(sides, limits, strict=True)]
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
        self._rank = np.empty_like(self._order)
        self._rank[self._order] = np.arange(len(outside))
        self._core_sum, self._core = core_sum, len(core)
        self._rest = DirectSum(kernel, sites.take(self._order), images, skipped=len(core))

    def __call__(self, loads: Floats) -> Floats:
        ordered = loads.take(self._order, axis=0)
        velocities = self._rest(ordered)
        velocities[: self._core] += self._core_sum(ordered[: self._core])
        return velocities.take(self._rank, axis=0)
