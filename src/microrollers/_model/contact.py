"""What presses surfaces together, and the strength of the firm repulsion that withstands it."""

import math
from typing import NamedTuple

import numpy as np

from .._notices import note
from .drives import fastest_rotation
from .potentials import (
    CONTACT_IN_KT,
    contact_range,
    dipole_contact_force,
    repulsions,
    stated_area_fraction,
    stokes_drag,
)
from .roster import Roster
from .settings import Settings

_ONE_LAYER = 0.6  # the area fraction past which particles begin to bear each other's loads
_SPINNING_ON_THE_SPOT = 0.1  # presses with at most this share of the force of rolling


class Load(NamedTuple):
    """A force that presses on a contact.

    The repulsions withstand it if they can bear `least` times as much. Where they cannot, the
    firm one is raised by `margin` times the excess.
    """

    cause: str
    force: float
    least: float
    margin: float


def pressing_loads(roster: Roster) -> list[Load]:
    """The largest of each kind, at any time of a schedule."""
    settings, layers = roster.settings, max(stated_area_fraction(roster) / _ONE_LAYER, 1)
    # Rollers push each other onto the wall with about the drag of their surface's speed.
    rolling = (
        stokes_drag(settings)
        * settings.particles.radius
        * fastest_rotation(roster, _SPINNING_ON_THE_SPOT)
    )
    return [
        Load("the weight", layers * float(np.abs(roster.each("weight")).max()), 2, 20),
        Load("the drive", layers * rolling, 1.7, 2),
        Load("the attraction of touching dipoles", dipole_contact_force(roster), 2, 10),
    ]


def default_strength(roster: Roster) -> float:
    """The paper's 4 kT where that is enough, and from there on rising with the loads."""
    settings = roster.settings
    papers = CONTACT_IN_KT * settings.kT
    borne = bearable_force(with_strength(settings, papers)) if papers else 0.0
    extra = max(load.margin * (load.force - borne / load.least) for load in pressing_loads(roster))
    if not papers and not extra:  # with nothing to go by, as much as the time step bears with ease
        extra = 0.1 * stokes_drag(settings) * settings.particles.radius / settings.run.dt
    return papers + max(extra, 0.0) * contact_range(settings)


def announce_default(roster: Roster) -> None:
    """Say so if the roster's default strength is not the paper's, as that changes the model."""
    settings = roster.settings
    strength, papers = settings.contact.strength or 0.0, CONTACT_IN_KT * settings.kT
    if 0 < papers < strength:
        cause = max(pressing_loads(roster), key=lambda load: load.margin * load.force).cause
        shift = math.log(strength / papers) * contact_range(settings) / settings.particles.radius
        note(
            f"To withstand {cause}, contact.strength is {strength / settings.kT:,.3g} kT and not "
            f"the paper's 4 kT. That keeps free surfaces about {shift:.1g} radii further apart. "
            "Set the key to choose another strength."
        )


def bearable_force(settings: Settings) -> float:
    """The most that the repulsions can hold off, both between particles and from the wall."""
    terms = repulsions(settings)
    return min(sum(t.strength / t.range for t in each) for each in (terms.pairs, terms.wall))


def with_strength(settings: Settings, strength: float) -> Settings:
    contact = settings.contact.model_copy(update={"strength": strength})
    return settings.model_copy(update={"contact": contact})
