"""Flows along the walls that depend on the height alone."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.formulas import Real
from ..._numerics.jit import inlined


class Profile(NamedTuple):
    """The speed linear·z + quadratic·z², along a unit vector in the plane."""

    direction: tuple[float, float]
    linear: float
    quadratic: float

    def scaled(self, length: float, factor: float) -> "Profile":
        """For heights in units of this length, and with speeds multiplied by the factor."""
        linear, quadratic = factor * length * self.linear, factor * length**2 * self.quadratic
        return Profile(self.direction, linear, quadratic)

    def velocities(self, heights: Floats, radii: Real) -> Floats:
        """The (n, 6) of spheres that nothing else disturbs, by Faxén's laws."""
        x, y = self.direction
        speed, spin = speed_at(self, heights, radii), slope_at(self, heights) / 2
        velocities = np.zeros((len(heights), 6))
        velocities[:, 0], velocities[:, 1] = x * speed, y * speed
        velocities[:, 3], velocities[:, 4] = -y * spin, x * spin
        return velocities


@inlined
def speed_at(flow: Profile, z: Real, radius: Real) -> Real:
    """The mean over a sphere's surface."""
    return flow.linear * z + flow.quadratic * (z * z + radius * radius / 3)


@inlined
def slope_at(flow: Profile, z: Real) -> Real:
    return flow.linear + 2 * flow.quadratic * z
