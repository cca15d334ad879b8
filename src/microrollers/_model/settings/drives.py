"""The tables that make particles turn."""

from typing import Annotated, Literal, Self

from pydantic import PlainValidator, model_validator

from . import units
from .schedule import Axis, FluxDensity, Frequency, Torque
from .table import Table, refusal
from .values import Degrees, number


class Drive(Table):
    """A prescribed rotation about `axis`, right-handed, so that +y rolls towards +x.

    "spin" holds the angular velocity at 2π·`frequency`, with no more than `max_torque`.
    "torque" applies `torque`, or else 8πηa³·2π·`frequency`. "none" leaves particles passive.
    """

    kind: Literal["spin", "torque", "none"]
    frequency: Frequency | None = None
    torque: Torque | None = None
    axis: Axis = (0.0, 1.0, 0.0)
    max_torque: Annotated[float, PlainValidator(number(units.TORQUE, "positive"))] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "spin" and self.torque is not None:
            remedy = 'Use max_torque for a cap, or kind = "torque".'
            raise refusal("torque", f"a spin drive finds its own torque. {remedy}")
        if self.kind != "none" and self.frequency is None and self.torque is None:
            either = " or a torque" if self.kind == "torque" else ""
            raise refusal("frequency", f"a {self.kind} drive needs a frequency{either}. Add it.")
        return self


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
