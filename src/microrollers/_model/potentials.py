"""The potentials that decide how high particles sit and how near they come."""

import math
from dataclasses import dataclass

import numpy as np

from .._forces.repulsion import Exponential
from .._numerics.arrays import Floats
from .drives import largest_tilt, unit
from .roster import Roster
from .settings import Dipoles, HeightTrap, Settings, SoftRepulsion
from .settings.schedule import largest

CONTACT_IN_KT = 4
_REPELLING_TILT = math.asin(math.sqrt(1 / 3))  # of parallel dipoles from the normal of their plane
_UNBUCKLED = 0.3  # the area fraction past which dipoles may push each other out of their layer


@dataclass(frozen=True, eq=False)
class Repulsions:
    """The firm and soft repulsions that are not zero."""

    pairs: list[Exponential]
    wall: list[Exponential]


def repulsions(settings: Settings) -> Repulsions:
    """The repulsions of a run. A contact strength that is not given counts as 4 kT."""
    radius, contact = settings.particles.radius, settings.contact
    strength = CONTACT_IN_KT * settings.kT if contact.strength is None else contact.strength
    touching = radius * (1 - contact.delta)
    pairs = [Exponential(strength, contact_range(settings), 2 * touching)]
    wall = [Exponential(strength, contact_range(settings), touching)]
    for force in settings.forces:
        if isinstance(force, SoftRepulsion):
            if force.between != "wall":
                pairs.append(Exponential(force.strength, force.range, 2 * radius))
            if force.between != "pairs":
                wall.append(Exponential(force.strength, force.range, radius))
    return Repulsions(*([term for term in terms if term.strength] for terms in (pairs, wall)))


def stokes_drag(settings: Settings) -> float:
    """6πηa, the force for unit velocity far from everything."""
    return 6 * math.pi * settings.fluid.viscosity * settings.particles.radius


def polarizability(roster: Roster, dipoles: Dipoles) -> Floats:
    """The induced moment for unit field, χV/µ₀, of every particle."""
    radius = roster.settings.particles.radius
    return roster.each("susceptibility") * radius**3 / (3 * dipoles.coupling)


def dipole_contact_force(roster: Roster) -> float:
    """The attraction of the two strongest moments, touching head to tail; 0 if they only repel."""
    settings = roster.settings
    dipoles = settings.dipoles
    if dipoles is None or _only_repel(roster):
        return 0.0
    field = largest(settings.field.strength) if settings.field else 0.0
    moments = np.linalg.norm(roster.each("moment"), axis=1)
    moments += np.abs(polarizability(roster, dipoles)) * field
    if dipoles.mutual:  # in a chain, the neighbours' field adds ζ(3)χ/6 of each moment to itself
        moments /= 1 - 0.2 * max(roster.each("susceptibility").max(), 0)
    return float(6 * dipoles.coupling * moments.max() ** 2 / (2 * settings.particles.radius) ** 4)


def _only_repel(roster: Roster) -> bool:
    """Whether the dipoles stand side by side, in one layer under a field across it."""
    settings, susceptibilities = roster.settings, roster.each("susceptibility")
    field, radius = settings.field, settings.particles.radius
    if field is None or roster.each("moment").any() or susceptibilities.min() < 0:
        return False
    tilt = largest_tilt(field.axis) + math.asin(abs(math.sin(math.radians(field.cone_degrees))))
    held = (-weight_vectors(roster)[:, 2] * radius > 3 * settings.kT) | (
        height_springs(roster)[0] * radius**2 > 30 * settings.kT
    )
    given = [batch.given.positions[:, 2] for batch in roster.batches if batch.given]
    flat = not given or np.ptp(np.concatenate(given)) < radius
    dilute = stated_area_fraction(roster) <= _UNBUCKLED
    return bool(tilt < _REPELLING_TILT and held.all() and flat and dilute)


def stated_area_fraction(roster: Roster) -> float:
    """The highest that the settings state or imply; 0 if they have none."""
    settings = roster.settings
    starts = (group.start for group in (settings.particles, *settings.species))
    stated = [getattr(table, "area_fraction", None) or 0.0 for table in (settings.box, *starts)]
    covered = len(roster) * math.pi * settings.particles.radius**2
    return max(*stated, covered / math.prod(settings.box.size or [math.inf]))


def weight_vectors(roster: Roster) -> Floats:
    """The weight of every particle, (n, 3), on a wall that may be tilted."""
    gravity = roster.settings.gravity
    tilt = math.radians(gravity.tilt_degrees)
    down = np.array([*(math.sin(tilt) * unit(gravity.downhill)), -math.cos(tilt)])
    return roster.each("weight")[:, None] * down


def height_springs(roster: Roster) -> tuple[Floats, Floats]:
    """The stiffness and height of the one trap that all height traps add up to, by particle."""
    stiffness, height = np.zeros(len(roster)), np.zeros(len(roster))
    for k, trap in enumerate(roster.settings.forces):
        if isinstance(trap, HeightTrap) and trap.stiffness:
            members = roster.select(trap, ("forces", k))
            stiffness[members] += trap.stiffness
            share = trap.stiffness / stiffness[members]
            height[members] += share * (trap.height - height[members])
    return stiffness, height


def contact_range(settings: Settings) -> float:
    return 2 * settings.particles.radius * settings.contact.delta / math.log(10)
