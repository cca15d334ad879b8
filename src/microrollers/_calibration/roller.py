"""An isolated sphere at thermal equilibrium above the wall."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._files.frames import DEFAULT_SPECIES
from .._forces.repulsion import Exponential, repulsions
from .._forces.traps import HeightTrap
from .._hydrodynamics.lubrication.resistance import lone_sphere_resistance
from .._model.contact import default_contact
from .._numerics.arrays import Floats
from .._schema.table import suggestion
from .._settings.root import Settings
from .._starts.roster import Roster, call_roster

# Heights this many kT above the lowest energy do not count.
_DEPTH = 40


class Averages(NamedTuple):
    """Gibbs-Boltzmann averages.

    Attributes:
        diffusion: Along the wall, kT⟨M_tt⟩.
        rolling_slope: Velocity over frequency at prescribed spin, 2π⟨M_tr/M_rr⟩.
        rotational_mobility: About an axis along the wall, ⟨M_rr⟩.
    """

    mean_height: float
    diffusion: float
    rolling_slope: float
    rotational_mobility: float

    def critical_torque(self, slip_frequency: float) -> float:
        """The torque that turns the roller at this frequency on average."""
        return 2 * math.pi * slip_frequency / self.rotational_mobility


@dataclass(frozen=True, eq=False)
class Roller:
    """A quadrature over heights.

    Attributes:
        energies: At the `heights`, without the soft repulsion.
        observables: (4, heights), the quantities of `Averages`.
        soft: The run's own soft repulsion from the wall.
    """

    radius: float
    kT: float
    heights: Floats
    energies: Floats
    observables: Floats
    soft: Sequence[Exponential]

    def averages(self, soft: Sequence[Exponential] | None = None) -> Averages:
        """With the run's own soft repulsion, or with another in its place."""
        terms = self.soft if soft is None else soft
        energies = self.energies + sum(term.energy(self.heights, self.radius) for term in terms)
        density = np.exp((energies.min() - energies) / self.kT)
        if density[0] > 1e-6:
            raise InputError("The roller sinks through the wall. Raise contact.strength.")
        weights = density * np.gradient(self.heights)
        return Averages(*(self.observables @ weights / weights.sum()).tolist())


def isolated_roller(settings: Settings, species: str | None = None) -> Roller:
    """A particle of nominal size, under its weight, the wall's repulsions and height traps."""
    names, kT = [table.name for table in settings.species], settings.kT
    if species is not None and species not in names:
        raise InputError(f"There is no species {species!r}. {suggestion(species, names)}")
    if not kT:
        raise InputError("Averages at equilibrium need kT above zero. Set fluid.temperature.")
    alone = _one_of_each(settings, (species or "",)).suspension
    if not alone.bodies.plain or alone.mass_centres.any():
        raise InputError("calibrate is for plain spheres, with no shape or centre_of_mass.")
    radius, weight = float(alone.radii[0]), float(alone.sinking[0])
    traps = [
        force
        for force in settings.forces
        if isinstance(force, HeightTrap)
        and force.stiffness
        and force.indices is None
        and (force.species is None or species in force.species)
    ]
    if weight <= 1e-9 * kT / radius and not traps:
        cause = "Nothing holds the roller near the wall"
        if weight < -1e-9 * kT / radius:
            cause = "The roller's weight is negative, or the wall overhangs, so it floats away"
        raise InputError(f"{cause}. Give it a positive weight or a height_trap.")
    wall = repulsions(_with_contact(settings).contact, settings.forces).wall
    soft = [term for term in wall if term.fixed_range]
    reach = max([radius, *(term.fixed_range for term in soft)])
    heights = _heights(radius, kT, weight, traps, reach)
    energies = weight * heights + sum(t.energy(heights, radius) for t in wall if t not in soft)
    energies += sum(trap.stiffness * (heights - trap.height) ** 2 / 2 for trap in traps)
    return Roller(radius, kT, heights, energies, _observables(settings, radius, heights), soft)


def _with_contact(settings: Settings) -> Settings:
    """With the contact strength that a simulation would have."""
    if settings.contact.strength is not None:
        return settings
    try:
        roster = call_roster(settings)
    except InputError:  # no particles need be placed for a calibration, so take one of each kind
        names = tuple(table.name for table in settings.species) or (DEFAULT_SPECIES,)
        roster = _one_of_each(settings, names)
    return settings.model_copy(update={"contact": default_contact(roster)})


def _one_of_each(settings: Settings, names: tuple[str, ...]) -> Roster:
    unsized = Roster(settings, [], np.arange(len(names)), names, np.empty(0))
    return replace(unsized, radii=unsized.nominal_radii)


def _heights(
    radius: float, kT: float, weight: float, traps: Sequence[HeightTrap], reach: float
) -> Floats:
    """Nodes that crowd towards contact, where the potentials are steep, and inside a trap."""
    stiffness = sum(trap.stiffness for trap in traps)
    nodes = [radius * (1 - np.geomspace(1e-5, 0.999, 1000))]
    if stiffness:
        centre = (sum(trap.stiffness * trap.height for trap in traps) - weight) / stiffness
        spread = math.sqrt(2 * _DEPTH * kT / stiffness)
        nodes.append(centre + spread * np.linspace(-1, 1, 400))
        top = max(centre, 0) + spread
    else:
        top = _DEPTH * kT / weight
    nodes.append(radius + np.geomspace(1e-5 * radius, top + _DEPTH * reach, 3000))
    heights = np.unique(np.concatenate(nodes))
    return heights[heights > 0]


def _observables(settings: Settings, radius: float, heights: Floats) -> Floats:
    drag = 6 * math.pi * settings.fluid.viscosity * radius
    _, tt, tr, _, rr = lone_sphere_resistance(heights / radius).T
    determinant = drag * (tt * rr - tr**2)
    diffusion, slope = settings.kT * rr / determinant, -2 * math.pi * radius * tr / tt
    return np.array([heights, diffusion, slope, tt / (determinant * radius**2)])
