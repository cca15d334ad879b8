"""Harmonic traps: at a height, or at a point."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from .._core.state import State
from .._numerics.arrays import Floats
from .._numerics.vectors import Vector
from .._schema import units
from .._schema.table import Table, under
from .._schema.values import Length, Stiffness, number, sequence
from .built_in import BuiltIn
from .selection import Resting, Selective, selected
from .suspension import Suspension


def _stiffness_by_axis(value: Any) -> tuple[float, ...]:
    values = [value] * 3 if isinstance(value, str | numbers.Real) else value
    return sequence(number(units.STIFFNESS, "not negative"), 3)(values)


class HeightTrap(Selective):
    """The energy ½·stiffness·(z − height)²."""

    kind: Literal["height_trap"] = "height_trap"
    height: Length
    stiffness: Stiffness


class Trap(Resting):
    """A harmonic trap at `centre`, or one where each particle starts.

    `stiffness` is one number, or three for x, y and z.
    """

    kind: Literal["trap"] = "trap"
    stiffness: Annotated[Vector, PlainValidator(_stiffness_by_axis)]
    centre: Annotated[Vector, PlainValidator(sequence(number(units.LENGTH), 3))] | None = None


def height_springs(tables: Sequence[Table], suspension: Suspension) -> tuple[Floats, Floats]:
    """The stiffness and height of the one trap that all height traps add up to, by particle."""
    stiffness, height = np.zeros((2, len(suspension.radii)))
    for k, trap in enumerate(tables):
        if isinstance(trap, HeightTrap) and trap.stiffness:
            with under("forces", k):
                members = selected(trap, suspension)
            stiffness[members] += trap.stiffness
            share = trap.stiffness / stiffness[members]
            height[members] += share * (trap.height - height[members])
    return stiffness, height


@dataclass(frozen=True, eq=False)
class HeightSprings(BuiltIn):
    stiffness: Floats
    height: Floats
    suspension: Suspension

    def __call__(self, state: State) -> Floats:
        loads = np.zeros((len(self.height), 6))
        loads[:, 2] = self.stiffness * (self.height - state.positions[:, 2])
        return loads

    def relaxation_rates(self) -> dict[str, float]:
        radii = self.suspension.radii
        mobility = self.suspension.wall_mobility(self.height - radii, radii)
        return {"height trap": (self.stiffness * mobility).max()}


class Tethers(BuiltIn):
    def __init__(self, trap: Trap, suspension: Suspension, rest: State) -> None:
        self._members, self._stiffness = selected(trap, suspension), np.array(trap.stiffness)
        self._mobility = suspension.sideways_mobility(suspension.radii[self._members].min())
        self._anchors = rest.positions[self._members]
        if trap.centre is not None:
            self._anchors += rest.nearest_image(np.array(trap.centre) - self._anchors)

    def __call__(self, state: State) -> Floats:
        loads, members = np.zeros((len(state.positions), 6)), self._members
        loads[members, :3] = self._stiffness * (self._anchors - state.positions[members])
        return loads

    def relaxation_rates(self) -> dict[str, float]:
        return {"trap": self._stiffness.max() * self._mobility}
