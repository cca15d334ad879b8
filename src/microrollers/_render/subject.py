"""What a picture is about: which particles, and in which units."""

from typing import NamedTuple

import numpy as np

from .._files.trajectory import Trajectory
from .._forces.constant import Constant
from .._numerics.arrays import Mask
from .._settings.base_units import has_own_units
from .._starts.roster import Roster, recorded_roster


class Subject(NamedTuple):
    """Neither mask is empty, even if all particles are fixed.

    Attributes:
        free: The particles that are not fixed.
        followed: Those by which the defaults go: one species, or the driven ones, or the free.
    """

    free: Mask
    followed: Mask
    own_units: bool

    def label(self, name: str, unit: str) -> str:
        return name if self.own_units else f"{name} ({unit})"

    def amount(self, number: float, unit: str) -> str:
        return f"{number:.6g}" if self.own_units else f"{number:.6g} {unit}"


def subject_of(run: Trajectory, species: str | None) -> Subject:
    free = followed = np.ones(len(run.species), bool)
    own_units = False
    if run.settings:
        roster = recorded_roster(run)
        free = _or_else(roster.each("fixed") == 0, free)
        followed = _or_else(_driven(roster) & free, free)
        own_units = has_own_units(roster.settings)
    if species is not None:
        followed = _or_else(run.species == run.species_names.index(species), followed)
    return Subject(free, followed, own_units)


def _or_else(chosen: Mask, others: Mask) -> Mask:
    return chosen if chosen.any() else others


def _driven(roster: Roster) -> Mask:
    """From the tables alone, as the files of the shapes may have gone since the run."""
    settings, names = roster.settings, np.array(roster.names)[roster.species]
    driven = roster.each("swim_speed") != 0
    for table in settings.species:
        driven[names == table.name] |= table.slip is not None
    for members, _ in roster.drives():
        driven[members] = True
    if settings.field is not None:
        driven |= (roster.each("moment") != 0) | (roster.each("susceptibility") != 0)
    for force in settings.forces:
        if isinstance(force, Constant):
            driven[list(force.indices or ())] = True
            driven |= np.isin(names, force.species or ())
    return driven
