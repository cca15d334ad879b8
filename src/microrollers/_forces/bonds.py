"""Springs between centres, and their resistance to bending."""

import itertools
import math
from collections import defaultdict
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from .._core.state import State
from .._numerics.arrays import Floats, Ints
from .._numerics.jit import compiled
from .._schema.table import refusal
from .._schema.values import Energy, Length, Stiffness, sequence, whole
from .built_in import BuiltIn, check_pair_memory
from .selection import Resting, checked_indices, selected
from .suspension import Suspension
from .welds import Welds

_STRAIGHT = math.cos(math.radians(25))


class Bonds(Resting):
    """Springs ½·stiffness·(r − length)², and bending·(1 − cos θ) where two of them meet.

    They join the listed `pairs`, or the particles that start `within` a distance of each other,
    or else each particle to the next. Without `length`, each keeps its length at the start.

    `alignment`·(1 − cos α) holds each bead as it began, against turning by α from its bond, and
    `twist`·(1 − cos φ) resists a turn of the two beads by φ against each other about the bond.
    """

    rivals = (("species", "indices", "pairs"), ("pairs", "within"))
    kind: Literal["bonds"] = "bonds"
    stiffness: Stiffness
    length: Length | None = None
    bending: Energy = 0.0
    alignment: Energy | None = None
    twist: Energy | None = None
    pairs: (
        Annotated[tuple[tuple[int, int], ...], PlainValidator(sequence(sequence(whole(0), 2)))]
        | None
    ) = None
    within: Length | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        seen = set()
        for pair in self.pairs or ():
            if pair[0] == pair[1] or frozenset(pair) in seen:
                raise refusal("pairs", f"{list(pair)} is repeated or joins a particle to itself.")
            seen.add(frozenset(pair))
        if self.twist and not self.alignment:
            cause = "it is about axes that the beads carry, and nothing keeps those along the bond"
            raise refusal("twist", f"{cause}. Give an alignment too.")
        return self

    @property
    def _holds_orientations(self) -> bool:
        return bool(self.alignment)


class BondNetwork(BuiltIn):
    """θ is zero where two bonds are in a straight line."""

    def __init__(self, table: Bonds, suspension: Suspension, rest: State) -> None:
        self._table, self._suspension = table, suspension
        self._ends = ends = bond_ends(table, suspension, rest)
        if not len(ends):
            raise refusal((), "these bonds join no particles. Check species, indices and within.")
        unwrapped = rest.positions[ends[:, 1]] - rest.positions[ends[:, 0]]
        vectors = rest.nearest_image(unwrapped)
        self._shifts = vectors - unwrapped  # whole periods, so that each bond keeps to one image
        distances = np.linalg.norm(vectors, axis=1)
        self.lengths = distances if table.length is None else np.full(len(ends), table.length)
        self._joints: Ints = np.empty((0, 3), dtype=np.int64)
        self._welds, tangents = None, vectors / distances[:, None]
        if table.bending:
            self._joints = _joints(ends, tangents, table.within is not None)
        if table.alignment:
            self._welds = Welds(
                ends, tangents, rest.orientations, table.alignment, table.twist or 0.0
            )

    def __call__(self, state: State) -> Floats:
        ends, table = self._ends, self._table
        vectors = state.positions[ends[:, 1]] - state.positions[ends[:, 0]] + self._shifts
        gradients = _gradients(vectors, self.lengths, table.stiffness, self._joints, table.bending)
        loads = _loads(len(state.positions), ends, gradients)
        if self._welds is not None:
            self._welds.add(loads, state.orientations, vectors)
        return loads

    def relaxation_rates(self) -> dict[str, float]:
        """The shortest wave on a chain is the stiffest."""
        table, suspension = self._table, self._suspension
        radius = suspension.radii[self._ends].min()
        length = table.length or 2.1 * radius
        closing = suspension.pair_mobility(length - 2 * radius, radius)
        sideways = suspension.sideways_mobility(radius) / length**2
        turning, bonds = (
            1 / suspension.rotational_drag(radius),
            np.bincount(self._ends.ravel()).max(),
        )
        return {
            "bonds' stretching": 2 * table.stiffness * closing,
            "bonds' bending": 8 * table.bending * sideways,
            "bonds' alignment": bonds * (table.alignment or 0) * (turning + 4 * sideways),
            "bonds' twist": 2 * bonds * (table.twist or 0) * turning,
        }


def bond_ends(table: Bonds, suspension: Suspension, rest: State) -> Ints:
    """The (m, 2) particles that each bond runs from and to."""
    if table.pairs is not None:
        return checked_indices(table.pairs, len(rest.positions), "pairs")
    members = selected(table, suspension)
    if table.within is None:
        return np.column_stack([members[:-1], members[1:]])
    if 2 * table.within >= min(rest.box):
        raise refusal("within", "it must be less than half the box's period.")
    check_pair_memory(rest, table.within, "The bonds")
    ends = np.column_stack(rest.pairs(table.within)[:2]).astype(np.int64)
    return ends[np.isin(ends, members).all(axis=1)]


def _joints(ends: Ints, directions: Floats, sheet: bool) -> Ints:
    """The two bonds at each link of a chain; in sheets and branches, those starting in line.

    A row has the two bonds, and +1 if they run the same way or else -1.
    """
    meeting = defaultdict(list)
    for bond, (tail, head) in enumerate(ends.tolist()):
        meeting[tail].append((bond, 1))
        meeting[head].append((bond, -1))
    joints = []
    for bonds in meeting.values():
        for (b, b_leaves), (c, c_leaves) in itertools.combinations(bonds, 2):
            sense = -b_leaves * c_leaves
            link = len(bonds) == 2 and not sheet
            if link or sense * directions[b] @ directions[c] > _STRAIGHT:
                joints.append((b, c, sense))
    return np.array(joints, dtype=np.int64).reshape(-1, 3)


@compiled
def _gradients(
    vectors: Floats, lengths: Floats, stiffness: float, joints: Ints, bending: float
) -> Floats:
    """The derivative of the energy by each bond's vector."""
    gradients = np.empty_like(vectors)
    units = np.empty_like(vectors)
    norms = np.empty(len(vectors))
    for b in range(len(vectors)):
        norms[b] = math.sqrt(vectors[b, 0] ** 2 + vectors[b, 1] ** 2 + vectors[b, 2] ** 2)
        for axis in range(3):
            units[b, axis] = vectors[b, axis] / norms[b]
            gradients[b, axis] = stiffness * (norms[b] - lengths[b]) * units[b, axis]
    for j in range(len(joints)):
        b, c, strength = joints[j, 0], joints[j, 1], bending * joints[j, 2]
        cosine = units[b, 0] * units[c, 0] + units[b, 1] * units[c, 1] + units[b, 2] * units[c, 2]
        for axis in range(3):
            gradients[b, axis] -= strength * (units[c, axis] - cosine * units[b, axis]) / norms[b]
            gradients[c, axis] -= strength * (units[b, axis] - cosine * units[c, axis]) / norms[c]
    return gradients


@compiled
def _loads(count: int, ends: Ints, gradients: Floats) -> Floats:
    loads = np.zeros((count, 6))
    for b in range(len(ends)):
        for axis in range(3):
            loads[ends[b, 0], axis] += gradients[b, axis]
            loads[ends[b, 1], axis] -= gradients[b, axis]
    return loads
