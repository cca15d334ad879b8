"""Springs between centres, and their resistance to bending."""

import math
from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Floats, Ints
from .._numerics.jit import kernel
from .state import State


@dataclass(frozen=True, eq=False)
class BondNetwork:
    """The energy Σ ½·stiffness·(r − length)² over bonds + Σ bending·(1 − cos θ) over joints.

    Attributes:
        ends: (m, 2) the particles that each bond runs from and to.
        shifts: (m, 3) whole periods added to each bond, so that it keeps to one image.
        lengths: (m,) rest lengths.
        joints: (k, 3) two bonds that meet, and +1 if they run the same way or else -1.
            θ is zero when the two are in a straight line.
    """

    ends: Ints
    shifts: Floats
    lengths: Floats
    stiffness: float
    joints: Ints
    bending: float

    def __call__(self, state: State) -> Floats:
        vectors = state.positions[self.ends[:, 1]] - state.positions[self.ends[:, 0]] + self.shifts
        gradients = _gradients(vectors, self.lengths, self.stiffness, self.joints, self.bending)
        return _loads(len(state.positions), self.ends, gradients)


@kernel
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


@kernel
def _loads(count: int, ends: Ints, gradients: Floats) -> Floats:
    loads = np.zeros((count, 6))
    for b in range(len(ends)):
        for axis in range(3):
            loads[ends[b, 0], axis] += gradients[b, axis]
            loads[ends[b, 1], axis] -= gradients[b, axis]
    return loads
