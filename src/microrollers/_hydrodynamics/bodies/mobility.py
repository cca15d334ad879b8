"""The mobility of rigid bodies, in the caller's units and order."""

import math
from collections.abc import Callable

import numpy as np

from ..._core.bodies import Bodies, Body, Placed
from ..._core.spheres import Spheres
from ..._numerics.arrays import Floats, Mask
from ..._numerics.clusters import Clusters
from ..._numerics.quaternions import rotate
from ..geometry import Geometry
from ..hydrodynamics import Hydrodynamics
from ..kernels.profile import Profile
from ..mobility import PROBE, Mobility, Sources, held_still
from ..solvers.common import Solution
from .lone import lone
from .solver import BodySolver


def mobility_of(
    hydrodynamics: Hydrodynamics,
    bodies: Bodies,
    positions: Floats,
    orientations: Floats,
    clusters: Clusters | None = None,
) -> Mobility:
    """`clusters` are those of the parts, if the caller has them."""
    if bodies.plain:
        return Mobility(hydrodynamics, Spheres(positions, bodies.radii), clusters)
    return BodyMobility(hydrodynamics, bodies, positions, orientations, clusters)


def hydrodynamic_radius(body: Body, lubrication: str) -> float:
    """As `LoneBody.hydrodynamic_radius`, with the lubrication between the body's own beads."""
    if body.blobs or body.fused or lubrication != "full":
        return lone(body).hydrodynamic_radius()
    fluid = Hydrodynamics(body.radii.max(), 1 / (6 * math.pi), method="direct")
    alone = Bodies((body,), np.zeros(1, int), np.array([body.radius]))
    far = BodyMobility(fluid, alone, np.array([[0, 0, 1e7 * body.radius]]), np.eye(4)[:1])
    pushes = np.hstack([np.eye(3), np.cross(body.offsets.mean(axis=0), np.eye(3))])
    return 3 / sum(float(far._solve(push[None]).velocities[0] @ push) for push in pushes)


class BodyMobility(Mobility):
    """Loads and velocities have a row for each body, and slips one for each part."""

    _solver: BodySolver  # type: ignore[assignment]

    def __init__(
        self,
        hydrodynamics: Hydrodynamics,
        bodies: Bodies,
        positions: Floats,
        orientations: Floats,
        clusters: Clusters | None = None,
    ) -> None:
        self._count = len(positions)
        self._bodies, self._positions, self._orientations = bodies, positions, orientations
        self._spheres = Spheres(bodies.centres(positions, orientations), bodies.radii)
        geometry = Geometry(hydrodynamics._domain, self._spheres, bodies.blobs, clusters=clusters)
        self._solver = BodySolver(
            *self._set_up(hydrodynamics, geometry),
            Placed(bodies, positions, orientations),
        )

    def _solve(
        self,
        loads: Floats,
        slip: Floats | None = None,
        start: Floats | None = None,
        held: Mask | None = None,
        drift: float = math.inf,
        carried: Floats | None = None,
        tolerance: float | None = None,
    ) -> Solution:
        geometry, drag, order = self._geometry, self._drag, self._solver.rigid.order
        found = self._solver.solve(
            loads[order],
            None if slip is None else geometry.sorted(slip, drag, 1),
            None if start is None else drag * start[order],
            None if held is None else held[order],
            drift * drag,
            None if carried is None else geometry.sorted(carried, 1.0, -1),
            tolerance or self._hydrodynamics.tolerance,
        )
        assert found.carried is not None
        velocities, holding = np.empty((2, *loads.shape))
        velocities[order], holding[order] = found.velocities / drag, found.constraint_loads
        carried = geometry.unsorted(found.carried, 1.0, 1)
        return Solution(velocities, None if held is None else holding, found.residuals, carried)

    def _ambient(self, flow: Profile) -> Sources:
        geometry, beads, (centres, radii) = self._geometry, self._solver.correction, self._spheres
        slip = flow.velocities(centres[:, 2], radii)
        slip[self._bodies.blobs, 3:] = 0
        if beads is None:
            return Sources(slip)
        loads = beads.ambient_loads(flow.scaled(geometry.unit, self._drag))
        return Sources(
            slip, self._bodies.total(self._orientations, geometry.unsorted(loads, 1.0, 1))
        )

    def _carried(self, loads: Floats, slip: Floats | None) -> Floats:
        carried = self._solve(loads, slip).carried
        assert carried is not None
        return self._geometry.sorted(carried, 1.0, -1)

    def _divergence(self, rng: np.random.Generator, fixed: Mask | None) -> Sources:
        """Random finite differences of M and of Kᵀ, on what the parts bear under a random load."""
        loads, shifted = self._probe(rng, fixed)
        # The drift is a small part of a step, so its relative error may be larger.
        held = None if fixed is None else held_still(fixed)
        found = self._solve(loads, held=held, tolerance=math.sqrt(self._hydrodynamics.tolerance))
        assert found.carried is not None
        geometry, solver, after = self._geometry, self._solver, shifted(1.0)
        moving = solver.rigid.spread(self._drag * found.velocities[solver.rigid.order])
        borne = solver.borne(geometry.sorted(found.carried, 1.0, -1), moving)
        borne = geometry.unsorted(borne, 1.0, 1)
        totals = (self._bodies.total(each._orientations, borne) for each in (self, after))
        slip = after._far_field(borne) - self._far_field(borne)
        return Sources(slip / PROBE, np.subtract(*totals) / PROBE)

    def _probe(
        self, rng: np.random.Generator, fixed: Mask | None
    ) -> tuple[Floats, Callable[[float], "BodyMobility"]]:
        """Each body shifts, and turns, so that its parts move by about their radius."""
        bodies, normals = self._bodies, rng.standard_normal((self._count, 6))
        if fixed is not None:
            normals[fixed] = 0
        lengths = bodies.reduced(np.minimum, bodies.radii)
        steps = np.column_stack([lengths, lengths / bodies.sizes]).repeat(3, axis=1)

        def shifted(share: float) -> BodyMobility:
            moves = share * PROBE * steps * normals
            turned = rotate(self._orientations, moves[:, 3:].copy())
            return BodyMobility(self._hydrodynamics, bodies, self._positions + moves[:, :3], turned)

        return normals / steps, shifted
