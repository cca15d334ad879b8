"""The equilibrium height of a particle on its own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._core.bodies import Bodies
from .._forces.constant import constant_loads
from .._forces.potentials.approach import Landscape
from .._forces.repulsion import Exponential, repulsions
from .._forces.traps import height_springs
from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.formulas import Real
from .roster import Roster

UNHELD_HEIGHT = 1.5  # radii; for particles that nothing holds down, and so have no equilibrium
_WINDOW_IN_KT = 30
_GRID = 2000
_SIZE_CLASS = 0.01  # radii within this share of each other get the same distribution
_ROOM_CLASS = 0.1  # and likewise for the room between two walls


@dataclass(frozen=True, eq=False)
class Heights:
    """Boltzmann distributions clear of the walls. A body's gap is taken as its smallest part's.

    Attributes:
        wells: Rows of downward force, stiffness and trap height.
        pushes: The part of that force which is no weight.
        confined: Whether there is a ceiling.
        drops: The heights at which the particles touch the floor.
        tops: Those at which they touch the ceiling, or inf.
        standing: The fixed bodies, which start on the floor.
    """

    wells: Floats
    pushes: Floats
    wall: list[Exponential]
    landscape: Landscape
    confined: bool
    radii: Floats
    drops: Floats
    tops: Floats
    standing: Mask
    species: Ints
    kT: float

    @classmethod
    def of(cls, roster: Roster, orientations: Floats) -> "Heights":
        settings, suspension, bodies = roster.settings, roster.suspension, roster.bodies
        pushes = constant_loads(settings.forces, suspension)[0]
        down = suspension.sinking + pushes
        # On a vertical wall, cos 90° leaves a rounding error of the weight.
        down[np.abs(down) < 1e-9 * np.abs(suspension.weights)] = 0
        wells = np.column_stack([down, *height_springs(settings.forces, suspension)])
        repulsion = repulsions(settings.contact, settings.forces).wall
        radii, (drops, rises) = (
            bodies.reduced(np.minimum, bodies.radii),
            extents(bodies, orientations),
        )
        room = radii, drops, settings._ceiling_height - rises
        standing = suspension.fixed & (radii != roster.radii)
        walls = repulsion, roster.landscape, settings.ceiling is not None
        return cls(wells, pushes, *walls, *room, standing, roster.species, settings.kT)

    @property
    def held(self) -> Mask:
        """The particles that weight, a trap or a ceiling keeps from leaving."""
        return (self.wells[:, 0] > 0) | (self.wells[:, 1] > 0) | self.confined

    def at(self, height: float | None, members: Ints, shares: Callable[[], Floats]) -> Floats:
        """A set height, shifted if need be for bodies and large spheres, or `quantiles`."""
        if height is None:
            return self.quantiles(members, shares())
        drops, z = self.drops[members], np.full(len(members), height)
        uneven = np.ptp(drops) or (drops != self.radii[members]).any()
        return np.maximum(np.minimum(z, self.tops[members]), drops) if uneven else z

    def quantiles(self, members: Ints, shares: Floats) -> Floats:
        """The heights below which each member spends the given share of its time."""
        radii, wells, waiting = self.radii[members], self.wells[members], self.held[members]
        drops, tops, species = self.drops[members], self.tops[members], self.species[members]
        heights, rooms = drops + (UNHELD_HEIGHT - 1) * radii, np.maximum(tops - drops, 1e-9 * radii)
        classes = np.log(radii) // _SIZE_CLASS, np.floor(np.log(rooms) / _ROOM_CLASS)
        kinds = np.column_stack([species, *classes, wells[:, 1:], self.pushes[members]])
        while waiting.any():
            k = waiting.argmax()
            alike = waiting & (kinds == kinds[k]).all(axis=1)
            found = self._quantiles(members[k], rooms[k], shares[alike])
            # A trap sets the height, and weight alone the gap.
            if self.confined and not wells[k, 1]:
                found = radii[k] + (found - radii[k]) * rooms[alike] / rooms[k]
            heights[alike] = found if wells[k, 1] else found + (drops[alike] - radii[k])
            waiting &= ~alike
        return np.where(self.standing[members], drops, np.maximum(np.minimum(heights, tops), drops))

    def proposals(self, members: Ints, z: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Which spheres pass a Metropolis trial of a new height, and those heights."""
        wells, radii, tops = self.wells[members].T, self.radii[members], self.tops[members]
        trial = z + radii * rng.uniform(-1, 1, len(z)) ** 3
        rise = self._energy(wells, radii, tops, trial) - self._energy(wells, radii, tops, z)
        for species in np.unique(self.species[members]) if self.landscape.interactions else ():
            own = self.species[members] == species
            after, before = (
                self.landscape.wall_energy(
                    species, radii[own].mean(), [(h - radii)[own], (tops - h)[own]]
                )
                for h in (trial, z)
            )
            rise[own] += after - before
        inside = (trial >= radii) & (trial <= tops)
        passed = inside & (rise <= self.kT * rng.standard_exponential(len(z)))
        return np.flatnonzero(passed), trial[passed]

    def shares_below(self, sphere: int, heights: Floats) -> Floats:
        """Unlike a start, this includes the small overlaps that the contact allows."""
        room, margin = self.tops[sphere] - self.drops[sphere], 0.1 * self.radii[sphere]
        low, high = self._quantiles(sphere, room, np.array([1e-7, 1 - 1e-7]))
        grid = np.linspace(low - margin, high + margin, 10 * _GRID)
        energy = self._whole_energy(sphere, room, grid)
        cumulative = np.cumsum(np.exp((energy.min() - energy) / self.kT))
        return np.interp(heights, grid, cumulative / cumulative[-1])

    def _quantiles(self, particle: int, room: float, shares: Floats) -> Floats:
        """Of a sphere like the particle's smallest part, with the same room to move in."""
        radius, energy_at = self.radii[particle], partial(self._whole_energy, particle, room)
        gaps = np.append(0, np.geomspace(1e-6, 1e9, _GRID))
        grid = radius * (1 + gaps)
        if self.confined:
            half = grid[grid < radius + room / 2]
            grid = np.concatenate([half, [radius + room / 2], 2 * radius + room - half[::-1]])
        for _ in range(3):
            energy = energy_at(grid)
            low = np.flatnonzero(energy <= energy.min() + _WINDOW_IN_KT * self.kT)
            ends = grid[max(low[0] - 1, 0)], grid[min(low[-1] + 1, len(grid) - 1)]
            grid = np.linspace(*ends, 10 * _GRID)
        energy = energy_at(grid)
        if self.kT == 0:  # in the middle, where the energy is flat
            lowest = np.flatnonzero(energy == energy.min())
            return np.full(len(shares), grid[lowest[len(lowest) // 2 * self.confined]])
        density = np.exp((energy.min() - energy) / self.kT)
        cumulative = np.append(0, np.cumsum(density[1:] + density[:-1]))
        return np.interp(shares * cumulative[-1], cumulative, grid)

    def _whole_energy(self, particle: int, room: float, z: Floats) -> Floats:
        radius = self.radii[particle]
        gaps = [np.maximum(z - radius, 0), np.maximum(radius + room - z, 0)]
        energy = self._energy(self.wells[particle], radius, radius + room, z)
        return energy + self.landscape.wall_energy(self.species[particle], radius, gaps)

    def _energy(self, well: Floats, radius: Real, top: Real, z: Floats) -> Floats:
        weight, stiffness, height = well
        distances = (z, top + radius - z) if self.confined else (z,)
        repulsion = sum(term.energy(each, radius) for term in self.wall for each in distances)
        return weight * z + stiffness / 2 * (z - height) ** 2 + repulsion


def extents(bodies: Bodies, orientations: Floats) -> tuple[Floats, Floats]:
    """How far each particle reaches below its origin, and above it."""
    z = bodies.to_lab(orientations, bodies.offsets)[:, 2]
    return bodies.reduced(np.maximum, bodies.radii - z), bodies.reduced(
        np.maximum, bodies.radii + z
    )
