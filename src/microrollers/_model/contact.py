"""What presses surfaces together, and the strength of the firm repulsion that withstands it."""

import math
from typing import NamedTuple

import numpy as np

from .._core.spheres import covered_area
from .._forces.dipoles import contact_attraction
from .._forces.drives import Drives
from .._forces.field import fastest_turning
from .._forces.repulsion import Contact, contact_radii, contact_range, repulsions
from .._notices import note
from .._settings.root import Settings
from .._starts.roster import Roster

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
    settings, suspension = roster.settings, roster.suspension
    layers, radii = max(_area_fraction(roster) / _ONE_LAYER, 1), suspension.radii
    # A large obstacle's own weight presses on nothing, so it counts at the size of the others.
    shrunk = np.minimum(radii[suspension.moving].max() / radii, 1) ** 3
    weight = float(np.abs(suspension.weights * shrunk).max())
    # Rollers push each other onto the wall with about the drag of their surface's speed.
    rotations = Drives(roster.drives(), suspension).free_rotations(_SPINNING_ON_THE_SPOT)
    speeds = roster.radii * rotations
    swimming = np.array([np.abs(kind.activity).max() for kind in roster.kinds])[roster.species]
    attraction = contact_attraction(settings.dipoles, suspension)
    # Forces between dipoles add up to nothing, until a turning field walks chains over the wall.
    turning = settings.field is not None and fastest_turning(settings.field) > 0
    return [
        Load("the weight", layers * weight, 2, 20),
        Load("the drive", layers * float((suspension.drag(radii) * speeds).max()), 1.7, 2),
        Load("swimming", float((suspension.drag(radii) * swimming).max()), 1.7, 2),
        Load("the attraction of touching dipoles", attraction, 2, 10, turning),
    ]


def default_contact(roster: Roster) -> Contact:
    """The roster's table, with the paper's 4 kT where that is enough, and more where it is not."""
    settings, loads = roster.settings, pressing_loads(roster)
    widest = widest_contact(roster)
    strength, at_wall = _withstanding(roster, loads, widest), settings.contact.wall_strength
    # A needless strength would lift particles off the wall, and so change their friction.
    if at_wall is None and settings.kT:
        on_wall = [load for load in loads if load.on_wall]
        at_wall = _withstanding(roster, on_wall, Widest(widest.wall, widest.wall))
        at_wall = at_wall if at_wall < strength else None
    return with_strength(settings, strength, at_wall).contact


def announce_default(roster: Roster) -> None:
    """Say so if the roster's default strength is not the paper's, as that changes the model."""
    settings = roster.settings
    strength, papers = settings.contact.strength or 0.0, _CONTACT_IN_KT * settings.kT
    if 0 < papers < strength:
        cause = max(pressing_loads(roster), key=lambda load: load.margin * load.force).cause
        shift = math.log(strength / papers) * contact_range(settings.contact, 1.0)
        note(
            f"To withstand {cause}, contact.strength is raised from the paper's 4 kT to "
            f"{strength / settings.kT:,.1f} kT. That keeps free particles about {shift:.1g} radii "
            "further apart. Set the key to choose another strength."
        )


class Widest(NamedTuple):
    """The largest radii that meet, at which the firm repulsion bears the least."""

    pair: float  # their mean
    wall: float


def widest_contact(roster: Roster) -> Widest:
    radii = contact_radii(roster.settings.contact, roster.bodies)
    moving = float(radii[roster.suspension.moving[roster.bodies.owners]].max())
    return Widest((float(radii.max()) + moving) / 2, moving)


def bearable_force(settings: Settings, widest: Widest, on_wall: bool = True) -> float:
    """The most that the repulsions can hold off between particles and, if asked, from the wall."""
    terms = repulsions(settings.contact, settings.forces)
    pairs = sum(term.force(0, 2 * widest.pair) for term in terms.pairs)
    wall = sum(term.force(0, widest.wall) for term in terms.wall)
    return float(min(pairs, wall) if on_wall else pairs)


def with_strength(settings: Settings, strength: float, at_wall: float | None = None) -> Settings:
    return settings._with("contact", strength=strength, wall_strength=at_wall)


def _withstanding(roster: Roster, loads: list[Load], widest: Widest) -> float:
    settings = roster.settings
    papers = _CONTACT_IN_KT * settings.kT
    borne = bearable_force(with_strength(settings, papers), widest) if papers else 0.0
    extra = max(load.margin * (load.force - borne / load.least) for load in loads)
    if not papers and not extra:  # with nothing to go by, as much as the time step bears with ease
        extra = (
            0.1
            * roster.suspension.drag(roster.suspension.radii.min())
            * roster.suspension.radii.min()
            / settings.run.dt
        )
    return papers + float(max(extra, 0.0)) * contact_range(settings.contact, widest.pair)


def _area_fraction(roster: Roster) -> float:
    """The highest that the settings state or imply; 0 if they have none."""
    settings = roster.settings
    starts = (group.start for group in (settings.particles, *settings.species))
    stated = [getattr(table, "area_fraction", None) or 0.0 for table in (settings.box, *starts)]
    return max(*stated, covered_area(roster.covers) / math.prod(settings.box.size or [math.inf]))
