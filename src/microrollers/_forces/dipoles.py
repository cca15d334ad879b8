"""The forces and torques between magnetic moments."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import PlainValidator, StrictBool

from .._core.state import State
from .._errors import SimulationError
from .._numerics.arrays import Floats, Ints
from .._numerics.jit import compiled, inlined
from .._numerics.quaternions import to_lab
from .._numerics.vectors import cross_rows
from .._schema import units
from .._schema.schedule import largest
from .._schema.table import Table, refusal
from .._schema.values import number
from .built_in import BuiltIn, check_pair_memory
from .field import field_at
from .suspension import Suspension

VACUUM_COUPLING = 0.1  # µ₀/4π in pN/mA², which goes with fields in mT
_PERIODIC_CUTOFF = 40  # radii
# The interaction is whole out to this share of the cut-off, and fades smoothly from there.
_FADE_FROM = 0.75
_INDUCTION_TOLERANCE = 1e-10
_MANY_FOR_ALL_PAIRS = 20_000


class Dipoles(Table):
    """Forces and torques between the particles' magnetic moments.

    They fade out towards `cutoff`: by default 40 radii in a periodic box, and none in an open
    domain. With `mutual`, induced moments respond to each other as well as to the applied field.
    """

    kind: Literal["dipoles"] = "dipoles"
    cutoff: (
        Annotated[float, PlainValidator(number(units.LENGTH, "positive", infinite=True))] | None
    ) = None
    mutual: StrictBool = False
    coupling: Annotated[float, PlainValidator(number(units.PERMEABILITY, "positive"))] = (
        VACUUM_COUPLING
    )


def polarizabilities(table: Dipoles, suspension: Suspension) -> Floats:
    """The induced moment for unit field, χV/µ₀, of every particle."""
    return suspension.susceptibilities * suspension.radii**3 / (3 * table.coupling)


def contact_attraction(table: Dipoles | None, suspension: Suspension) -> float:
    """The strongest, between two like moments that touch head to tail. Unlike ones give less."""
    if table is None:
        return 0.0
    field = largest(suspension.field.strength) if suspension.field else 0.0
    moments = np.linalg.norm(suspension.moments, axis=1)
    moments += np.abs(polarizabilities(table, suspension)) * field
    if table.mutual:  # in a chain, the neighbours' field adds ζ(3)χ/6 of each moment to itself
        moments /= 1 - 0.2 * max(suspension.susceptibilities.max(), 0)
    return float(6 * table.coupling * (moments**2 / (2 * suspension.radii) ** 4).max())


class DipoleInteraction(BuiltIn):
    """The energy coupling·Σ S(r)·[m₁·m₂ − 3(m₁·r̂)(m₂·r̂)]/r³ over pairs and their images.

    S falls smoothly from 1 to 0 at the cut-off. A moment is the permanent one plus that induced
    by the applied field or, if `mutual`, by the whole field at its centre.
    """

    def __init__(self, table: Dipoles, suspension: Suspension, start: State) -> None:
        self._table, self._suspension = table, suspension
        magnetic = suspension.moments.any(axis=1) | (suspension.susceptibilities != 0)
        self._usual_cutoff = _PERIODIC_CUTOFF * float((suspension.radii * magnetic).max())
        periodic = math.isfinite(min(start.box))
        self._cutoff = table.cutoff or (self._usual_cutoff if periodic else math.inf)
        if periodic and math.isinf(self._cutoff):
            raise refusal("cutoff", "it must be finite in a periodic box.")
        self._induced = polarizabilities(table, suspension)[:, None]
        if not suspension.moments.any() and not (self._induced.any() and suspension.field):
            remedy = "Give the particles a moment, or a susceptibility and a [field]."
            raise refusal((), f"there are no dipoles to interact. {remedy}")
        if math.isfinite(self._cutoff):
            check_pair_memory(start, self._cutoff, "The dipoles")

    def warnings(self) -> Iterator[str]:
        if math.isinf(self._cutoff) and len(self._induced) > _MANY_FOR_ALL_PAIRS:
            advice = f"Consider a cutoff, such as {self._usual_cutoff:g}."
            yield f"Summing all pairs of dipoles is slow. {advice}"

    def __call__(self, state: State) -> Floats:
        moments = permanent = to_lab(state.orientations, self._suspension.moments)
        if self._suspension.field is not None:
            moments = permanent + self._induced * field_at(self._suspension.field, state.time)
        if self._table.mutual:
            moments = self._self_consistent(state, moments)
        loads = self._forces_and_fields(state, moments)
        # An induced moment is not tied to the body, so it takes no torque.
        loads[:, 3:] = cross_rows(permanent, loads[:, 3:].copy())
        return loads

    def _forces_and_fields(self, state: State, moments: Floats) -> Floats:
        if math.isinf(self._cutoff):
            return self._table.coupling * _over_all_pairs(state.positions, moments)
        first, second, separation, _ = state.pairs(self._cutoff)
        sums = _over_listed_pairs(first, second, separation, moments, self._cutoff)
        return self._table.coupling * sums

    def _self_consistent(self, state: State, bare: Floats) -> Floats:
        from scipy.sparse.linalg import LinearOperator, gmres

        def without_induced(flat: Floats) -> Floats:
            moments = np.array(flat, dtype=np.float64).reshape(-1, 3)
            fields = self._forces_and_fields(state, moments)[:, 3:]
            return (moments - self._induced * fields).ravel()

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


@compiled
def _over_all_pairs(positions: Floats, moments: Floats) -> Floats:
    sums = np.zeros((len(moments), 6))
    for i in range(len(moments)):
        for j in range(i):
            x = positions[j, 0] - positions[i, 0]
            y = positions[j, 1] - positions[i, 1]
            z = positions[j, 2] - positions[i, 2]
            _add_pair(sums, moments, i, j, (x, y, z), math.inf)
    return sums


@compiled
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
