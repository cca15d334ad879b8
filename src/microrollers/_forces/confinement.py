"""Soft side walls, which the fluid does not feel."""

import itertools
from typing import Annotated, Literal

import numpy as np
from pydantic import PlainValidator

from .._core.state import State
from .._numerics.arrays import Floats
from .._schema import units
from .._schema.table import refusal
from .._schema.values import PlanePoint, Stiffness, number
from .built_in import BuiltIn
from .selection import Selective, selected
from .suspension import Suspension


class Confinement(Selective):
    """Soft side walls: ½·stiffness·d² for a centre that is d outside a channel or a circle.

    `width` is the channel's width along the axis `across`, or the circle's diameter.
    """

    kind: Literal["confinement"] = "confinement"
    shape: Literal["channel", "circle"] = "channel"
    width: Annotated[float, PlainValidator(number(units.LENGTH, "not negative"))]
    stiffness: Stiffness
    across: Literal["x", "y"] = "y"
    centre: PlanePoint = (0.0, 0.0)


class SideWalls(BuiltIn):
    def __init__(self, table: Confinement, suspension: Suspension, start: State) -> None:
        self._table, self._members = table, selected(table, suspension)
        self._mobility = suspension.sideways_mobility(suspension.radii[self._members].min())
        axes = [table.shape == "circle" or table.across == name for name in "xy"]
        period = min(itertools.compress(start.box, axes))
        if table.width >= period:
            raise refusal("width", f"it must be less than the box's period, {period:g}.")
        self._centre, self._axes = np.array([*table.centre, 0.0]), np.array([*axes, 0.0])

    def __call__(self, state: State) -> Floats:
        offset = self._axes * state.nearest_image(state.positions[self._members] - self._centre)
        distance, reach = np.hypot(offset[:, 0], offset[:, 1]), self._table.width / 2
        outside = distance > reach
        pull = self._table.stiffness * (reach / distance[outside] - 1)
        loads = np.zeros((len(state.positions), 6))
        loads[self._members[outside], :3] = pull[:, None] * offset[outside]
        return loads

    def relaxation_rates(self) -> dict[str, float]:
        return {"confinement": self._table.stiffness * self._mobility}
