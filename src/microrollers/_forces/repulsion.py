"""Exponential repulsion between surfaces, firm or soft."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np

from .._core.bodies import Bodies
from .._core.domain import Domain, Walls, distance_from, normal_of
from .._core.state import State
from .._numerics.arrays import Floats, Ints
from .._numerics.box import Periods
from .._numerics.formulas import Real
from .._numerics.jit import compiled, inlined
from .._numerics.neighbours import FEW, separation
from .._numerics.vectors import Vector, dot, vector_at
from .._schema.table import Table
from .._schema.values import Energy, Length, between
from .built_in import BuiltIn
from .suspension import Suspension

# Past this many ranges a force is below 2e-9 of its value at contact, and is dropped.
_RANGES = 20
# The least δ of a blob. No lubrication slows its approach, so a steeper force needs tiny steps.
_BLOB_DELTA = 0.15


class Contact(Table):
    """The firm repulsion that keeps surfaces apart, with its `strength` at an overlap of `delta`.

    By default that is 4 kT, or more if more presses on it. `wall_strength` replaces it at the
    wall. An overlap of `max_overlap` stops a run.
    """

    strength: Energy | None = None
    wall_strength: Energy | None = None
    delta: Annotated[float, between(1e-6, 0.5)] = 0.01
    max_overlap: Annotated[float, between(1e-6, 1)] | None = None


class SoftRepulsion(Table):
    """The energy strength·exp(−gap/range) between surfaces, continued linearly into overlap."""

    kind: Literal["soft_repulsion"] = "soft_repulsion"
    strength: Energy
    range: Length
    between: Literal["pairs", "wall", "both"] = "both"


class Exponential(NamedTuple):
    """The energy strength·exp((start − r)/range), continued linearly below r = start.

    For surfaces that touch at the distance d, it starts at `onset`·d, and its range is
    `fixed_range` + `relative_range`·d.
    """

    strength: float
    fixed_range: float
    relative_range: float = 0.0
    onset: float = 1.0

    def range(self, touching: Real) -> Real:
        return self.fixed_range + self.relative_range * touching

    def energy(self, distance: Real, touching: Real) -> Real:
        depth = (self.onset * touching - distance) / self.range(touching)
        return self.strength * (np.exp(np.minimum(depth, 0)) + np.maximum(depth, 0))

    def force(self, distance: Real, touching: float) -> Real:
        return np.minimum(self.energy(distance, touching), self.strength) / self.range(touching)


class Terms(NamedTuple):
    """The firm and soft repulsions that are not zero."""

    pairs: list[Exponential]
    wall: list[Exponential]


def contact_strengths(contact: Contact) -> tuple[float, float]:
    """Between particles, and at the wall. A default must have been filled in."""
    strength = contact.strength
    assert strength is not None
    return strength, strength if contact.wall_strength is None else contact.wall_strength


def contact_range(contact: Contact, radius: float) -> float:
    """For a sphere of this radius at the wall, and for a pair of this mean radius."""
    return 2 * radius * contact.delta / math.log(10)


def contact_radii(contact: Contact, bodies: Bodies) -> Floats:
    """For each part, the radius of a bead whose firm repulsion is as soft."""
    return bodies.radii * np.where(bodies.blobs, max(_BLOB_DELTA / contact.delta, 1), 1)


def repulsions(contact: Contact, tables: Sequence[Table]) -> Terms:
    strength, at_wall = contact_strengths(contact)
    pairs = [Exponential(strength, 0.0, contact_range(contact, 0.5), 1 - contact.delta)]
    wall = [Exponential(at_wall, 0.0, contact_range(contact, 1.0), 1 - contact.delta)]
    for table in tables:
        if isinstance(table, SoftRepulsion):
            pairs += [Exponential(table.strength, table.range)] * (table.between != "wall")
            wall += [Exponential(table.strength, table.range)] * (table.between != "pairs")
    return Terms(*([term for term in terms if term.strength] for terms in (pairs, wall)))


class Repulsion(BuiltIn):
    """All repulsions between the parts of two particles and from the walls, over one search.

    Attributes:
        cutoffs: (m,) for that search. They reach at least to contact.
        sizes: (m, 2) each part's radius, and its `contact_radii`.
    """

    def __init__(
        self,
        terms: Terms,
        contact: Contact,
        suspension: Suspension,
        domain: Domain,
        attraction: float,
    ) -> None:
        """The `attraction` that presses pairs together makes their repulsion stiffer."""
        self.terms, self._suspension, self._attraction = terms, suspension, attraction
        self._pairs, self._wall = (np.array(each, np.float64).reshape(-1, 4) for each in terms)
        self._walls, self._bodies = domain.walls, suspension.bodies
        self.sizes = np.column_stack([self._bodies.radii, contact_radii(contact, self._bodies)])
        touching, soft = 2 * self.sizes.T
        gaps = [(term.onset - 1) * soft + _RANGES * term.range(soft) for term in terms.pairs]
        self.cutoffs = touching + np.max([0 * soft, *gaps], axis=0)
        few = self._bodies.plain and len(touching) <= FEW
        self._try_all = few and 2 * self.cutoffs.max() <= min(domain.box)

    def __call__(self, state: State) -> Floats:
        parts, sizes = state._parts, self.sizes
        loads = _wall_loads(parts.positions, sizes, self._walls, self._wall)
        if self._try_all:
            _add_all_pairs(loads, parts.positions, sizes, state.box, self.cutoffs, self._pairs)
        elif len(self._pairs):
            _add_listed_pairs(loads, *parts.pairs(self.cutoffs), sizes, self._pairs)
        return self._bodies.total(state.orientations, loads)

    def relaxation_rates(self) -> dict[str, float]:
        """The stiffest contacts are those of the smallest, largest or heaviest, or of blobs."""
        suspension, bodies = self._suspension, self._bodies
        soft, blobs = bodies.reduced(np.minimum, self.sizes[:, 1]), bodies.blobs[bodies.first[:-1]]
        moving, weights = np.flatnonzero(suspension.moving), suspension.sinking
        wall = pairs = 0.0
        for i in moving[[each[moving].argmax() for each in (-soft, soft, weights, blobs)]]:
            a, medium = suspension.radii[i], suspension
            if blobs[i]:
                medium = replace(suspension, lubrication="none")
            wall = max(wall, _rate(self.terms.wall, medium.wall_mobility, a, soft[i], weights[i]))
            rate = _rate(self.terms.pairs, medium.pair_mobility, a, 2 * soft[i], self._attraction)
            pairs = max(pairs, rate)
        return {"repulsion from the wall": wall, "pair repulsion": pairs * (len(soft) > 1)}

    def warnings(self) -> Iterator[str]:
        radius, kT = self._suspension.radii.mean(), self._suspension.kT
        for strength, reach, *_ in (*self.terms.pairs, *self.terms.wall):
            if reach and not 1e-5 * radius < reach < 3 * radius:
                yield (
                    f"The soft repulsion's range is {reach / radius:.3g} radii. Plain lengths "
                    'are in µm; a unit can be given, as in "40 nm".'
                )
            if reach and kT and not 1e-6 * kT < strength < 200 * kT:
                yield (
                    f"The soft repulsion's strength is {strength / kT:.3g} kT. Plain energies "
                    'are in pN·µm; for multiples of kT write, say, "8 kT".'
                )


def _rate(
    terms: list[Exponential],
    mobility: Callable[[Floats, float], Floats],
    radius: float,
    touching: float,
    load: float,
) -> float:
    """The worst case among surfaces that do not overlap, or only as far as `load` presses them."""
    rates, excess = [0.0], max(load - sum(term.force(touching, touching) for term in terms), 0)
    for term in terms:
        reach = term.range(touching)
        gaps = np.linspace(0, 5 * reach, 51)
        forces = term.force(touching + gaps, touching)
        forces[0] = min(forces[0] + excess, term.strength / reach)
        rates.append((forces / reach * mobility(gaps, radius)).max())
    return max(rates)


@inlined
def _push(gap: float, soft: float, terms: Floats) -> float:
    total = 0.0
    for k in range(len(terms)):
        reach = terms[k, 1] + terms[k, 2] * soft
        depth = ((terms[k, 3] - 1) * soft - gap) / reach
        if depth > -_RANGES:
            total += terms[k, 0] / reach * math.exp(min(depth, 0.0))
    return total


@compiled
def _wall_loads(positions: Floats, sizes: Floats, walls: Walls, terms: Floats) -> Floats:
    loads = np.zeros((len(positions), 6))
    for i in range(len(positions)):
        for wall in walls:
            push = _push(distance_from(wall, positions[i, 2]) - sizes[i, 0], sizes[i, 1], terms)
            loads[i, 2] += push * normal_of(wall)[2]
    return loads


@compiled
def _add_listed_pairs(
    loads: Floats,
    first: Ints,
    second: Ints,
    vectors: Floats,
    distance: Floats,
    sizes: Floats,
    terms: Floats,
) -> None:
    for p in range(len(first)):
        _add_pair(loads, first[p], second[p], vector_at(vectors, p, 0), distance[p], sizes, terms)


@compiled
def _add_all_pairs(
    loads: Floats, positions: Floats, sizes: Floats, box: Periods, cutoffs: Floats, terms: Floats
) -> None:
    for j in range(len(positions)):
        for i in range(j):
            vector = separation(positions, box, i, j)
            if 4 * dot(vector, vector) < (cutoffs[i] + cutoffs[j]) ** 2:
                _add_pair(loads, i, j, vector, math.sqrt(dot(vector, vector)), sizes, terms)


@inlined
def _add_pair(
    loads: Floats, i: int, j: int, vector: Vector, distance: float, sizes: Floats, terms: Floats
) -> None:
    gap = distance - (sizes[i, 0] + sizes[j, 0])
    push = _push(gap, sizes[i, 1] + sizes[j, 1], terms) / distance
    for axis in range(3):
        loads[i, axis] -= push * vector[axis]
        loads[j, axis] += push * vector[axis]
