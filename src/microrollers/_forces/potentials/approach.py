"""What two surfaces meet as they come together: a barrier, a well, or each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from ..._core.domain import Domain
from ..._numerics.arrays import Floats
from ..._numerics.formulas import Real
from ..repulsion import Exponential, Terms
from ..suspension import Suspension
from .interaction import Interaction

_GAPS = np.append(0, np.geomspace(1e-6, 1e4, 4000))  # radii
_HEXAGONAL = math.pi / math.sqrt(12)
_IMPASSABLE, _STRONG = 15, 2  # kT


@dataclass(frozen=True, eq=False)
class Approach:
    """Of spheres of radii a and b, or of one and a wall, for which b is 0.

    Attributes:
        soft: The soft repulsions, which add to a barrier.
        room: The widest gap that a cell leaves them on all sides, or inf.
        between: The two species, or the species and the number of the wall.
    """

    interactions: Sequence[Interaction]
    soft: Sequence[Exponential]
    a: float
    b: float
    kT: float
    room: float
    between: tuple[int, int]

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(f"the {each.name}" for each in self.interactions))

    @cached_property
    def gaps(self) -> Floats:
        return self.a * _GAPS

    @cached_property
    def forces(self) -> Floats:
        """Of each interaction at the `gaps`; positive ones repel."""
        return np.array([each.pushes(self.gaps, self.a, self.b) for each in self.interactions])

    @cached_property
    def squeeze(self) -> float:
        """The repulsion that they cannot escape, for lack of room."""
        return max(float(np.interp(self.room, self.gaps, self.forces.sum(axis=0), right=0)), 0.0)

    def closest(self, load: float = 0.0, barrier: float = _IMPASSABLE) -> int:
        """The first of the gaps that is reached from afar, with a `load` and over so many kT."""
        touching = self.a + self.b
        net = self.forces.sum(axis=0) - load - self.squeeze
        energy = self._work(net + sum(t.force(touching + self.gaps, touching) for t in self.soft))
        climbed = energy - np.minimum.accumulate(energy[::-1])[::-1]
        return int(np.flatnonzero(climbed > barrier * self.kT).max(initial=0))

    def attraction(self, load: float) -> float:
        """What the interactions add to the load on surfaces that it brings into contact."""
        return 0.0 if self.closest(load) else max(-float(self.forces[:, 0].sum()), 0.0)

    def well(self, firm: Sequence[Exponential] = ()) -> float:
        """The depth of the interactions' well, or what a firm repulsion leaves of it."""
        gaps, touching = np.append(-self.gaps[self.gaps < self.a / 10], self.gaps), self.a + self.b
        if not firm:
            return -float(self.energy(self.gaps).min())
        return -float(
            (self.energy(gaps) + sum(t.energy(touching + gaps, touching) for t in firm)).min()
        )

    def rates(self, suspension: Suspension, load: float) -> Iterator[tuple[str, float]]:
        """Each interaction's largest stiffness times mobility, at the gaps that are reached."""
        first, radius = self.closest(load), min(self.a, self.b or self.a)
        mobility = suspension.pair_mobility if self.b else suspension.wall_mobility
        for each, forces in zip(self.interactions, self.forces, strict=True):
            inside = self.gaps[1:] < each.table._reach(self.a, self.b)  # the cut is no stiffness
            rates = (
                inside
                * np.abs(np.diff(forces) / np.diff(self.gaps))
                * mobility(self.gaps[1:], radius)
            )
            # A squeezed particle has such a spring on all sides.
            springs = 1 if self.squeeze * self.a <= self.kT else 3 if self.b else 2
            yield each.name, springs * float(rates[first:].max(initial=0))

    def energy(self, gaps: Floats) -> Floats:
        """That of the interactions. A well behind a barrier that nothing passes is filled in."""
        energy, first = self._work(self.forces.sum(axis=0)), self.closest()
        energy[: first + 1] = np.maximum.accumulate(energy[first::-1])[::-1]
        pressed = self.forces[:, 0].sum() * np.maximum(-gaps, 0)
        return np.interp(gaps, self.gaps, energy) + (np.abs(pressed) if first else pressed)

    def _work(self, forces: Floats) -> Floats:
        steps = (forces[1:] + forces[:-1]) / 2 * np.diff(self.gaps)
        return np.append(np.cumsum(steps[::-1])[::-1], 0)


@dataclass(frozen=True, eq=False)
class Landscape:
    """All potentials of a run. The firm repulsion is left out, as its strength depends on them."""

    interactions: list[Interaction]
    soft: Terms
    suspension: Suspension
    area_fractions: Floats  # by species; zero where particles can spread out

    @cached_property
    def approaches(self) -> list[Approach]:
        """For each two species, and each species and wall: their smallest parts, and largest."""
        suspension, bodies, found = self.suspension, self.suspension.bodies, []
        if not self.interactions:
            return []
        kinds = range(len(suspension.names))
        radii = [bodies.radii[bodies.species[bodies.owners] == kind] for kind in kinds]
        counts, free = np.bincount(bodies.species), np.bincount(bodies.species, suspension.moving)
        for s, t in combinations_with_replacement(kinds, 2):
            acting = [each for each in self.interactions if each.joins(s, t)]
            if acting and free[s] + free[t] and (s != t or counts[s] > 1):
                crowd = np.any([each.first | each.second for each in acting], axis=0)
                for a, b in {(pick(radii[s]), pick(radii[t])) for pick in (np.min, np.max)}:
                    room = self._spacing(a + b, self.area_fractions[crowd].sum()) - a - b
                    found.append(
                        Approach(acting, self.soft.pairs, a, b, suspension.kT, room, (s, t))
                    )
        for s in np.flatnonzero(free).tolist():
            for radius in {radii[s].min(), radii[s].max()}:
                found += self._to_walls(s, radius)
        return found

    def wall_energy(self, species: int, radius: float, gaps: Sequence[Floats]) -> Real:
        """Of a sphere with these gaps to the floor and to any ceiling."""
        return sum(each.energy(gaps[each.between[1]]) for each in self._to_walls(species, radius))

    def clearance(self, pairs: bool) -> float:
        """The gap within which some repulsion is strong, of pairs or else from a wall."""
        chosen = (each for each in self.approaches if bool(each.b) == pairs)
        return max((each.gaps[each.closest(barrier=_STRONG)] for each in chosen), default=0.0)

    @property
    def _ceiling(self) -> float:
        return Domain(walls=self.suspension.walls).ceiling

    def _spacing(self, diameter: float, area_fraction: float) -> float:
        """That of hexagonal layers, as many as the cell has room for."""
        layers = self._ceiling / diameter - 0.1  # buckling makes room for part of a layer
        return diameter * math.sqrt(_HEXAGONAL * max(layers, 1) / (area_fraction or 1e-30))

    def _to_walls(self, species: int, radius: float) -> Iterator[Approach]:
        common = self.soft.wall, radius, 0.0, self.suspension.kT, self._ceiling / 2 - radius
        for k, wall in enumerate(self.suspension.walls):
            if acting := [e for e in self.interactions if wall in e.walls and e.first[species]]:
                yield Approach(acting, *common, (species, k))
