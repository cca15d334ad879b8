"""The particles and their fluid, as the built-in forces see them."""

import math
from dataclasses import dataclass

import numpy as np

from .._core.bodies import Bodies
from .._core.domain import Walls
from .._hydrodynamics.lubrication.resistance import SMALLEST_GAP
from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.formulas import Real
from .field import MagneticField

_SIDEWAYS_MOBILITY = 0.6  # of a particle near the wall, relative to one far from it


@dataclass(frozen=True, eq=False)
class Suspension:
    """Arrays have a row for each particle. Mobilities are rough, and serve to judge a time step.

    Attributes:
        bodies: Their `species` are indices into `names`.
        radii: Those of spheres of the same volume.
        mass_centres: In the body's frame.
        down: The direction of gravity.
        moments: Permanent magnetic moments, in the body's frame.
    """

    bodies: Bodies
    names: tuple[str, ...]
    radii: Floats
    weights: Floats
    mass_centres: Floats
    moments: Floats
    susceptibilities: Floats
    down: Floats
    field: MagneticField | None
    viscosity: float
    kT: float
    lubrication: str
    walls: Walls

    @property
    def species(self) -> Ints:
        return self.bodies.species

    @property
    def fixed(self) -> Mask:
        return self.bodies.fixed

    @property
    def sinking(self) -> Floats:
        """The part of each weight that pulls towards the floor."""
        return -self.down[2] * self.weights

    @property
    def resting(self) -> Floats:
        """The part of each weight that pulls towards a wall; negative if there is none that way."""
        return self.sinking if len(self.walls) == 1 else np.abs(self.sinking)

    @property
    def moving(self) -> Mask:
        """The particles that set a run's scales: the free ones, unless there is none."""
        return self.fixed if self.fixed.all() else ~self.fixed

    def drag(self, radius: Real) -> Real:
        """6πηa, the force for unit velocity far from everything."""
        return 6 * math.pi * self.viscosity * radius

    def rotational_drag(self, radius: Real) -> Real:
        """8πηa³, the torque for unit angular velocity far from everything."""
        return 8 * math.pi * self.viscosity * radius**3

    def sideways_mobility(self, radius: float) -> float:
        return _SIDEWAYS_MOBILITY / self.drag(radius)

    def wall_mobility(self, gap: Real, radius: Real) -> Real:
        """Towards a wall."""
        least = 1 / 3 if self.lubrication == "none" else SMALLEST_GAP
        return 1 / (1 + 1 / np.maximum(gap / radius, least)) / self.drag(radius)

    def pair_mobility(self, gap: Real, radius: float) -> Real:
        """Of two particles towards each other."""
        least = SMALLEST_GAP if self.lubrication == "full" else 0.2
        return 2 / (1 + 0.5 / np.maximum(gap / radius, least)) / self.drag(radius)
