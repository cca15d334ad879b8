"""The applied magnetic field."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator

from .._numerics.arrays import Floats
from .._numerics.vectors import unit
from .._schema.schedule import (
    Axis,
    FluxDensity,
    Frequency,
    Schedule,
    integral_to,
    largest,
    value_at,
)
from .._schema.table import Table
from .._schema.values import Degrees


class MagneticField(Table):
    """A uniform field of the given `strength` that turns about `axis` at `frequency`.

    It keeps the angle `cone_degrees` to the axis: 90 rotates in a plane, and less precesses.
    With neither a frequency nor that angle, it is a static field along the axis.
    """

    strength: FluxDensity
    frequency: Frequency | None = None
    axis: Axis = (0.0, 1.0, 0.0)
    cone_degrees: Degrees = 90.0
    phase_degrees: Degrees = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.frequency is None and "cone_degrees" not in self.model_fields_set:
            self._settle(cone_degrees=0.0)
        return self


def field_at(field: MagneticField, time: float) -> Floats:
    """The applied field. Its phase is the integral of the frequency, so it never jumps."""
    x, y, z = axis = unit(value_at(field.axis, time))
    # x̂ and ŷ, carried by the shortest rotation that takes ẑ to the axis.
    if z > 1e-12 - 1:
        first = np.array([1 - x * x / (1 + z), -x * y / (1 + z), -x])
        second = np.array([-x * y / (1 + z), 1 - y * y / (1 + z), -y])
    else:
        first, second = np.array([1.0, 0, 0]), np.array([0, -1.0, 0])
    turns = integral_to(field.frequency or 0.0, time)
    phase = 2 * math.pi * turns + math.radians(field.phase_degrees)
    cone = math.radians(field.cone_degrees)
    turning = math.cos(phase) * first + math.sin(phase) * second
    return value_at(field.strength, time) * (math.cos(cone) * axis + math.sin(cone) * turning)


def fastest_turning(field: MagneticField) -> float:
    """The field's largest angular velocity; inf if a schedule switches it round."""
    if isinstance(field.axis, Schedule) or _changes_sign(field.strength):
        return math.inf
    return 2 * math.pi * largest(field.frequency or 0.0)


def _changes_sign(setting: float | Schedule) -> bool:
    return isinstance(setting, Schedule) and min(setting.values) < 0 < max(setting.values)
