"""The equilibrium height of a particle on its own."""

from dataclasses import dataclass

import numpy as np

from .._forces.repulsion import Exponential, repulsions
from .._forces.traps import height_springs
from .._numerics.arrays import Floats, Ints, Mask
from .roster import Roster

UNHELD_HEIGHT = 1.5  # radii; for particles that nothing holds down, and so have no equilibrium
_WINDOW_IN_KT = 30
_GRID = 2000


@dataclass(frozen=True, eq=False)
class Heights:
    """Boltzmann distributions above contact. `wells` has rows (weight, stiffness, trap height)."""

    wells: Floats
    wall: list[Exponential]
    radius: float
    kT: float

    @classmethod
    def of(cls, roster: Roster) -> "Heights":
        settings, suspension = roster.settings, roster.suspension
        wells = np.column_stack([suspension.sinking, *height_springs(settings.forces, suspension)])
        # On a vertical wall, cos 90° leaves a rounding error of the weight.
        wells[np.abs(wells[:, 0]) < 1e-9 * np.abs(suspension.weights), 0] = 0
        wall = repulsions(settings.contact, settings.forces).wall
        return cls(wells, wall, settings.particles.radius, settings.kT)

    @property
    def held(self) -> Mask:
        """The particles that weight or a trap keeps near the wall."""
        return (self.wells[:, 0] > 0) | (self.wells[:, 1] > 0)

    def quantiles(self, members: Ints, shares: Floats) -> Floats:
        """The heights below which each member spends the given share of its time."""
        heights = np.full(len(members), UNHELD_HEIGHT * self.radius)
        wells, waiting = self.wells[members], self.held[members]
        while waiting.any():
            well = wells[waiting.argmax()]
            alike = (wells == well).all(axis=1)
            heights[alike] = self._quantiles(well, shares[alike])
            waiting &= ~alike
        return heights

    def proposals(self, members: Ints, z: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Which members pass a Metropolis trial of a new height, and those heights."""
        trial = z + self.radius * rng.uniform(-1, 1, len(z)) ** 3
        wells = self.wells[members].T
        rise = self._energy(wells, trial) - self._energy(wells, z)
        passed = (trial >= self.radius) & (rise <= self.kT * rng.standard_exponential(len(z)))
        return np.flatnonzero(passed), trial[passed]

    def _quantiles(self, well: Floats, shares: Floats) -> Floats:
        # The energy is convex, so zooming in on its low part cannot miss any of it.
        grid = self.radius * (1 + np.append(0, np.geomspace(1e-6, 1e9, _GRID)))
        for _ in range(3):
            energy = self._energy(well, grid)
            low = np.flatnonzero(energy <= energy.min() + _WINDOW_IN_KT * self.kT)
            ends = grid[max(low[0] - 1, 0)], grid[min(low[-1] + 1, len(grid) - 1)]
            grid = np.linspace(*ends, 10 * _GRID)
        energy = self._energy(well, grid)
        if self.kT == 0:
            return np.full(len(shares), grid[energy.argmin()])
        density = np.exp((energy.min() - energy) / self.kT)
        cumulative = np.append(0, np.cumsum(density[1:] + density[:-1]))
        return np.interp(shares * cumulative[-1], cumulative, grid)

    def _energy(self, well: Floats, z: Floats) -> Floats:
        weight, stiffness, height = well
        repulsion = sum(term.energy(z, self.radius) for term in self.wall)
        return weight * z + stiffness / 2 * (z - height) ** 2 + repulsion
