"""The sums know no physics: a kernel from outside the package goes through them unchanged."""

from typing import NamedTuple

import dense_twin
import numpy as np
import pytest
from suspensions import jittered_layer, random_loads, relative_error

from microrollers._core.domain import Domain
from microrollers._hydrodynamics.kernels.form import Falloff, Limits, Scalars, scalars
from microrollers._hydrodynamics.kernels.unbounded import unbounded
from microrollers._hydrodynamics.sums.cell import Cell
from microrollers._hydrodynamics.sums.far_field import FarField
from microrollers._hydrodynamics.sums.sites import Sites
from microrollers._numerics.box import OPEN
from microrollers._numerics.clusters import sort_into_clusters


class NoWall(NamedTuple):
    scale: float

    def scalars(self, d2, z, h, a, b, may_overlap):
        rise, k = z - h, self.scale
        a1, a2, b1, b2, c, c_x = unbounded(d2 + rise * rise, a, b, may_overlap)
        return Scalars(
            k * a1, k * a2, k * a2 * rise, k * a2 * rise, k * (a1 + a2 * rise * rise),
            k * b1, k * b2, k * b2 * rise, k * b2 * rise, k * (b1 + b2 * rise * rise),
            k * c, k * c * rise, 0 * c, -k * c, k * c_x, -k * c_x * rise, 0 * c, -k * c_x,
        )  # fmt: skip

    def padded(self, d2, padding, z, h, a, b):
        return scalars(self, d2 + padding, z, h, a, b, False)

    def formula(self, room, d2, z, h, a, b):
        return self

    sharp, splits = property(lambda self: self), property(lambda self: (self,))
    limits = Limits()

    def tile_cost(self, share):
        return 1

    def falloff(self, top):
        return Falloff(3, top)

    def cost(self, shifts):
        return len(shifts)

    def smoothness(self, heights):
        return np.inf

    def size(self, distance, height):
        return 1 / distance


@pytest.mark.slow
@pytest.mark.parametrize(("method", "bound"), [("direct", 1e-12), ("grid", 5e-4)])
def test_spheres_in_unbounded_fluid(method, bound):
    clusters, loads = sort_into_clusters(jittered_layer(10, 10), OPEN), random_loads(100)
    points, sums = (
        clusters.positions,
        FarField(lambda *_: Cell(NoWall(2.0)), None, method, 5e-4, 1e-4),
    )
    plan = sums.plan(Sites(points, None, np.ones((100, 2))), clusters, Domain())
    assert (plan.mesh is not None) == (method == "grid")
    matrix = np.block([[dense_twin.unbounded(x - y) for y in points] for x in points])
    assert relative_error(sums.operator(plan)(loads).ravel(), 2 * matrix @ loads.ravel()) < bound
