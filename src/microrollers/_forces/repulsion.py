"""Exponential repulsion between surfaces, firm or soft."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np

from .._core.bodies import Bodies
from .._core.domain import Domain
from .._core.state import State
from .._numerics.arrays import Floats
from .._numerics.formulas import Real
from .._schema.table import Table
from .._schema.values import Energy, Length, between
from .built_in import BuiltIn
from .central import FIRST, SECOND, Central
from .suspension import Suspension

# Past this many ranges a force is below 2e-9 of its value at contact, and is dropped.
RANGES = 20
# The least δ of a blob. No lubrication slows its approach, so a steeper force needs tiny steps.
_BLOB_DELTA = 0.15
USUAL_DELTA = 0.01


class Contact(Table):
    """The firm repulsion that keeps surfaces apart, with its `strength` at an overlap of `delta`.

    By default that is 4 kT, or more if more presses on it. `wall_strength` replaces it at the
    wall. An overlap of `max_overlap` stops a run.
    """

    strength: Energy | None = None
    wall_strength: Energy | None = None
    delta: Annotated[float, between(1e-6, 0.5)] = USUAL_DELTA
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
    pairs = Exponential(strength, 0.0, contact_range(contact, 0.5), 1 - contact.delta)
    wall = Exponential(at_wall, 0.0, contact_range(contact, 1.0), 1 - contact.delta)
    soft = soft_repulsions(tables)
    return Terms([pairs] * bool(strength) + soft.pairs, [wall] * bool(at_wall) + soft.wall)


def soft_repulsions(tables: Sequence[Table]) -> Terms:
    soft = [table for table in tables if isinstance(table, SoftRepulsion) and table.strength]
    return Terms(
        [Exponential(table.strength, table.range) for table in soft if table.between != "wall"],
        [Exponential(table.strength, table.range) for table in soft if table.between != "pairs"],
    )


class _Exponentials(NamedTuple):
    """A `Law` of the parts' `contact_radii`."""

    terms: Floats

    def push(self, gap: float, a: float, b: float) -> float:
        terms, total = self.terms, 0.0
        for k in range(len(terms)):
            reach = terms[k, 1] + terms[k, 2] * (a + b)
            depth = ((terms[k, 3] - 1) * (a + b) - gap) / reach
            if depth > -RANGES:
                total += terms[k, 0] / reach * math.exp(min(depth, 0.0))
        return total


class Pressing(NamedTuple):
    """Forces that press surfaces together, and so make their repulsion stiffer."""

    pairs: float
    wall: float  # besides the weight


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
        pressing: Pressing,
    ) -> None:
        self.terms, self._suspension, self._pressing = terms, suspension, pressing
        self._pairs, self._wall = (_Exponentials(np.array(t, float).reshape(-1, 4)) for t in terms)
        self._walls, self._bodies = domain.walls, suspension.bodies
        soft = 2 * contact_radii(contact, self._bodies)
        gaps = [(term.onset - 1) * soft + RANGES * term.range(soft) for term in terms.pairs]
        self.cutoffs = 2 * self._bodies.radii + np.max([0 * soft, *gaps], axis=0)
        everyone, self._reaches = np.full(len(soft), FIRST | SECOND), np.full(len(soft), math.inf)
        self._central = Central(self._bodies, domain.box, soft / 2, everyone, self.cutoffs)
        self.sizes = self._central.sizes

    def __call__(self, state: State) -> Floats:
        parts, loads = state._parts, np.zeros((len(self.sizes), 6))
        for wall in self._walls:
            self._central.add_wall(loads, parts, self._wall, wall, self._reaches)
        if self.terms.pairs:
            self._central.add_pairs(loads, parts, self._pairs)
        return self._bodies.total(state.orientations, loads)

    def relaxation_rates(self) -> dict[str, float]:
        """The stiffest contacts are those of the smallest, largest or heaviest, or of blobs."""
        suspension, bodies = self._suspension, self._bodies
        soft, blobs = bodies.reduced(np.minimum, self.sizes[:, 1]), bodies.blobs[bodies.first[:-1]]
        moving, weights = (
            np.flatnonzero(suspension.moving),
            suspension.resting + self._pressing.wall,
        )
        wall = pairs = 0.0
        for i in moving[[each[moving].argmax() for each in (-soft, soft, weights, blobs)]]:
            a, medium = suspension.radii[i], suspension
            if blobs[i]:
                medium = replace(suspension, lubrication="none")
            wall = max(wall, _rate(self.terms.wall, medium.wall_mobility, a, soft[i], weights[i]))
            rate = _rate(
                self.terms.pairs, medium.pair_mobility, a, 2 * soft[i], self._pressing.pairs
            )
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
