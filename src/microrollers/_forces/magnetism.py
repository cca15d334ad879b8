"""Magnetic moments in an applied field, and in each other's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._errors import SimulationError
from .._numerics.arrays import Floats, Ints
from .._numerics.jit import inlined, kernel
from .._numerics.quaternions import to_lab
from .state import State

# The interaction is whole out to this share of the cut-off, and fades smoothly from there.
_FADE_FROM = 0.75
_INDUCTION_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Magnets:
    """Permanent moments (n, 3), in the body's frame, and the applied field as time goes on."""

    permanent: Floats
    field: Callable[[float], Floats]

    def torques(self, state: State) -> Floats:
        """m × B from the applied field, (n, 3)."""
        moments = to_lab(state.orientations, self.permanent)
        return _cross(moments, np.full(moments.shape, self.field(state.time)))


@dataclass(frozen=True, eq=False)
class DipoleInteraction:
    """The energy coupling·Σ S(r)·[m₁·m₂ − 3(m₁·r̂)(m₂·r̂)]/r³ over pairs and their images.

    S falls smoothly from 1 to 0 at `cutoff`, which may be inf in an open domain. A moment is
    the permanent one plus `polarizability` (n,) times the applied field, or, if `mutual`,
    times the whole field at its centre.
    """

    magnets: Magnets
    polarizability: Floats
    coupling: float
    cutoff: float
    mutual: bool

    def __call__(self, state: State) -> Floats:
        permanent = to_lab(state.orientations, self.magnets.permanent)
        moments: Floats = permanent + self.polarizability[:, None] * self.magnets.field(state.time)
        if self.mutual:
            moments = self._self_consistent(state, moments)
        loads = self._forces_and_fields(state, moments)
        # An induced moment is not tied to the body, so it takes no torque.
        loads[:, 3:] = _cross(permanent, loads[:, 3:].copy())
        return loads

    def _forces_and_fields(self, state: State, moments: Floats) -> Floats:
        if math.isinf(self.cutoff):
            return self.coupling * _over_all_pairs(state.positions, moments)
        first, second, separation, _ = state.pairs(self.cutoff)
        return self.coupling * _over_listed_pairs(first, second, separation, moments, self.cutoff)

    def _self_consistent(self, state: State, bare: Floats) -> Floats:
        from scipy.sparse.linalg import LinearOperator, gmres

        def without_induced(flat: Floats) -> Floats:
            moments = np.array(flat, dtype=np.float64).reshape(-1, 3)
            fields = self._forces_and_fields(state, moments)[:, 3:]
            return (moments - self.polarizability[:, None] * fields).ravel()

        operator = LinearOperator((bare.size, bare.size), without_induced, dtype=np.float64)
        moments, failed = gmres(
            operator, bare.ravel(), rtol=_INDUCTION_TOLERANCE, restart=50, maxiter=4
        )
        if failed:
            raise SimulationError(
                "The induced moments do not settle, as happens when particles overlap deeply. "
                "Raise contact.strength, or set mutual = false."
            )
        return moments.reshape(-1, 3)


@kernel
def _cross(left: Floats, right: Floats) -> Floats:
    """Row by row. On few particles, np.cross takes longer than all the dipoles."""
    product = np.empty_like(left)
    for i in range(len(left)):
        for axis in range(3):
            j, k = (axis + 1) % 3, (axis + 2) % 3
            product[i, axis] = left[i, j] * right[i, k] - left[i, k] * right[i, j]
    return product


@kernel
def _over_all_pairs(positions: Floats, moments: Floats) -> Floats:
    sums = np.zeros((len(moments), 6))
    for i in range(len(moments)):
        for j in range(i):
            x = positions[j, 0] - positions[i, 0]
            y = positions[j, 1] - positions[i, 1]
            z = positions[j, 2] - positions[i, 2]
            _add_pair(sums, moments, i, j, (x, y, z), math.inf)
    return sums


@kernel
def _over_listed_pairs(
    first: Ints, second: Ints, separation: Floats, moments: Floats, cutoff: float
) -> Floats:
    sums = np.zeros((len(moments), 6))
    for p in range(len(first)):
        vector = (separation[p, 0], separation[p, 1], separation[p, 2])
        _add_pair(sums, moments, first[p], second[p], vector, cutoff)
    return sums


@inlined
def _add_pair(
    sums: Floats, m: Floats, i: int, j: int, r: tuple[float, float, float], cutoff: float
) -> None:
    """Add the force (columns 0 to 2) and the field (3 to 5) of i on j, and of j on i."""
    distance = math.sqrt(r[0] ** 2 + r[1] ** 2 + r[2] ** 2)
    inverse = 1 / distance
    t = max(distance / cutoff - _FADE_FROM, 0.0) / (1 - _FADE_FROM)
    fade = (1 - t * t * (3 - 2 * t)) * inverse**3
    fade_slope = -6 * t * (1 - t) / ((1 - _FADE_FROM) * cutoff) * inverse**3
    along_i = (m[i, 0] * r[0] + m[i, 1] * r[1] + m[i, 2] * r[2]) * inverse
    along_j = (m[j, 0] * r[0] + m[j, 1] * r[1] + m[j, 2] * r[2]) * inverse
    product = m[i, 0] * m[j, 0] + m[i, 1] * m[j, 1] + m[i, 2] * m[j, 2]
    radial = 3 * fade * inverse * (product - 5 * along_i * along_j)
    radial -= fade_slope * (product - 3 * along_i * along_j)
    for axis in range(3):
        unit = r[axis] * inverse
        force = radial * unit + 3 * fade * inverse * (along_j * m[i, axis] + along_i * m[j, axis])
        sums[j, axis] += force
        sums[i, axis] -= force
        sums[i, 3 + axis] += fade * (3 * along_j * unit - m[j, axis])
        sums[j, 3 + axis] += fade * (3 * along_i * unit - m[i, axis])
