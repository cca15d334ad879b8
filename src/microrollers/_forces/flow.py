"""The background flow: shear above one wall, and Poiseuille's flow under a ceiling."""

from typing import Self

from pydantic import model_validator

from .._hydrodynamics.kernels.profile import Profile
from .._numerics.vectors import unit
from .._schema.schedule import Heading, Rate, Speed, largest, value_at
from .._schema.table import Table, refusal


class Flow(Table):
    """A flow along `direction` in the plane: `shear_rate`·z or, under a ceiling, a parabola.

    The parabola's peak, midway between the walls, is `centre_speed`.
    """

    rivals = (("shear_rate", "centre_speed"),)
    shear_rate: Rate | None = None
    centre_speed: Speed | None = None
    direction: Heading = (1.0, 0.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.shear_rate is None and self.centre_speed is None:
            raise refusal("shear_rate", "give it or, under a ceiling, a centre_speed.")
        return self


def profile_at(flow: Flow, ceiling: float, time: float) -> Profile:
    x, y = unit(value_at(flow.direction, time)).tolist()
    given = flow.shear_rate if flow.centre_speed is None else flow.centre_speed
    return _profile(flow, ceiling, float(value_at(given, time)), (x, y))


def strongest_profile(flow: Flow, ceiling: float) -> Profile:
    """At any time, along x."""
    return _profile(flow, ceiling, largest(flow.shear_rate or flow.centre_speed or 0.0), (1.0, 0.0))


def _profile(flow: Flow, ceiling: float, size: float, direction: tuple[float, float]) -> Profile:
    rate = size if flow.centre_speed is None else 4 * size / ceiling
    return Profile(direction, rate, -rate / ceiling)
