"""What turns the particles: torque and spin drives, and the applied magnetic field."""

import math
from typing import NamedTuple

import numpy as np

from .._forces.magnetism import Magnets
from .._forces.state import State
from .._numerics.arrays import Floats, Mask
from .roster import Roster
from .settings import Drive, MagneticField, Schedule, Settings
from .settings.schedule import integral_to, largest, value_at


class Driving(NamedTuple):
    """The drive at one instant.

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

    def __init__(self, roster: Roster) -> None:
        self._drives = roster.drives()
        self._drag = rotational_drag(roster.settings)
        self.max_torque = np.full(len(roster), math.inf)
        spinning = np.zeros(len(roster), dtype=bool)
        for members, drive in self._drives:
            self.max_torque[members] = drive.max_torque or math.inf
            spinning[members] = drive.kind == "spin"
        self._spinning = spinning if spinning.any() else None
        moments = roster.each("moment")
        moments[spinning | roster.each("fixed").astype(bool)] = 0
        acts = roster.settings.field is not None and moments.any()
        self._magnets = magnets(roster.settings, moments) if acts else None
        scheduled = any(
            isinstance(setting, Schedule) for _, drive in self._drives for _, setting in drive
        )
        self._steady = None if scheduled else self._at(0.0)

    def __call__(self, state: State) -> Driving:
        both = self._at(state.time) if self._steady is None else self._steady.copy()
        torques, angular_velocities = both[0], both[1]
        if self._magnets is not None:
            torques += self._magnets.torques(state)
        return Driving(torques, self._spinning, angular_velocities, self.max_torque)

    def _at(self, time: float) -> Floats:
        """Torques and angular velocities, (2, n, 3)."""
        both = np.zeros((2, len(self.max_torque), 3))
        for members, drive in self._drives:
            axis = unit(value_at(drive.axis, time))
            rate = 2 * math.pi * value_at(drive.frequency or 0.0, time)
            if drive.kind == "spin":
                both[1, members] = rate * axis
            else:
                torque = self._drag * rate if drive.torque is None else value_at(drive.torque, time)
                cap = drive.max_torque or math.inf
                both[0, members] = min(max(torque, -cap), cap) * axis
        return both


def rotational_drag(settings: Settings) -> float:
    """8πηa³, the torque for unit angular velocity far from everything."""
    return 8 * math.pi * settings.fluid.viscosity * settings.particles.radius**3


def fastest_rotation(roster: Roster, upright: float = 1.0) -> float:
    """The largest angular velocity that the drives or the field give an unhindered particle.

    The part of a drive that is about the wall's normal counts with the weight `upright`.
    """
    drag, field = rotational_drag(roster.settings), roster.settings.field
    rates = [
        _free_rotation(drive, drag) * max(math.sin(_largest_tilt(drive.axis)), upright)
        for _, drive in roster.drives()
    ]
    if field is not None:
        torque = np.linalg.norm(roster.each("moment"), axis=1).max() * largest(field.strength)
        rates.append(min(torque / drag, fastest_turning(field)))
    return float(max(rates, default=0.0))


def fastest_turning(field: MagneticField) -> float:
    """The field's largest angular velocity; inf if a schedule switches it round."""
    if isinstance(field.axis, Schedule) or _changes_sign(field.strength):
        return math.inf
    return 2 * math.pi * largest(field.frequency or 0.0)


def _largest_tilt(axis: tuple[float, ...] | Schedule) -> float:
    """The angle from the wall's normal, up to π/2. A ramp may pass through any."""
    if isinstance(axis, Schedule):
        ramped = axis.interpolation == "linear"
        return math.pi / 2 if ramped else max(map(_largest_tilt, axis.values))
    return math.atan2(math.hypot(axis[0], axis[1]), abs(axis[2]))


def _changes_sign(setting: float | Schedule) -> bool:
    return isinstance(setting, Schedule) and min(setting.values) < 0 < max(setting.values)


def _free_rotation(drive: Drive, drag: float) -> float:
    if drive.torque is None:
        rate = 2 * math.pi * largest(drive.frequency or 0.0)
    else:
        rate = largest(drive.torque) / drag
    return min(rate, (drive.max_torque or math.inf) / drag)


def magnets(settings: Settings, moments: Floats) -> Magnets:
    """Permanent moments (n, 3) in the run's applied field, which may be none."""
    field = settings.field or MagneticField(strength=0.0)
    return Magnets(moments, lambda time: field_at(field, time))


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


def unit(vector: tuple[float, ...]) -> Floats:
    return np.array(vector) / math.hypot(*vector)
