"""An isolated sphere at thermal equilibrium, above the wall or between two."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.domain import Domain, Walls, distance_from
from .._errors import InputError
from .._files.frames import DEFAULT_SPECIES
from .._forces.constant import constant_loads
from .._forces.repulsion import Exponential, repulsions
from .._forces.traps import HeightTrap
from .._hydrodynamics.hydrodynamics import THINNEST
from .._hydrodynamics.lubrication.lone_sphere import rolling_mobility
from .._model.contact import default_contact
from .._numerics.arrays import Floats
from .._numerics.formulas import Real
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
    walls: Walls

    def density(self, soft: Sequence[Exponential] | None = None) -> Floats:
        """P(h) at the `heights`, with the run's own soft repulsion or another in its place."""
        terms = self.soft if soft is None else soft
        energies = self.energies + _repulsion(terms, self.walls, self.heights, self.radius)
        density = np.exp((energies.min() - energies) / self.kT)
        if density[[0, -1][: len(self.walls)]].max() > 1e-6:
            raise InputError("The roller sinks through the wall. Raise contact.strength.")
        return density / (density @ np.gradient(self.heights))

    def averages(self, soft: Sequence[Exponential] | None = None) -> Averages:
        """Over the `density`."""
        weights = self.density(soft) * np.gradient(self.heights)
        means = self.observables @ weights
        # Midway between two walls a sphere does not roll, whatever rounding says.
        return Averages(
            *np.where(abs(means) > 1e-12 * abs(self.observables).max(axis=1), means, 0).tolist()
        )


def isolated_roller(settings: Settings, species: str | None = None) -> Roller:
    """A particle of nominal size, under its weight, the walls' forces and height traps."""
    names, kT = [table.name for table in settings.species], settings.kT
    if species is not None and species not in names:
        raise InputError(f"There is no species {species!r}. {suggestion(species, names)}")
    if not kT:
        raise InputError("Averages at equilibrium need kT above zero. Set fluid.temperature.")
    roster = _one_of_each(_for_species(settings, species), (species or "",))
    alone, walls = roster.suspension, settings._walls
    if not alone.bodies.plain or alone.mass_centres.any():
        raise InputError("calibrate is for plain spheres, with no shape or centre_of_mass.")
    radius, weight = float(alone.radii[0]), float(alone.sinking[0])
    weight += float(constant_loads(roster.settings.forces, alone)[0][0])
    traps = [f for f in roster.settings.forces if isinstance(f, HeightTrap) and f.stiffness]
    if settings._ceiling_height < THINNEST * radius * (1 - 1e-12):
        raise InputError(f"The ceiling is too low. Make it at least {THINNEST * radius:g}.")
    if weight <= 1e-9 * kT / radius and not traps and settings.ceiling is None:
        cause = "Nothing holds the roller near the wall"
        if weight < -1e-9 * kT / radius:
            cause = "The roller's weight is negative, or the wall overhangs, so it floats away"
        raise InputError(f"{cause}. Give it a positive weight or a height_trap.")
    wall = repulsions(_with_contact(settings).contact, settings.forces).wall
    soft = [term for term in wall if term.fixed_range]
    reach = max([radius, *(getattr(force, "range", 0.0) for force in roster.settings.forces)])
    heights = _heights(radius, kT, weight, traps, reach, settings._ceiling_height)
    energies = weight * heights + _repulsion(
        [t for t in wall if t not in soft], walls, heights, radius
    )
    energies += roster.landscape.wall_energy(
        0, radius, [distance_from(wall, heights) - radius for wall in walls]
    )
    energies += sum(trap.stiffness * (heights - trap.height) ** 2 / 2 for trap in traps)
    return Roller(
        radius, kT, heights, energies, _observables(settings, radius, heights), soft, walls
    )


def _for_species(settings: Settings, species: str | None) -> Settings:
    """With only the forces that a lone particle of it feels, and no longer by name."""
    name = species or DEFAULT_SPECIES
    forces = [
        force.model_copy(update=dict.fromkeys({"species", "partners"} & dict(force).keys()))
        for force in settings.forces
        if getattr(force, "indices", None) is None
        and name in (getattr(force, "species", None) or [name])
        and getattr(force, "between", None) != "pairs"
    ]
    return settings.model_copy(update={"forces": tuple(forces)})


def _repulsion(terms: Sequence[Exponential], walls: Walls, heights: Floats, radius: float) -> Real:
    return sum(t.energy(distance_from(wall, heights), radius) for t in terms for wall in walls)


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
    radius: float,
    kT: float,
    weight: float,
    traps: Sequence[HeightTrap],
    reach: float,
    ceiling: float,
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
        top = _DEPTH * kT / weight if weight > 0 else math.inf
    nodes.append(radius + np.geomspace(1e-5 * radius, min(top + _DEPTH * reach, ceiling), 3000))
    if math.isfinite(ceiling):
        nodes += [ceiling - nodes[0], ceiling - nodes[-1]]
    heights = np.unique(np.concatenate(nodes))
    return heights[(heights > 0) & (heights < ceiling)]


def _observables(settings: Settings, radius: float, heights: Floats) -> Floats:
    drag = 6 * math.pi * settings.fluid.viscosity * radius
    walls = Domain(walls=settings._walls).in_units_of(radius).walls
    (tt, tr), (_, rr) = rolling_mobility(walls, heights / radius).T
    slope = 2 * math.pi * radius * tr / rr
    return np.array([heights, settings.kT * tt / drag, slope, rr / (drag * radius**2)])
