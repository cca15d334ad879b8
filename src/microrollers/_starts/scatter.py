"""Disordered starts without overlaps, from dilute to several layers deep."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.box import Periods
from . import hard_spheres
from .hard_spheres import Cells
from .heights import Heights
from .packing import packed_sites, relaxed_sites
from .regions import Region, random_points
from .relaxing import Crowd, relaxed

_RANDOM_LIMIT = 0.48  # Random insertion of discs jams at 0.547, and crawls long before.
_MONOLAYER_LIMIT = 0.86
_BOTTOM_LAYER = 0.72
_TOUCHING = 2.0002  # radii
_MOVES = 10_000_000
_FEW = 300
_DENSEST = 0.75  # volume fraction
_SAMPLE, _SURE = 400, 0.98  # the size of a trial, and the share of its limit that others reach too


@dataclass(frozen=True, eq=False)
class Scatter:
    """The task of placing some particles in a region round the origin.

    Attributes:
        members: The particles to place, and the area of the wall that they have `covered`.
        obstacles: (m, 4) the nearest images of those that are already there, and their radii.
        radius: The largest of all.
        clearance: The distance to keep between two of that size, where there is room for it.
        height: One height for all, or None to draw them from `heights`.
        attempts: At filling a cell, which near its limit is a matter of luck. With one, no
            slow search is made either.
    """

    members: Ints
    covered: float
    region: Region
    box: Periods
    obstacles: Floats
    radius: float
    clearance: float
    heights: Heights
    height: float | None
    rng: np.random.Generator
    attempts: int = 3

    @property
    def area_fraction(self) -> float:
        return self.covered / self.region.area

    @cached_property
    def _slack(self) -> Floats:
        return self.radius - self.heights.radii[self.members]

    def positions(self) -> Floats | None:
        """A place for each member, or None if they do not fit."""
        count = len(self.members)
        z = self.heights.at(self.height, self.members, lambda: self.rng.random(count))
        if self._crowding(z) < _RANDOM_LIMIT:
            order = np.argsort(self._slack, kind="stable")  # large ones first, while there is room
            cells = self._cells(z, order, self.clearance)
            if hard_spheres.insert(cells, self.region, self._first(cells), 0.0, 5000, self.rng):
                return cells.positions[-count:][np.argsort(order)]
        layered = self._may_form_layers()
        if self.area_fraction <= _MONOLAYER_LIMIT or not layered:
            positions = self._packed(z, count)
            if positions is not None or not layered:
                return positions
        bottom = min(int(count * _BOTTOM_LAYER / self.area_fraction), count)
        if not self.heights.confined:
            positions = self._packed(z, bottom)
            return self._packed(z, 0) if positions is None else positions
        positions = self._packed(z, bottom) if self._may_pile_up() else None
        for _ in range(self.attempts):
            positions = self._filling(z) if positions is None else positions
        return (
            self._packed(z, count) if positions is None and self.area_fraction < 0.9 else positions
        )

    def fullest(self, places: Callable[["Scatter"], Floats | None]) -> float:
        """The highest area fraction, in hundredths, at which these or a sample of them fit."""
        sample = self.rng.permutation(self.members)[:_SAMPLE]
        covered = self.covered * len(sample) / len(self.members)

        def fits(fraction: float) -> bool:
            scale = math.sqrt(covered / fraction / self.region.area)
            region = Region(
                scale * self.region.width, scale * self.region.length, self.region.is_disc
            )
            box, near = (
                (scale * self.box[0], scale * self.box[1]),
                self._near() * [scale, scale, 1, 1],
            )
            near = near[self.rng.random(len(near)) * len(self.members) < len(sample)]
            task = replace(
                self, members=sample, covered=covered, region=region, box=box, obstacles=near
            )
            return all(places(replace(task, attempts=1)) is not None for _ in range(2))

        low, high = 0.0, self.area_fraction
        while high - low > 0.01 * max(high, 0.3):
            middle = (low + high) / 2
            low, high = (middle, high) if fits(middle) else (low, middle)
        return math.floor(100 * _SURE * low) / 100

    def bodies(self, outlines: Floats, owners: Ints, turning: Mask) -> Floats | None:
        """Rows (x, y, z, turn about z) for members of any shape, in one layer; or None.

        `outlines` are their spheres, about their origins, and `owners` index the members.
        """
        count, rng = len(self.members), self.rng
        z = self.heights.at(self.height, self.members, lambda: rng.random(count))
        spheres = outlines + np.outer(z[owners], [0, 0, 1, 0])
        levers = np.sqrt(
            np.bincount(owners, (outlines[:, :2] ** 2).sum(axis=1)) / np.bincount(owners)
        )
        sites: Floats = np.zeros((count, 3))
        stuck = np.ones(count, bool)
        for spare in (1, 1, 1, 0.3, 0, 0, 0, 0):
            sites[stuck, :2] = random_points(self.region, int(stuck.sum()), rng)
            sites[stuck, 2] = (2 * math.pi * rng.random(count) * turning)[stuck]
            margin = np.array([0, 0, 0, spare * (self.clearance / 2 - self.radius)])
            # Bodies that crossed could not part again, so the new ones unfold from their origins.
            folded = stuck[owners, None] * [1, 1, 0, 0] * spheres
            for share in (0.9, 0.6, 0.3, 0):
                crowd = Crowd(
                    self._near() + margin,
                    spheres - share * folded + margin,
                    owners,
                    levers * turning,
                )
                sites, stuck = relaxed(crowd, sites, self.region, self._periods())
            if not stuck.any():
                return np.insert(sites, 2, z, axis=1)
            if stuck.mean() > 0.3:  # a jam, and not a few that are caught
                if not spare:
                    break
                stuck[:] = False
        return None

    def _crowding(self, z: Floats) -> float:
        """The area fraction of discs that would be in each other's way as often."""
        other = self.rng.permutation(len(z))
        apart = self.clearance - self._slack - self._slack[other]
        blocking = np.maximum(apart**2 - (z - z[other]) ** 2, 0).sum()
        return float(math.pi / 4 * blocking / self.region.area)

    def _may_form_layers(self) -> bool:
        heights = self.heights
        lifting = (heights.wells[:, 1] * 2 * heights.radii**2)[self.members].max()
        free = self.height is None and bool(heights.held[self.members].all())
        return free and lifting <= 30 * heights.kT

    def _may_pile_up(self) -> bool:
        """Whether they sink, and a loose pile of them stays well below the ceiling."""
        heights, members = self.heights, self.members
        pile = (4 * self.area_fraction + 3) * self.radius
        return heights.wells[members, 0].min() > 0 and pile < heights.tops[members].min()

    def _filling(self, z: Floats) -> Floats | None:
        """Spheres that push each other into all the room between the walls."""
        heights, members, count = self.heights, self.members, len(self.members)
        radii, rises = (
            heights.radii[members],
            np.column_stack([heights.drops, heights.tops])[members],
        )
        if (
            _DENSEST * self.region.area * (rises[:, 1] + radii).max()
            < 4 / 3 * math.pi * (radii**3).sum()
        ):
            return None
        sites = np.pad(random_points(self.region, count, self.rng), ((0, 0), (0, 2)))
        # Spheres at one height could never rise past each other, so they begin as a loose pile.
        depth = np.minimum(3 * self.area_fraction * radii, np.ptp(rises, axis=1))
        lowest = np.minimum(np.maximum(z - depth / 2, rises[:, 0]), rises[:, 1] - depth)
        sites[:, 3] = lowest + depth * self.rng.random(count)
        spare = self.clearance - 2 * self.radius
        off_walls = np.minimum(
            max(heights.landscape.clearance(False), spare), np.ptp(rises, axis=1) / 2
        )
        for share in (1, 0.5, 0.25, 0) if heights.landscape.interactions else (1, 0):
            diameter, gaps = (
                max(2 * self.radius + share * spare, _TOUCHING * self.radius),
                share * off_walls,
            )
            margin, limits = [0, 0, 0, diameter / 2 - self.radius], rises + np.outer(gaps, [1, -1])
            spheres, order = np.outer(radii, [0, 0, 0, 1]) + margin, np.arange(count)
            crowd = Crowd(self._near() + margin, spheres, order, np.zeros(count), limits)
            sites, stuck = relaxed(crowd, sites, self.region, self._periods())
            if not stuck.any():
                cells = self._cells(sites[:, 3], order, diameter)
                first = self._first(cells)
                cells.positions[first:, :2] = sites[:, :2]
                hard_spheres.enter(cells, first, first + count)
                self._shake(cells, members, upwards=True)
                return cells.positions[first:]
        return None

    def _packed(self, z: Floats, bottom: int) -> Floats | None:
        """Pack `bottom` particles in a layer and the rest on top, and shake them all."""
        if bottom and (self._slack.any() or (self._near()[:, 3] != self.radius).any()):
            order = self.rng.permutation(len(z))
            layer = self._mixed_layer(z, order[:bottom])
        else:
            layer = self._layer(bottom)
            # Species must not follow the order of the sites.
            order = np.arange(0) if layer is None else self.rng.permutation(len(z))
        if layer is None:
            return None
        sites, diameter = layer
        cells = self._cells(z, order, diameter)
        first = self._first(cells)
        cells.positions[first : first + bottom, :2] = sites
        hard_spheres.enter(cells, first, first + bottom)
        hard_spheres.insert(cells, self.region, first + bottom, diameter / 40, 2**62, self.rng)
        if (
            bottom < len(z)
            and (cells.positions[first:, 2] > self.heights.tops[self.members[order]]).any()
        ):
            return None
        self._shake(cells, self.members[order], upwards=bottom < len(z))
        return cells.positions[first:][np.argsort(order)]

    def _layer(self, count: int) -> tuple[Floats, float] | None:
        """Sites for `count` particles in one plane, and a clearance that leaves them some play."""
        if not count:
            return np.empty((0, 2)), self.clearance
        touching, near = _TOUCHING * self.radius, self._near()
        sites, spacing = packed_sites(self.region, count, near, touching, self._periods())
        if spacing >= touching and len(sites) >= count:
            chosen = np.sort(self.rng.choice(len(sites), count, replace=False))
            return sites[chosen], min(self.clearance, (spacing + touching) / 2)
        hopeless = count > _FEW or spacing < 0.9 * touching or self.attempts == 1
        if hopeless or self.region.is_disc or len(near):
            return None
        loose = relaxed_sites(self.region, count, touching, self.rng)
        return None if loose is None else (loose, touching)

    def _mixed_layer(self, z: Floats, chosen: Ints) -> tuple[Floats, float] | None:
        """The same for unequal spheres."""
        radii, owners = self.heights.radii[self.members[chosen]], np.arange(len(chosen))
        sites = np.pad(random_points(self.region, len(chosen), self.rng), ((0, 0), (0, 1)))
        for diameter in (self.clearance, _TOUCHING * self.radius):
            margin = np.array([0, 0, 0, diameter / 2 - self.radius])
            spheres = np.column_stack([np.outer(z[chosen], [0, 0, 1]), radii]) + margin
            crowd = Crowd(self._near() + margin, spheres, owners, np.zeros(len(chosen)))
            sites, stuck = relaxed(crowd, sites, self.region, self._periods())
            if not stuck.any():
                return sites[:, :2], diameter
        return None

    def _shake(self, cells: Cells, members: Ints, upwards: bool) -> None:
        """Melt the lattice by Monte Carlo sweeps, and let upper layers settle."""
        first, step = self._first(cells), 0.1 * cells.diameter
        for _ in range(min(max(_MOVES // len(self.members), 10), 300)):
            taken = hard_spheres.shake_sideways(cells, self.region, first, step, self.rng)
            step = min(step * (0.7 + taken), cells.diameter)
            if upwards:
                movers, z = self.heights.proposals(members, cells.positions[first:, 2], self.rng)
                hard_spheres.shake_upwards(cells, first + movers, z)

    def _cells(self, z: Floats, order: Ints, diameter: float) -> Cells:
        near = self._near()
        positions = np.vstack([near[:, :3], np.outer(z[order], [0, 0, 1])])
        slack = np.append(self.radius - near[:, 3], self._slack[order])
        cells = hard_spheres.empty_cells(positions, slack, self._periods(), diameter)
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
