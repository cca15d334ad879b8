"""The hydrodynamics of one configuration, in the caller's units and order of particles.

This is the edge at which everything is scaled: inside, the radius and 8πη are 1.
"""

import math

import numpy as np

from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.clusters import sort_into_clusters
from .._numerics.jit import kernel
from .._numerics.krylov import norm
from .dense_solver import solver_for
from .far_field.divergence import own_divergence
from .far_field.flow import flow_at
from .solver import Method, Solution

# The random finite difference's step, in radii: below the smallest gap, and far above rounding.
PROBE = 1e-3
# The share by which the mobility changes over a radius, roughly. It gives the size of the drift.
SLOPE = 0.1


class Configuration:
    """Its arguments are not checked. Loads and velocities are (n, 6)."""

    def __init__(self, method: Method, positions: Floats) -> None:
        self.method, self.positions = method, positions
        radius = method.radius
        self._clusters = sort_into_clusters(positions / radius, method.far_field.box)
        self._solver = solver_for(self._clusters, method)
        self._drag = 8 * math.pi * method.viscosity * radius
        self._load_unit = 1.0, radius
        self._velocity_unit = 1 / self._drag, 1 / (self._drag * radius)

    def far_field(self, loads: Floats, rough: bool = False) -> Floats:
        return self._out(self._solver.product(self._in(loads, self._load_unit), rough))

    def solve(
        self,
        loads: Floats,
        slip: Floats | None = None,
        start: Floats | None = None,
        held: Mask | None = None,
        drift: float = math.inf,
    ) -> Solution:
        """See `Solver.solve`."""
        velocities, constraint_loads, residuals = self._solver.solve(
            self._in(loads, self._load_unit),
            None if slip is None else self._in(slip, self._velocity_unit),
            None if start is None else self._in(start, self._velocity_unit),
            None if held is None else held.take(self._clusters.order, axis=0),
            drift * self._drag,
        )
        if constraint_loads is not None:
            constraint_loads = _unsort(constraint_loads, self._clusters.order, *self._load_unit)
        return Solution(self._out(velocities), constraint_loads, residuals)

    def random_slip(self, rng: np.random.Generator, amplitude: float = 1.0) -> Floats:
        """A slip that gives velocities with amplitude² times the mobility as their covariance."""
        return self._out(self._solver.random_slip(rng), amplitude * math.sqrt(self._drag))

    def divergence(self, rng: np.random.Generator, fixed: Mask | None) -> Floats:
        """A slip whose mean is the far field's share of the mobility's divergence.

        That is ∂·M when all particles are free. The closed form misses particles that overlap
        the wall, so those are probed by a random finite difference. With fixed particles, the
        forces that hold them also act through ∂M, so all the free ones are probed.
        """
        radius, far_field = self.method.radius, self.method.far_field
        heights = self.positions[:, 2] / radius
        probed = heights < 1 if fixed is None else ~fixed
        slip = np.zeros((len(heights), 6))
        if fixed is None:
            slip[:, 2] = own_divergence(heights, far_field) / (self._drag * radius)
        if np.count_nonzero(probed):
            slip[probed] = 0
            loads = np.zeros_like(slip)
            loads[probed, :3] = rng.standard_normal((np.count_nonzero(probed), 3))
            displaced = self.positions + PROBE * radius * loads[:, :3]
            if fixed is not None:
                held, drift = held_still(fixed), SLOPE * norm(loads) / self._drag
                holding = self.solve(loads, held=held, drift=drift).constraint_loads
                assert holding is not None
                loads += holding
            # One-sided is enough: the leading error is odd in the random numbers.
            # An overlap's term is short-ranged, and a rough product is exact at short range.
            after = Configuration(self.method, displaced).far_field(loads, rough=fixed is None)
            slip += (after - self.far_field(loads, rough=fixed is None)) / (PROBE * radius)
        return slip

    def flow(self, loads: Floats, points: Floats) -> Floats:
        """The fluid carries the loads less what the lubrication layers take up."""
        applied, positions = self._in(loads, self._load_unit), self._clusters.positions
        velocities = self._solver.solve(applied, None, None, None, math.inf).velocities
        carried, points = applied - self._solver.correction(velocities), points / self.method.radius
        images = self.method.far_field.images(max(positions[:, 2].max(), points[:, 2].max()))
        return flow_at(points, positions, carried, images) / self._drag

    def _in(self, values: Floats, unit: tuple[float, float]) -> Floats:
        return _sort(values, self._clusters.order, 1 / unit[0], 1 / unit[1])

    def _out(self, velocities: Floats, factor: float = 1.0) -> Floats:
        linear, angular = self._velocity_unit
        return _unsort(velocities, self._clusters.order, factor * linear, factor * angular)


def held_still(fixed: Mask) -> Mask:
    """All six components of the fixed particles."""
    return np.repeat(fixed[:, None], 6, axis=1)


@kernel
def _sort(values: Floats, order: Ints, linear: float, angular: float) -> Floats:
    result = np.empty((len(order), 6))
    for row in range(len(order)):
        for k in range(6):
            result[row, k] = values[order[row], k] * (linear if k < 3 else angular)
    return result


@kernel
def _unsort(values: Floats, order: Ints, linear: float, angular: float) -> Floats:
    result = np.empty((len(order), 6))
    for row in range(len(order)):
        for k in range(6):
            result[order[row], k] = values[row, k] * (linear if k < 3 else angular)
    return result
