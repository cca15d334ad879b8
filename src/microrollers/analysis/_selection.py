"""Which particles of a run are looked at, and which way they are driven."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._files.trajectory import Trajectory
from .._forces.constant import Constant
from .._forces.drives import Drive, Drives
from .._forces.field import MagneticField
from .._numerics.arrays import Floats, Ints, Mask
from .._schema.schedule import value_at
from .._schema.table import suggestion
from .._settings.base_units import has_own_units
from .._starts.roster import Roster, recorded_roster

_ALONG_X = np.array([1.0, 0.0])
_SNAP = math.cos(math.radians(5))


@dataclass(frozen=True, eq=False)
class Selection:
    """Some particles of a run.

    Attributes:
        members: (m,) their indices.
        caps: (m,) the cap on each one's torque, inf if there is none.
        fixed: (m,) those that cannot move.
        rotations: (m,) the fastest that each one's drive could turn it, in radians a second.
        heading: The in-plane unit vector along which they are driven at a time, or None if the file
            does not record its drive.
        own_units: Whether the run's numbers are not in µm, s and pN.
    """

    members: Ints
    caps: Floats
    fixed: Mask
    rotations: Floats
    heading: Callable[[float], Floats] | None
    own_units: bool


def select(run: Trajectory, species: str | Sequence[str] | None) -> Selection:
    names = [species] if isinstance(species, str) else species or run.species_names
    for name in names:
        if name not in run.species_names:
            advice = suggestion(name, run.species_names)
            raise InputError(f"The run has no species {name!r}. {advice}")
    chosen = np.isin(run.species, [run.species_names.index(name) for name in names])
    if not chosen.any():
        raise InputError(f"The run has no particles of {', '.join(names)}. Choose another species.")
    caps = np.full(len(chosen), math.inf)
    heading, own_units = None, False
    fixed: Mask = np.zeros(len(chosen), bool)
    rotations: Floats = np.zeros(len(chosen))
    if run.settings:
        roster = recorded_roster(run)
        # The chosen particles' own drive comes first; passive ones follow that of the others.
        drives = sorted(roster.drives(), key=lambda entry: not chosen[entry[0]].any())
        for members, drive in drives:
            caps[members] = drive.max_torque or math.inf
        heading = _heading(roster, [drive for _, drive in drives])
        if not run._bodies.plain:
            fixed = roster.suspension.fixed
            rotations = Drives(drives, roster.suspension).free_rotations()
        own_units = has_own_units(roster.settings)
    arrays = caps[chosen], fixed[chosen], rotations[chosen]
    return Selection(np.flatnonzero(chosen), *arrays, heading, own_units)


def drift_direction(steps: Floats) -> Floats:
    """The direction of the mean of displacements (m, 2), or x if they show no drift.

    A drift within 5° of an axis counts as along it.
    """
    mean = steps.mean(axis=0)
    if np.hypot(*mean) <= 4 * math.sqrt(steps.var(axis=0).mean() / len(steps)):
        return _ALONG_X
    direction = mean / np.hypot(*mean)
    return np.rint(direction) + 0.0 if np.abs(direction).max() > _SNAP else direction


def _heading(roster: Roster, drives: Sequence[Drive]) -> Callable[[float], Floats]:
    field, gravity = roster.settings.field, roster.settings.gravity
    turners: list[Drive | MagneticField] = [
        *drives,
        *([field] if field and field.frequency else []),
    ]
    pulls = [f for f in roster.settings.forces if isinstance(f, Constant) and f.frame == "lab"]
    fallback = _ALONG_X
    if gravity.tilt_degrees:
        fallback = np.sign(gravity.tilt_degrees) * np.array(gravity.downhill)

    def heading(time: float) -> Floats:
        rolling = [_rolling(turner, time) for turner in turners]
        if (flow := roster.settings._flow_at(time)) is not None:
            rolling.append(np.sign(flow.linear) * np.array(flow.direction))
        for pull in pulls:
            x, y, _ = value_at(pull.torque, time)
            rolling += [np.array(value_at(pull.force, time)[:2]), np.array([y, -x])]
        vector = next((vector for vector in rolling if vector.any()), fallback)
        return vector / np.hypot(*vector) + 0.0

    return heading


def _rolling(turner: Drive | MagneticField, time: float) -> Floats:
    """A sphere that turns about ω rolls along ω × ẑ."""
    x, y, _ = value_at(turner.axis, time)
    rate = turner.torque if isinstance(turner, Drive) and turner.torque else turner.frequency
    return np.array([y, -x]) * (-1.0 if value_at(rate or 0.0, time) < 0 else 1.0)
