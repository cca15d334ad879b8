"""The lengths and times by which a physicist would judge a run."""

import math
from dataclasses import dataclass

import numpy as np

from .._forces.repulsion import Exponential
from .._hydrodynamics.lubrication.resistance import SMALLEST_GAP
from .._numerics.arrays import Floats
from .drives import fastest_rotation, rotational_drag
from .potentials import (
    dipole_contact_force,
    height_springs,
    repulsions,
    stokes_drag,
    weight_vectors,
)
from .settings import Bonds, Confinement, Trap
from .settings.schedule import largest
from .system import System

_SIDEWAYS_MOBILITY = 0.6  # of a particle near the wall, relative to one far from it


@dataclass(frozen=True)
class PhysicalScales:
    """Each is None where it has no meaning, such as a diffusion time at kT = 0.

    Attributes:
        gravitational_height: kT over the weight of the heaviest particle that can move.
        diffusion_time: a²/D, with D = kT/(6πηa).
        peclet_number: ωa²/D for the fastest drive.
        stiffest_force: The force with the shortest relaxation time.
        relaxation_time: An estimate of that time. Steps of more than twice it are unstable.
    """

    gravitational_height: float | None
    diffusion_time: float | None
    peclet_number: float | None
    stiffest_force: str | None
    relaxation_time: float | None


def scales_of(system: System) -> PhysicalScales:
    kT, roster = system.kT, system.roster
    moving = ~roster.each("fixed").astype(bool)
    weight = float(-weight_vectors(roster)[moving, 2].min(initial=0))
    diffusion_time = stokes_drag(system.settings) * system.start.radius**2 / kT if kT else None
    rate, name = max(_relaxation_rates(system), default=(0.0, None))
    return PhysicalScales(
        kT / weight if kT and weight else None,
        diffusion_time,
        diffusion_time and diffusion_time * fastest_rotation(roster),
        name if rate else None,
        1 / rate if rate else None,
    )


def _relaxation_rates(system: System) -> list[tuple[float, str]]:
    """Stiffness times mobility, for each force."""
    settings, radius = system.settings, system.start.radius
    terms = repulsions(settings)
    weight = float(-weight_vectors(system.roster)[:, 2].min())
    rates = [(_repulsion_rate(system, terms.wall, 1, weight), "repulsion from the wall")]
    if len(system.roster) > 1:
        attraction = dipole_contact_force(system.roster)
        rates.append((_repulsion_rate(system, terms.pairs, 2, attraction), "pair repulsion"))
    stiffness, height = height_springs(system.roster)
    rates.append(((stiffness * _wall_mobility(system, height / radius - 1)).max(), "height trap"))
    for force in settings.forces:
        if isinstance(force, Trap | Confinement):
            rates.append((_SIDEWAYS_MOBILITY * np.max(force.stiffness), force.kind))
        elif isinstance(force, Bonds):
            length = force.length or 2.1 * radius
            stretching = 2 * force.stiffness * _pair_mobility(system, np.array(length / radius - 2))
            # The shortest wave on a chain is the stiffest.
            rates.append((float(stretching), "bonds' stretching"))
            rates.append((8 * _SIDEWAYS_MOBILITY * force.bending / length**2, "bonds' bending"))
    rates = [(float(rate) / stokes_drag(settings), name) for rate, name in rates]
    if settings.field is not None:
        moment = float(np.linalg.norm(system.roster.each("moment"), axis=1).max())
        torque = moment * largest(settings.field.strength)
        rates.append((torque / rotational_drag(settings), "magnetic torque"))
    return rates


def _repulsion_rate(
    system: System, terms: list[Exponential], radii_at_contact: int, load: float
) -> float:
    """The worst case among surfaces that do not overlap, or only as far as `load` presses them."""
    radius, rates = system.start.radius, [0.0]
    mobility = _wall_mobility if radii_at_contact == 1 else _pair_mobility
    touching = radii_at_contact * radius
    excess = max(load - sum(term.force(touching) for term in terms), 0)
    for term in terms:
        gaps = np.linspace(0, 5 * term.range, 51)
        forces = term.energy(touching + gaps) / term.range
        forces[0] = min(forces[0] + excess, term.strength / term.range)
        rates.append((forces / term.range * mobility(system, gaps / radius)).max())
    return float(max(rates))


def _wall_mobility(system: System, gaps: Floats) -> Floats:
    """Roughly, towards the wall, relative to a free particle."""
    least = 1 / 3 if system.settings.hydrodynamics.lubrication == "none" else SMALLEST_GAP
    return 1 / (1 + 1 / np.clip(gaps, least, math.inf))


def _pair_mobility(system: System, gaps: Floats) -> Floats:
    """Roughly, of two particles towards each other."""
    least = SMALLEST_GAP if system.settings.hydrodynamics.lubrication == "full" else 0.2
    return 2 / (1 + 0.5 / np.clip(gaps, least, math.inf))
