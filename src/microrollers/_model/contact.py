"""What presses surfaces together, and the strength of the firm repulsion that withstands it."""

import math
from typing import NamedTuple

import numpy as np

from .._notices import note
from .drives import fastest_rotation, fastest_turning
from .potentials import contact_range, dipole_contact_force, repulsions, stokes_drag
from .roster import Roster
from .settings import Contact, Settings

_CONTACT_IN_KT = 4
_ONE_LAYER = 0.6  # the area fraction past which particles begin to bear each other's loads
_SPINNING_ON_THE_SPOT = 0.1  # presses with at most this share of the force of rolling


class Load(NamedTuple):
    """A force that presses on contacts between particles and, if `on_wall`, with the wall.

    The repulsions withstand it if they can bear `least` times as much. Where they cannot, the
    firm one is raised by `margin` times the excess.
    """

    cause: str
    force: float
    least: float
    margin: float
    on_wall: bool = True


def pressing_loads(roster: Roster) -> list[Load]:
    """The largest of each kind, at any time of a schedule."""
    settings, layers = roster.settings, max(_area_fraction(roster) / _ONE_LAYER, 1)
    # Rollers push each other onto the wall with about the drag of their surface's speed.
    speed = settings.particles.radius * fastest_rotation(roster, _SPINNING_ON_THE_SPOT)
    # Forces between dipoles add up to nothing, until a turning field walks chains over the wall.
    turning = settings.field is not None and fastest_turning(settings.field) > 0
    return [
        Load("the weight", layers * float(np.abs(roster.each("weight")).max()), 2, 20),
        Load("the drive", layers * stokes_drag(settings) * speed, 1.7, 2),
        Load("the attraction of touching dipoles", dipole_contact_force(roster), 2, 10, turning),
    ]


def default_contact(roster: Roster) -> Contact:
    """The roster's table, with the paper's 4 kT where that is enough, and more where it is not."""
    settings, loads = roster.settings, pressing_loads(roster)
    strength, at_wall = _withstanding(settings, loads), settings.contact.wall_strength
    # A needless strength would lift particles off the wall, and so change their friction.
    if at_wall is None and settings.kT:
        at_wall = _withstanding(settings, [load for load in loads if load.on_wall])
        at_wall = at_wall if at_wall < strength else None
    return with_strength(settings, strength, at_wall).contact


def announce_default(roster: Roster) -> None:
    """Say so if the roster's default strength is not the paper's, as that changes the model."""
    settings = roster.settings
    strength, papers = settings.contact.strength or 0.0, _CONTACT_IN_KT * settings.kT
    if 0 < papers < strength:
        cause = max(pressing_loads(roster), key=lambda load: load.margin * load.force).cause
        shift = math.log(strength / papers) * contact_range(settings) / settings.particles.radius
        note(
            f"To withstand {cause}, contact.strength is raised from the paper's 4 kT to "
            f"{strength / settings.kT:,.1f} kT. That keeps free particles about {shift:.1g} radii "
            "further apart. Set the key to choose another strength."
        )


def bearable_force(settings: Settings, on_wall: bool = True) -> float:
    """The most that the repulsions can hold off between particles and, if asked, from the wall."""
    terms = repulsions(settings)
    surfaces = [terms.pairs, terms.wall] if on_wall else [terms.pairs]
    return min(sum(term.strength / term.range for term in each) for each in surfaces)


def with_strength(settings: Settings, strength: float, at_wall: float | None = None) -> Settings:
    contact = settings.contact.model_copy(update={"strength": strength, "wall_strength": at_wall})
    return settings.model_copy(update={"contact": contact})


def _withstanding(settings: Settings, loads: list[Load]) -> float:
    papers = _CONTACT_IN_KT * settings.kT
    borne = bearable_force(with_strength(settings, papers)) if papers else 0.0
    extra = max(load.margin * (load.force - borne / load.least) for load in loads)
    if not papers and not extra:  # with nothing to go by, as much as the time step bears with ease
        extra = 0.1 * stokes_drag(settings) * settings.particles.radius / settings.run.dt
    return papers + max(extra, 0.0) * contact_range(settings)


def _area_fraction(roster: Roster) -> float:
    """The highest that the settings state or imply; 0 if they have none."""
    settings = roster.settings
    starts = (group.start for group in (settings.particles, *settings.species))
    stated = [getattr(table, "area_fraction", None) or 0.0 for table in (settings.box, *starts)]
    covered = len(roster) * math.pi * settings.particles.radius**2
    return max(*stated, covered / math.prod(settings.box.size or [math.inf]))
