"""The equilibrium height of a particle on its own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._forces.repulsion import Exponential, repulsions
from .._forces.traps import height_springs
from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.formulas import Real
from .roster import Roster

UNHELD_HEIGHT = 1.5  # radii; for particles that nothing holds down, and so have no equilibrium
_WINDOW_IN_KT = 30
_GRID = 2000
_SIZE_CLASS = 0.01  # radii within this share of each other get the same distribution


@dataclass(frozen=True, eq=False)
class Heights:
    """Boltzmann distributions above contact. A body's gap is taken as that of its smallest part.

    Attributes:
        wells: Rows of weight, stiffness and trap height.
        drops: The heights at which the particles touch the wall.
        standing: The fixed bodies, which start at those.
    """

    wells: Floats
    wall: list[Exponential]
    radii: Floats
    drops: Floats
    standing: Mask
    species: Ints
    kT: float

    @classmethod
    def of(cls, roster: Roster, orientations: Floats) -> "Heights":
        settings, suspension = roster.settings, roster.suspension
        wells = np.column_stack([suspension.sinking, *height_springs(settings.forces, suspension)])
        # On a vertical wall, cos 90° leaves a rounding error of the weight.
        wells[np.abs(wells[:, 0]) < 1e-9 * np.abs(suspension.weights), 0] = 0
        wall = repulsions(settings.contact, settings.forces).wall
        bodies = roster.bodies
        depths = bodies.radii - bodies.to_lab(orientations, bodies.offsets)[:, 2]
        radii, drops = bodies.reduced(np.minimum, bodies.radii), bodies.reduced(np.maximum, depths)
        standing = suspension.fixed & (radii != roster.radii)
        return cls(wells, wall, radii, drops, standing, roster.species, settings.kT)

    @property
    def held(self) -> Mask:
        """The particles that weight or a trap keeps near the wall."""
        return (self.wells[:, 0] > 0) | (self.wells[:, 1] > 0)

    def at(self, height: float | None, members: Ints, shares: Callable[[], Floats]) -> Floats:
        """A set height, raised for bodies and a mixture's large ones if need be, or `quantiles`."""
        if height is None:
            return self.quantiles(members, shares())
        drops = self.drops[members]
        uneven = np.ptp(drops) or (drops != self.radii[members]).any()
        return np.maximum(height, drops) if uneven else np.full(len(drops), height)

    def quantiles(self, members: Ints, shares: Floats) -> Floats:
        """The heights below which each member spends the given share of its time."""
        radii, wells, waiting = self.radii[members], self.wells[members], self.held[members]
        drops = self.drops[members]
        heights = drops + (UNHELD_HEIGHT - 1) * radii
        kinds = np.column_stack([self.species[members], np.log(radii) // _SIZE_CLASS, wells[:, 1:]])
        while waiting.any():
            k = waiting.argmax()
            alike = waiting & (kinds == kinds[k]).all(axis=1)
            found = self._quantiles(wells[k], radii[k], shares[alike])
            # A trap sets the height, and weight alone the gap.
            heights[alike] = found if wells[k, 1] else found + (drops[alike] - radii[k])
            waiting &= ~alike
        return np.where(self.standing[members], drops, np.maximum(heights, drops))

    def proposals(self, members: Ints, z: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Which members pass a Metropolis trial of a new height, and those heights."""
        wells, radii = self.wells[members].T, self.radii[members]
        trial = z + radii * rng.uniform(-1, 1, len(z)) ** 3
        rise = self._energy(wells, radii, trial) - self._energy(wells, radii, z)
        passed = (trial >= radii) & (rise <= self.kT * rng.standard_exponential(len(z)))
        return np.flatnonzero(passed), trial[passed]

    def _quantiles(self, well: Floats, radius: float, shares: Floats) -> Floats:
        # The energy is convex, so zooming in on its low part cannot miss any of it.
        grid = radius * (1 + np.append(0, np.geomspace(1e-6, 1e9, _GRID)))
        for _ in range(3):
            energy = self._energy(well, radius, grid)
            low = np.flatnonzero(energy <= energy.min() + _WINDOW_IN_KT * self.kT)
            ends = grid[max(low[0] - 1, 0)], grid[min(low[-1] + 1, len(grid) - 1)]
            grid = np.linspace(*ends, 10 * _GRID)
        energy = self._energy(well, radius, grid)
        if self.kT == 0:
            return np.full(len(shares), grid[energy.argmin()])
        density = np.exp((energy.min() - energy) / self.kT)
        cumulative = np.append(0, np.cumsum(density[1:] + density[:-1]))
        return np.interp(shares * cumulative[-1], cumulative, grid)

    def _energy(self, well: Floats, radius: Real, z: Floats) -> Floats:
        weight, stiffness, height = well
        repulsion = sum(term.energy(z, radius) for term in self.wall)
        return weight * z + stiffness / 2 * (z - height) ** 2 + repulsion
