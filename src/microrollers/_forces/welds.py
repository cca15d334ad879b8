"""Bonds that hold their beads' orientations: in line with the bond, and untwisted about it."""

import math

import numpy as np

from .._numerics.arrays import Floats, Ints
from .._numerics.jit import compiled
from .._numerics.quaternions import to_lab
from .._numerics.vectors import cross, dot, mix, vector_at


class Welds:
    """Each end of a bond carries a tangent t and a normal n. At rest, those of both ends agree.

    With the bond along e, the energy is alignment·(2 − t₁·e − t₂·e) + twist·(1 − cos φ). φ is the
    angle between the normals, once the shortest rotation has brought the tangents together.
    """

    def __init__(
        self, ends: Ints, tangents: Floats, orientations: Floats, alignment: float, twist: float
    ) -> None:
        """`tangents` and `orientations` are those at rest."""
        self._ends, self._strengths = ends, (alignment, twist)
        normals = np.cross(tangents, np.eye(3)[np.abs(tangents).argmin(axis=1)])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        inverses = orientations[ends.ravel()] * [1, -1, -1, -1]
        inverses /= np.linalg.norm(inverses, axis=1, keepdims=True)
        self._carried = [to_lab(inverses, each.repeat(2, axis=0)) for each in (tangents, normals)]

    def add(self, loads: Floats, orientations: Floats, vectors: Floats) -> None:
        """`vectors` are those of the bonds."""
        turns = orientations[self._ends.ravel()]
        tangents, normals = (to_lab(turns, each) for each in self._carried)
        _add_loads(loads, self._ends, vectors, tangents, normals, *self._strengths)


@compiled
def _add_loads(
    loads: Floats,
    ends: Ints,
    vectors: Floats,
    tangents: Floats,
    normals: Floats,
    alignment: float,
    twist: float,
) -> None:
    for b in range(len(ends)):
        r = vector_at(vectors, b, 0)
        t1, t2 = vector_at(tangents, 2 * b, 0), vector_at(tangents, 2 * b + 1, 0)
        n1, n2 = vector_at(normals, 2 * b, 0), vector_at(normals, 2 * b + 1, 0)
        both, stiffness = mix(1.0, t1, 1.0, t2, 0.0, r), alignment / math.sqrt(dot(r, r))
        pull = mix(stiffness, both, -stiffness * dot(both, r) / dot(r, r), r, 0.0, r)
        closeness = max(1 + dot(t1, t2), 1e-6)
        sine = (dot(cross(t1, n1), n2) - dot(n1, cross(t2, n2))) / closeness
        first, second, wring = cross(t1, r), cross(t2, r), twist * sine / closeness
        for axis in range(3):
            loads[ends[b, 0], axis] -= pull[axis]
            loads[ends[b, 1], axis] += pull[axis]
            loads[ends[b, 0], 3 + axis] += stiffness * first[axis] + wring * both[axis]
            loads[ends[b, 1], 3 + axis] += stiffness * second[axis] - wring * both[axis]
