"""Disordered starts without overlaps, from dilute to several layers deep."""

import math
from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Floats, Ints
from .._numerics.box import Periods
from . import hard_spheres
from .hard_spheres import Cells
from .heights import Heights
from .packing import packed_sites, relaxed_sites
from .regions import Region

_RANDOM_LIMIT = 0.48  # Random insertion of discs jams at 0.547, and crawls long before.
_MONOLAYER_LIMIT = 0.86
_BOTTOM_LAYER = 0.72
_TOUCHING = 2.0002  # radii
_MOVES = 10_000_000
_FEW = 300


@dataclass(frozen=True, eq=False)
class Scatter:
    """The task of placing some particles in a region round the origin.

    Attributes:
        members: The particles to place.
        obstacles: (m, 3) the nearest images of those that are already there.
        clearance: The distance to keep between centres, where there is room for it.
        height: One height for all, or None to draw them from `heights`.
    """

    members: Ints
    region: Region
    box: Periods
    obstacles: Floats
    clearance: float
    heights: Heights
    height: float | None
    rng: np.random.Generator

    @property
    def area_fraction(self) -> float:
        return len(self.members) * math.pi * self.heights.radius**2 / self.region.area

    def positions(self) -> Floats | None:
        """A place for each member, or None if they do not fit."""
        count = len(self.members)
        if self.height is None:
            z = self.heights.quantiles(self.members, self.rng.random(count))
        else:
            z = np.full(count, self.height)
        if self._crowding(z) < _RANDOM_LIMIT:
            cells = self._cells(z, self.clearance)
            if hard_spheres.insert(cells, self.region, self._first(cells), 0.0, 5000, self.rng):
                return cells.positions[-count:]
        layered = self._may_form_layers()
        if self.area_fraction <= _MONOLAYER_LIMIT or not layered:
            positions = self._from_lattice(z, count)
            if positions is not None or not layered:
                return positions
        bottom = min(int(count * _BOTTOM_LAYER / self.area_fraction), count)
        positions = self._from_lattice(z, bottom)
        return self._from_lattice(z, 0) if positions is None else positions

    def _crowding(self, z: Floats) -> float:
        """The area fraction of discs that would be in each other's way as often."""
        rise = z - self.rng.permutation(z)
        blocking = np.maximum(self.clearance**2 - rise**2, 0).mean()
        return float(self.area_fraction * blocking / (2 * self.heights.radius) ** 2)

    def _may_form_layers(self) -> bool:
        heights = self.heights
        lifting = heights.wells[self.members, 1].max() * 2 * heights.radius**2
        free = self.height is None and bool(heights.held[self.members].all())
        return free and lifting <= 30 * heights.kT

    def _from_lattice(self, z: Floats, bottom: int) -> Floats | None:
        """Put `bottom` particles on a lattice and the rest on top, and shake them all."""
        layer = self._layer(bottom)
        if layer is None:
            return None
        sites, diameter = layer
        # Species must not follow the order of the sites.
        order = self.rng.permutation(len(z))
        cells = self._cells(z[order], diameter)
        first = self._first(cells)
        cells.positions[first : first + bottom, :2] = sites
        hard_spheres.enter(cells, first, first + bottom)
        hard_spheres.insert(cells, self.region, first + bottom, diameter / 40, 2**62, self.rng)
        self._shake(cells, self.members[order], upwards=bottom < len(z))
        return cells.positions[first:][np.argsort(order)]

    def _layer(self, count: int) -> tuple[Floats, float] | None:
        """Sites for `count` particles in one plane, and a clearance that leaves them some play."""
        if not count:
            return np.empty((0, 2)), self.clearance
        touching, near = _TOUCHING * self.heights.radius, self._near()
        sites, spacing = packed_sites(self.region, count, near, touching, self._periods())
        if spacing >= touching and len(sites) >= count:
            chosen = np.sort(self.rng.choice(len(sites), count, replace=False))
            return sites[chosen], min(self.clearance, (spacing + touching) / 2)
        if count > _FEW or spacing < 0.9 * touching or self.region.is_disc or len(near):
            return None
        relaxed = relaxed_sites(self.region, count, touching, self.rng)
        return None if relaxed is None else (relaxed, touching)

    def _shake(self, cells: Cells, members: Ints, upwards: bool) -> None:
        """Melt the lattice by Monte Carlo sweeps, and let upper layers settle."""
        first, step = self._first(cells), 0.1 * cells.diameter
        for _ in range(min(max(_MOVES // len(self.members), 10), 300)):
            taken = hard_spheres.shake_sideways(cells, self.region, first, step, self.rng)
            step = min(step * (0.7 + taken), cells.diameter)
            if upwards:
                movers, z = self.heights.proposals(members, cells.positions[first:, 2], self.rng)
                hard_spheres.shake_upwards(cells, first + movers, z)

    def _cells(self, z: Floats, diameter: float) -> Cells:
        near = self._near()
        positions = np.vstack([near, np.column_stack([np.zeros((len(z), 2)), z])])
        cells = hard_spheres.empty_cells(positions, self._periods(), diameter)
        hard_spheres.enter(cells, 0, len(near))
        return cells

    def _first(self, cells: Cells) -> int:
        return len(cells.positions) - len(self.members)

    def _near(self) -> Floats:
        reach = np.array([self.region.width, self.region.length]) / 2 + self.clearance
        return self.obstacles[(np.abs(self.obstacles[:, :2]) <= reach).all(axis=1)]

    def _periods(self) -> tuple[float, float]:
        """The box, cut down to what lets nothing in the region meet its own far side."""
        margin = 3 * self.clearance
        width, length, _ = self.region
        return min(self.box[0], width + margin), min(self.box[1], length + margin)
