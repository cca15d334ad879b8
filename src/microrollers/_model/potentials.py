"""The potentials that decide how high particles sit and how near they come."""

import math
from dataclasses import dataclass

import numpy as np

from .._forces.repulsion import Exponential
from .._numerics.arrays import Floats
from .drives import unit
from .roster import Roster
from .settings import Contact, Dipoles, HeightTrap, Settings, SoftRepulsion
from .settings.schedule import largest


@dataclass(frozen=True, eq=False)
class Repulsions:
    """The firm and soft repulsions that are not zero."""

    pairs: list[Exponential]
    wall: list[Exponential]


def contact_strengths(contact: Contact) -> tuple[float, float]:
    """Between particles, and at the wall. A default must have been filled in."""
    strength = contact.strength
    assert strength is not None
    return strength, strength if contact.wall_strength is None else contact.wall_strength


def repulsions(settings: Settings) -> Repulsions:
    radius, contact = settings.particles.radius, settings.contact
    strength, at_wall = contact_strengths(contact)
    touching = radius * (1 - contact.delta)
    pairs = [Exponential(strength, contact_range(settings), 2 * touching)]
    wall = [Exponential(at_wall, contact_range(settings), touching)]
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
    """The attraction of the two strongest moments, touching head to tail."""
    settings = roster.settings
    dipoles = settings.dipoles
    if dipoles is None:
        return 0.0
    field = largest(settings.field.strength) if settings.field else 0.0
    moments = np.linalg.norm(roster.each("moment"), axis=1)
    moments += np.abs(polarizability(roster, dipoles)) * field
    if dipoles.mutual:  # in a chain, the neighbours' field adds ζ(3)χ/6 of each moment to itself
        moments /= 1 - 0.2 * max(roster.each("susceptibility").max(), 0)
    return float(6 * dipoles.coupling * moments.max() ** 2 / (2 * settings.particles.radius) ** 4)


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
