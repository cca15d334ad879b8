"""Weight, on a wall that may be tilted."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from .._core.state import State
from .._numerics.arrays import Floats
from .._numerics.quaternions import to_lab
from .._numerics.vectors import cross_rows, unit
from .._schema.table import Table
from .._schema.values import Degrees, direction
from .built_in import BuiltIn
from .suspension import Suspension


class Gravity(Table):
    """A wall tilted by `tilt_degrees`, so that weight also pulls along `downhill`."""

    tilt_degrees: Degrees = 0.0
    downhill: Annotated[tuple[float, float], PlainValidator(direction(2))] = (1.0, 0.0)


def downwards(gravity: Gravity) -> Floats:
    tilt = math.radians(gravity.tilt_degrees)
    return np.array([*(math.sin(tilt) * unit(gravity.downhill)), -math.cos(tilt)])


class Weight(BuiltIn):
    def __init__(self, suspension: Suspension) -> None:
        self._suspension = suspension
        self._loads = np.outer(suspension.weights, [*suspension.down, 0, 0, 0])
        self._tips = suspension.mass_centres.any()

    def __call__(self, state: State) -> Floats:
        if not self._tips:
            return self._loads
        arms, forces = to_lab(state.orientations, self._suspension.mass_centres), self._loads[:, :3]
        return np.hstack([forces, cross_rows(arms, forces.copy())])

    def warnings(self) -> Iterator[str]:
        kT, moving = self._suspension.kT, self._suspension.moving
        radii = self._suspension.radii[moving]
        # As for the smallest spheres: a wide range of sizes is no slip of units.
        energy = (np.abs(self._suspension.weights[moving]) / radii**3).max() * radii.min() ** 4
        if kT and energy and not 1e-4 < kT / energy < 1e4:
            yield (
                f"The gravitational height is {kT / energy:.2g} radii. The weight is a "
                "force, in pN if plain; a mass goes in buoyant_mass, with its unit."
            )
