"""Spheres as the sums take them."""

from typing import NamedTuple

from ..._numerics.arrays import Floats, Ints


class Sites(NamedTuple):
    """A sum gives W M W times the loads, where M is the kernel's and W holds the weights."""

    positions: Floats
    radii: Floats | None  # at most 1; None if all are 1, for which faster loops are compiled
    weights: Floats  # (n, 2): on force and velocity, and on torque and spin
    torques: bool = True  # False if all the latter are zero, which halves the work

    def take(self, rows: Ints) -> "Sites":
        radii = None if self.radii is None else self.radii[rows]
        return Sites(self.positions[rows], radii, self.weights[rows], self.torques)
