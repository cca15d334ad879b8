"""What turns the particles: torque and spin drives, and the field's torque on their moments."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from .._core.state import State
from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.quaternions import to_lab
from .._numerics.vectors import cross_rows, unit
from .._schema import units
from .._schema.schedule import Axis, Frequency, Schedule, Torque, largest, value_at
from .._schema.table import Table, refusal
from .._schema.values import number
from .field import fastest_turning, field_at
from .suspension import Suspension

_TORQUE_UNITS = 'Plain torques are in pN·µm; for SI write, say, "2e-18 N*m".'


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


Driven = list[tuple[Ints, Drive]]  # each drive, with the particles that it turns


class Driving(NamedTuple):
    """The drive at one instant. Do not write to its arrays.

    Attributes:
        torques: (n, 3) from torque drives and the field; zero for spinning and fixed particles.
        spinning: (n,) the particles whose angular velocity is prescribed, or None if none is.
        angular_velocities: (n, 3) those prescribed values.
        max_torque: (n,) the cap on each particle's torque, inf if there is none.
    """

    torques: Floats
    spinning: Mask | None
    angular_velocities: Floats
    max_torque: Floats


class Drives:
    """All the drives of a run, as a function of the state."""

    def __init__(self, driven: Driven, suspension: Suspension) -> None:
        self._driven, self._suspension = driven, suspension
        self._drags = suspension.rotational_drag(suspension.radii)
        self._strongest = np.linalg.norm(suspension.moments, axis=1) * (
            largest(suspension.field.strength) if suspension.field else 0.0
        )  # the most torque that the field can give each particle
        self._caps = np.full(len(self._drags), math.inf)
        spinning = np.zeros(len(self._drags), dtype=bool)
        for members, drive in driven:
            self._caps[members] = drive.max_torque or math.inf
            spinning[members] = drive.kind == "spin"
        self._spinning = spinning if spinning.any() else None
        self._moments = suspension.moments * ~(spinning | suspension.fixed)[:, None]
        self._field = suspension.field if self._moments.any() else None
        scheduled = any(isinstance(value, Schedule) for _, drive in driven for _, value in drive)
        self._steady = None if scheduled else self._at(0.0)

    def __call__(self, state: State) -> Driving:
        both = self._at(state.time) if self._steady is None else self._steady
        torques, angular_velocities = both[0], both[1]
        if self._field is not None:
            moments = to_lab(state.orientations, self._moments)
            torques = torques + cross_rows(
                moments, np.full(moments.shape, field_at(self._field, state.time))
            )
        return Driving(torques, self._spinning, angular_velocities, self._caps)

    def free_rotations(self, upright: float = 1.0) -> Floats:
        """The largest angular velocity that each particle would have if nothing hindered it.

        The part of a drive that is about the wall's normal counts with the weight `upright`.
        """
        field, rates = self._suspension.field, np.zeros(len(self._drags))
        for members, drive in self._driven:
            rate = 2 * math.pi * largest(drive.frequency or 0.0)
            drags = self._drags[members]
            torques = drags * rate if drive.torque is None else largest(drive.torque)
            share = max(math.sin(_largest_tilt(drive.axis)), upright)
            rates[members] = share * np.minimum(torques, self._caps[members]) / drags
        if field is None:
            return rates
        return np.maximum(rates, np.minimum(self._strongest / self._drags, fastest_turning(field)))

    def relaxation_rates(self) -> dict[str, float]:
        return {"magnetic torque": (self._strongest / self._drags).max()}

    def warnings(self) -> Iterator[str]:
        kT = self._suspension.kT
        for members, drive in self._driven:
            needed = self._drags[members].max() * 2 * math.pi * largest(drive.frequency or 0.0)
            if drive.max_torque and drive.max_torque < 1e-3 * needed:
                yield (
                    f"max_torque = {drive.max_torque:g} is far below the {needed:.3g} that "
                    f"the frequency needs. {_TORQUE_UNITS}"
                )
            if drive.torque is not None and 0 < largest(drive.torque) < 1e-6 * kT:
                yield (f"The drive's torque is less than a millionth of kT. {_TORQUE_UNITS}")
        if 0 < self._strongest.max() < 1e-3 * kT:
            yield (
                "The magnetic energy m·B is less than kT/1000. Plain moments are in 1e-15 A·m² "
                'and fields in mT; units can be given, as in "5e-16 A*m^2" and "40 G".'
            )

    def _at(self, time: float) -> Floats:
        """Torques and angular velocities, (2, n, 3)."""
        both = np.zeros((2, len(self._caps), 3))
        for members, drive in self._driven:
            axis = unit(value_at(drive.axis, time))
            rate = 2 * math.pi * value_at(drive.frequency or 0.0, time)
            if drive.kind == "spin":
                both[1, members] = rate * axis
            else:
                drags, cap = self._drags[members, None], drive.max_torque or math.inf
                torque = drags * rate if drive.torque is None else value_at(drive.torque, time)
                both[0, members] = np.minimum(np.maximum(torque, -cap), cap) * axis
        return both


def _largest_tilt(axis: tuple[float, ...] | Schedule) -> float:
    """The angle from the wall's normal, up to π/2. A ramp may pass through any."""
    if isinstance(axis, Schedule):
        ramped = axis.interpolation == "linear"
        return math.pi / 2 if ramped else max(map(_largest_tilt, axis.values))
    return math.atan2(math.hypot(axis[0], axis[1]), abs(axis[2]))
