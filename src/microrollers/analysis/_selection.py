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
from .._notices import counted
from .._numerics.arrays import Floats, Ints, Mask
from .._schema.schedule import value_at
from .._schema.table import suggestion
from .._settings.base_units import has_own_units
from .._starts.roster import Roster, recorded_roster
from ._motion import ALONG_X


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
        roster: The run's own, if it has one.
        notes: Who was left out unasked.
    """

    members: Ints
    caps: Floats
    fixed: Mask
    rotations: Floats
    heading: Callable[[float], Floats] | None
    roster: Roster | None
    notes: tuple[str, ...]

    @property
    def own_units(self) -> bool:
        """Whether the run's numbers are not in µm, s and pN."""
        return self.roster is not None and has_own_units(self.roster.settings)

    @property
    def rolling(self) -> bool:
        """Whether a drive or a turning field acts on any of the run's particles."""
        if self.roster is None:
            return False
        field = self.roster.settings.field
        return bool(self.roster.drives() or (field and field.frequency))


def select(run: Trajectory, species: str | Sequence[str] | None, with_fixed: bool) -> Selection:
    """Fixed particles count only if they are named, asked for, or all that there is."""
    names = [species] if isinstance(species, str) else species or run.species_names
    for name in names:
        if name not in run.species_names:
            advice = suggestion(name, run.species_names)
            raise InputError(f"The run has no species {name!r}. {advice}")
    chosen = np.isin(run.species, [run.species_names.index(name) for name in names])
    if not chosen.any():
        raise InputError(f"The run has no particles of {', '.join(names)}. Choose another species.")
    caps = np.full(len(chosen), math.inf)
    heading, roster, notes = None, None, []
    fixed: Mask = np.zeros(len(chosen), bool)
    rotations: Floats = np.zeros(len(chosen))
    if run.settings:
        roster = recorded_roster(run)
        fixed = roster.suspension.fixed
        if not (species or with_fixed or fixed.all()) and fixed.any():
            chosen &= ~fixed
            notes.append(f"Left out: {counted(fixed.sum(), 'fixed particle')}; see --fixed.")
        # The chosen particles' own drive comes first; passive ones follow that of the others.
        drives = sorted(roster.drives(), key=lambda entry: not chosen[entry[0]].any())
        for members, drive in drives:
            caps[members] = drive.max_torque or math.inf
        heading = _heading(roster, [drive for _, drive in drives])
        rotations = Drives(drives, roster.suspension).free_rotations()
    arrays = caps[chosen], fixed[chosen], rotations[chosen]
    return Selection(np.flatnonzero(chosen), *arrays, heading, roster, tuple(notes))


def _heading(roster: Roster, drives: Sequence[Drive]) -> Callable[[float], Floats]:
    field, gravity = roster.settings.field, roster.settings.gravity
    turners: list[Drive | MagneticField] = [
        *drives,
        *([field] if field and field.frequency else []),
    ]
    pulls = [f for f in roster.settings.forces if isinstance(f, Constant) and f.frame == "lab"]
    fallback = ALONG_X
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
