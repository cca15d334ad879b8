"""The mobility of one configuration, in the caller's units and order of particles."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core.domain import beyond
from .._core.spheres import Spheres
from .._errors import InputError, SimulationError
from .._numerics.arrays import Floats, Mask, checked_array
from .._numerics.clusters import Clusters
from .._numerics.long_vectors import norm
from .._numerics.threads.sharing import own_threads
from .geometry import Geometry
from .kernels.profile import Profile
from .solvers.common import Solution
from .solvers.dense import DenseSolver
from .solvers.iterative import IterativeSolver
from .sums.far_field import FarField

if TYPE_CHECKING:
    from .hydrodynamics import Hydrodynamics

_MOST_FOR_DENSE = 24  # spheres
# The random finite difference's step, in radii: below the smallest gap, and far above rounding.
PROBE = 1e-3
# The share by which the mobility changes over a radius, roughly. It gives the size of the drift.
SLOPE = 0.1


class Sources(NamedTuple):
    """What a solve is given for some effect: a slip of the parts, and loads on the particles."""

    slip: Floats
    loads: Floats | None = None


class Mobility:
    """How spheres in one configuration respond to loads. `Hydrodynamics.at` makes it.

    Loads are rows (fx, fy, fz, tx, ty, tz), and velocities are rows (ux, uy, uz, ωx, ωy, ωz).
    It keeps work arrays, so use it from one thread at a time.
    """

    def __init__(
        self, hydrodynamics: "Hydrodynamics", spheres: Spheres, _clusters: Clusters | None = None
    ) -> None:
        self._spheres, self._count = spheres, len(spheres.radii)
        # A chosen grid or preconditioner is used however few the spheres are.
        chosen = hydrodynamics.method == "grid" or hydrodynamics.preconditioner != "dilu"
        dense = not chosen and self._count <= _MOST_FOR_DENSE
        geometry = Geometry(hydrodynamics._domain, spheres, None, 0.0, _clusters, unsorted=dense)
        solver = DenseSolver if dense else IterativeSolver
        self._solver = solver(*self._set_up(hydrodynamics, geometry), hydrodynamics.preconditioner)

    def far_field(self, loads: ArrayLike) -> Floats:
        """The (n, 6) velocities by the Rotne-Prager-Blake mobility M alone."""
        with own_threads():
            return _finite(self._far_field(self._checked(loads)))

    def velocities(self, loads: ArrayLike) -> Floats:
        """The (n, 6) velocities by the lubrication-corrected mobility (M⁻¹ + ΔR)⁻¹."""
        with own_threads():
            return _finite(self._solve(self._checked(loads)).velocities)

    def spin(self, forces: ArrayLike, angular_velocities: ArrayLike) -> tuple[Floats, Floats]:
        """The velocities (n, 3), and the torques (n, 3) that keep up the angular velocities."""
        loads, start = np.zeros((2, self._count, 6))
        loads[:, :3] = checked_array(forces, "forces", (self._count, 3))
        start[:, 3:] = checked_array(angular_velocities, "angular_velocities", (self._count, 3))
        held = np.tile(np.arange(6) >= 3, (self._count, 1))
        with own_threads():
            velocities, torques, *_ = self._solve(loads, start=start, held=held)
        assert torques is not None
        return _finite(velocities[:, :3].copy()), _finite(torques[:, 3:].copy())

    def brownian(self, rng: np.random.Generator) -> Floats:
        """Gaussian (n, 6) velocities whose covariance is the lubrication-corrected mobility.

        Multiply by √(2kT/dt) for a time step's thermal velocities.
        """
        if not isinstance(rng, np.random.Generator):
            raise InputError(f"rng must come from numpy.random.default_rng(seed), but is {rng!r}.")
        with own_threads():
            slip = self._random_slip(rng)
            return _finite(self._solve(np.zeros_like(slip), slip).velocities)

    def flow(self, loads: ArrayLike, points: ArrayLike) -> Floats:
        """The fluid's velocity (m, 3) at points (m, 3) in the fluid or on a wall.

        The sources are the loads that reach the fluid, M⁻¹U. The flow is that of the far field:
        it is zero on the walls, but does not resolve the gaps between close surfaces.
        """
        loads, points = self._checked(loads), checked_array(points, "points", (None, 3))
        if not len(points):
            return points
        domain = self._hydrodynamics._domain
        clearances = domain.clearances(points)
        if clearances[lowest := int(clearances.argmin())] < 0:
            z = points[lowest, 2]
            bound = "z ≥ 0" if z < 0 else f"z ≤ {domain.ceiling:g}"
            raise InputError(f"Point {lowest} is {beyond(z)}, at z = {z:g}. Give {bound}.")
        return _finite(self._flow(loads, None, points))

    # The package calls the methods below, which check nothing.

    def _flow(self, loads: Floats, slip: Floats | None, points: Floats) -> Floats:
        geometry = self._geometry
        with own_threads():
            sources = geometry.sites, geometry.domain, self._carried(loads, slip)
        return self._hydrodynamics._sums.flow(*sources, points / geometry.unit) / self._drag

    def _far_field(self, loads: Floats) -> Floats:
        velocities = self._solver.product(self._geometry.sorted(loads, 1.0, -1))
        return self._geometry.unsorted(velocities, 1 / self._drag, -1)

    def _solve(
        self,
        loads: Floats,
        slip: Floats | None = None,
        start: Floats | None = None,
        held: Mask | None = None,
        drift: float = math.inf,
        carried: Floats | None = None,
    ) -> Solution:
        """See `IterativeSolver.solve`. Only bodies gain from a guess of what is `carried`."""
        geometry, drag = self._geometry, self._drag
        velocities, constraint_loads, residuals, _ = self._solver.solve(
            geometry.sorted(loads, 1.0, -1),
            None if slip is None else geometry.sorted(slip, drag, 1),
            None if start is None else geometry.sorted(start, drag, 1),
            None if held is None else held.take(geometry.order, axis=0),
            drift * drag,
        )
        if constraint_loads is not None:
            constraint_loads = geometry.unsorted(constraint_loads, 1.0, 1)
        return Solution(geometry.unsorted(velocities, 1 / drag, -1), constraint_loads, residuals)

    def _ambient(self, flow: Profile) -> Sources:
        """U∞ and F∞ of a background flow."""
        geometry, (positions, radii) = self._geometry, self._spheres
        slip = flow.velocities(positions[:, 2], radii)
        if self._hydrodynamics.lubrication == "none":
            return Sources(slip)
        loads = self._solver.ambient_loads(flow.scaled(geometry.unit, self._drag))
        return Sources(slip, geometry.unsorted(loads, 1.0, 1))

    def _random_slip(self, rng: np.random.Generator, amplitude: float = 1.0) -> Floats:
        """A slip that gives velocities with amplitude² times the mobility as their covariance."""
        slip = self._solver.random_slip(rng)
        return self._geometry.unsorted(slip, amplitude / math.sqrt(self._drag), -1)

    def _divergence(self, rng: np.random.Generator, fixed: Mask | None) -> Sources:
        """A slip whose mean is the far field's share of the mobility's divergence.

        Times 2kT, it is what a corrector needs for the drift that the predictor does not give.
        It is ∂·M when all particles are free. With fixed particles, the forces that hold them
        also act through ∂M, so it comes from a random finite difference.
        """
        if fixed is None:
            geometry = self._geometry
            found = self._hydrodynamics._sums.divergence(geometry)
            return Sources(geometry.unsorted(found, 1 / (self._drag * geometry.unit), -1))
        loads, shifted = self._probe(rng, fixed)
        held, drift = held_still(fixed), SLOPE * norm(loads) / self._drag
        holding = self._solve(loads, held=held, drift=drift).constraint_loads
        assert holding is not None
        loads += holding
        # One-sided is enough: the leading error is odd in the random numbers.
        return Sources((shifted(1.0)._far_field(loads) - self._far_field(loads)) / PROBE)

    def _probe(
        self, rng: np.random.Generator, fixed: Mask | None
    ) -> tuple[Floats, Callable[[float], "Mobility"]]:
        """A random finite difference's loads, and the mobility after a share of its step."""
        normals = rng.standard_normal((self._count, 3))
        if fixed is not None:
            normals[fixed] = 0
        (positions, radii), loads = self._spheres, np.zeros((self._count, 6))
        loads[:, :3], shifts = normals / radii[:, None], normals * (PROBE * radii[:, None])
        return loads, lambda k: Mobility(
            self._hydrodynamics, Spheres(positions + k * shifts, radii)
        )

    def _carried(self, loads: Floats, slip: Floats | None) -> Floats:
        """What reaches the fluid, in the order and units of `Geometry`."""
        slip = None if slip is None else self._geometry.sorted(slip, self._drag, 1)
        return self._solver.carried_loads(self._geometry.sorted(loads, 1.0, -1), slip)

    def _set_up(
        self, fluid: "Hydrodynamics", geometry: Geometry
    ) -> tuple[Geometry, FarField, str, float]:
        """Returns what every solver takes."""
        self._hydrodynamics, self._geometry = fluid, geometry
        self._drag = 8 * math.pi * float(fluid.viscosity) * self._geometry.unit
        return self._geometry, fluid._sums, fluid.lubrication, float(fluid.tolerance)

    def _checked(self, loads: ArrayLike) -> Floats:
        return checked_array(loads, "loads", (self._count, 6))


def held_still(fixed: Mask) -> Mask:
    """All six components of the fixed particles."""
    return np.repeat(fixed[:, None], 6, axis=1)


def residual_history(mobility: Mobility, loads: Floats) -> list[float]:
    """The relative GMRES residuals of `mobility.velocities(loads)`, from 1 down."""
    mobility._solver.rough_far_field = None  # its restarts would blur the preconditioner's effect
    with own_threads():
        residuals = mobility._solve(loads).residuals
    return [residual / residuals[0] for residual in residuals]


def _finite(result: Floats) -> Floats:
    if not np.isfinite(result).all():
        raise SimulationError("The result is not finite. Give the loads in more moderate units.")
    return result
