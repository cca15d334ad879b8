"""The force of all of a run's potentials."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._core.domain import distance_from
from ..._core.state import State
from ..._numerics.arrays import Floats
from ..built_in import BuiltIn, check_pair_memory
from ..central import FIRST, SECOND, Central
from ..suspension import Suspension
from .approach import Landscape


class Potentials(BuiltIn):
    """They act on each bead or blob of a body."""

    def __init__(
        self, landscape: Landscape, suspension: Suspension, start: State, load: float
    ) -> None:
        """The `load` is the most that other causes press surfaces together with."""
        self._landscape, self._suspension, self._load = landscape, suspension, load
        self._start, bodies = start, suspension.bodies
        radii, species = bodies.radii, bodies.species[bodies.owners]
        self._terms = []
        for each in landscape.interactions:
            sides = (FIRST * each.first + SECOND * each.second)[species]
            cutoffs = np.maximum(2 * radii + each.table._reach(radii, radii), 1e-9 * radii)
            reaches = np.where(each.first[species], each.table._reach(radii, 0 * radii), -np.inf)
            self._terms.append((each, Central(bodies, start.box, radii, sides, cutoffs), reaches))
            if each.table._in_pairs:
                check_pair_memory(start._parts, float(cutoffs.mean()), f"The {each.name}")

    def __call__(self, state: State) -> Floats:
        parts = state._parts
        loads = np.zeros((len(parts.positions), 6))
        for each, central, reaches in self._terms:
            for wall in each.walls:
                central.add_wall(loads, parts, each.law, wall, reaches)
            if each.table._in_pairs:
                central.add_pairs(loads, parts, each.law)
        return self._suspension.bodies.total(state.orientations, loads)

    def relaxation_rates(self) -> dict[str, float]:
        rates: dict[str, float] = {}
        for approach in self._landscape.approaches:
            for name, rate in approach.rates(self._suspension, self._load):
                rates[name] = max(rates.get(name, 0.0), rate)
        return rates

    def warnings(self) -> Iterator[str]:
        yield from islice(self._behind_barriers(), 1)
        bodies = self._suspension.bodies
        blobs = np.array([shape.blobs for shape in bodies.shapes])
        for each in self._landscape.interactions:
            yield from each.table._warnings(self._suspension.kT, self._start.radius)
            acting = [a for a in self._landscape.approaches if each in a.interactions]
            if acting and all(each.table._reach(a.a, a.b) <= 0 for a in acting):
                yield f"The {each.name} ends within contact, and never acts. Check its lengths."
            if (blobs & (each.first | each.second)).any():
                yield (
                    f"The {each.name} acts on every blob as on a sphere of the blob's radius, so "
                    "it changes with their number. Give the strength of one blob. The "
                    "contact of blobs is soft, and fills any narrow well."
                )

    def _behind_barriers(self) -> Iterator[str]:
        suspension, parts, bodies = self._suspension, self._start._parts, self._suspension.bodies
        species, moving = bodies.species[bodies.owners], suspension.moving[bodies.owners]
        for approach in self._landscape.approaches:
            gap, (s, t) = approach.gaps[approach.closest(self._load)], approach.between
            if not gap or not suspension.kT:
                continue
            if approach.b:
                i, j, _, _ = parts.pairs(2 * bodies.radii + gap)
                alike = (np.minimum(species[i], species[j]) == s) & (
                    np.maximum(species[i], species[j]) == t
                )
                inside = i[alike & (moving[i] | moving[j])]
            else:
                gaps = distance_from(suspension.walls[t], parts.positions[:, 2]) - bodies.radii
                inside = np.flatnonzero((gaps < gap) & (species == s))
            if len(inside):
                yield (
                    f"Particle {bodies.owners[inside[0]]} starts within {gap:.3g} of "
                    f"{'another' if approach.b else 'a wall'}, high up or behind the barrier of "
                    f"{approach.name}. The default contact and the advice on dt do not allow for "
                    "that. Give a start with more room, or begin with a far shorter dt."
                )
