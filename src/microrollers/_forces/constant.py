"""Forces and torques that do not depend on where a particle is."""

from collections.abc import Iterator, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from .._core.state import State
from .._numerics.arrays import Floats
from .._numerics.quaternions import to_lab
from .._schema.schedule import ForceVector, TorqueVector, longest, value_at
from .._schema.table import Table, refusal, under
from .built_in import BuiltIn
from .selection import Selective, selected
from .suspension import Suspension

_NONE = (0.0, 0.0, 0.0)


class Constant(Selective):
    """The same `force` and `torque` on each particle, fixed in the lab's `frame` or in its own."""

    kind: Literal["constant"] = "constant"
    force: ForceVector = _NONE
    torque: TorqueVector = _NONE
    frame: Literal["lab", "body"] = "lab"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model_fields_set & {"force", "torque"}:
            raise refusal("force", "give it or a torque, as three components.")
        return self


class ConstantLoads(BuiltIn):
    def __init__(self, table: Constant, suspension: Suspension, start: State) -> None:
        self._table, self._members = table, selected(table, suspension)
        self._thermal = suspension.kT / start.radius, suspension.kT

    def __call__(self, state: State) -> Floats:
        table, members, loads = self._table, self._members, np.zeros((len(state.positions), 6))
        for first, setting in (0, table.force), (3, table.torque):
            vectors = np.full((len(members), 3), value_at(setting, state.time))
            if table.frame == "body":
                vectors = to_lab(state.orientations[members], vectors)
            loads[members, first : first + 3] = vectors
        return loads

    def warnings(self) -> Iterator[str]:
        for key, thermal in zip(("force", "torque"), self._thermal, strict=True):
            if 0 < longest(getattr(self._table, key)) < 1e-6 * thermal:
                yield (
                    f"The constant {key} is less than a millionth of the thermal one. Plain forces "
                    'are in pN and torques in pN·µm; a unit can be given, as in "3e-14 N".'
                )


def constant_loads(
    tables: Sequence[Table], suspension: Suspension, upright: float = 1.0
) -> tuple[Floats, Floats, Floats]:
    """By particle: the force down the lab's z at time 0, and the largest force and torque.

    A torque about the lab's z counts with the weight `upright`.
    """
    down, force, torque = np.zeros((3, len(suspension.radii)))
    for k, table in enumerate(tables):
        if isinstance(table, Constant):
            with under("forces", k):
                members = selected(table, suspension)
            down[members] -= value_at(table.force, 0.0)[2] * (table.frame == "lab")
            force[members] += longest(table.force)
            weights = 1, 1, upright if table.frame == "lab" else 1
            torque[members] += longest(table.torque, weights)
    return down, force, torque
