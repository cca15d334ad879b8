"""The space that holds the fluid. No other module knows where a wall is."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats
from .._numerics.box import OPEN, Periods
from .._numerics.formulas import Real
from .._numerics.jit import inlined

# A plane's height, and the z component of its normal into the fluid. Kernels take plain tuples
# several times faster than named ones.
Wall = tuple[float, float]
Walls = tuple[Wall, ...]
FLOOR: Wall = (0.0, 1.0)


class Domain(NamedTuple):
    """A `sealed` one has no net flux through its box. That needs a ceiling and two periods."""

    box: Periods = OPEN
    walls: Walls = (FLOOR,)
    sealed: bool = False

    @property
    def ceiling(self) -> float:
        """Its height, or inf."""
        return self.walls[1][0] if len(self.walls) > 1 else math.inf

    def in_units_of(self, length: float) -> "Domain":
        box = self.box[0] / length, self.box[1] / length
        walls = tuple((height / length, normal) for height, normal in self.walls)
        return Domain(box, walls, self.sealed)

    def clearances(self, positions: Floats) -> Floats:
        """The distance of each point (n, 3) from the nearest wall; negative beyond it."""
        return reduce(np.minimum, (distance_from(wall, positions[:, 2]) for wall in self.walls))

    def normals(self, positions: Floats) -> Floats:
        """The z component of the nearest wall's normal, for each point."""
        return np.where(2 * positions[:, 2] > self.ceiling, -1.0, 1.0)


def walls_for(ceiling: float | None) -> Walls:
    return (FLOOR,) if ceiling is None else (FLOOR, (float(ceiling), -1.0))


def name_of(wall: Wall) -> str:
    return "the wall" if wall == FLOOR else "the ceiling"


def beyond(z: float) -> str:
    """Where a height is that is not in the fluid."""
    return "above the ceiling" if z > 0 else "below the wall"


@inlined
def distance_from(wall: Wall, z: Real) -> Real:
    return wall[1] * (z - wall[0])


@inlined
def normal_of(wall: Wall) -> tuple[float, float, float]:
    return 0.0, 0.0, wall[1]


@inlined
def nearest_wall(walls: Walls, z: float) -> Wall:
    nearest = walls[0]
    for wall in walls:
        if distance_from(wall, z) < distance_from(nearest, z):
            nearest = wall
    return nearest


@inlined
def clearance(walls: Walls, z: float) -> float:
    return distance_from(nearest_wall(walls, z), z)


@inlined
def held_off(walls: Walls, z: float, radius: float) -> tuple[float, float]:
    """The height at which the far field takes a sphere, and the factor that damps it.

    One that overlaps a wall is put at contact. The damping keeps the mobility positive definite,
    and lets it vanish as the centre reaches the wall.
    """
    wall = nearest_wall(walls, z)
    share = distance_from(wall, z) / radius
    return (z, 1.0) if share >= 1 else (wall[0] + wall[1] * radius, share)
