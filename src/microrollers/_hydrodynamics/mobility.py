"""The public face of one configuration's hydrodynamics."""

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, SimulationError
from .._numerics.arrays import Floats, checked_array
from .._numerics.threads import single_threaded_blas
from .configuration import Configuration


class Mobility:
    """How spheres in one configuration respond to loads. `Hydrodynamics.at` makes it.

    Loads are rows (fx, fy, fz, tx, ty, tz), and velocities are rows (ux, uy, uz, ωx, ωy, ωz).
    It keeps work arrays, so use it from one thread at a time.
    """

    def __init__(self, configuration: Configuration) -> None:
        self._configuration, self._count = configuration, len(configuration.positions)

    def far_field(self, loads: ArrayLike) -> Floats:
        """The (n, 6) velocities by the Rotne-Prager-Blake mobility M alone."""
        with single_threaded_blas():
            return _finite(self._configuration.far_field(self._checked(loads)))

    def velocities(self, loads: ArrayLike) -> Floats:
        """The (n, 6) velocities by the lubrication-corrected mobility (M⁻¹ + ΔR)⁻¹."""
        with single_threaded_blas():
            return _finite(self._configuration.solve(self._checked(loads)).velocities)

    def spin(self, forces: ArrayLike, angular_velocities: ArrayLike) -> tuple[Floats, Floats]:
        """The velocities (n, 3), and the torques (n, 3) that keep up the angular velocities."""
        loads, start = np.zeros((2, self._count, 6))
        loads[:, :3] = checked_array(forces, "forces", (self._count, 3))
        start[:, 3:] = checked_array(angular_velocities, "angular_velocities", (self._count, 3))
        held = np.tile(np.arange(6) >= 3, (self._count, 1))
        with single_threaded_blas():
            velocities, torques, _ = self._configuration.solve(loads, start=start, held=held)
        assert torques is not None
        return _finite(velocities[:, :3].copy()), _finite(torques[:, 3:].copy())

    def brownian(self, rng: np.random.Generator) -> Floats:
        """Gaussian (n, 6) velocities whose covariance is the lubrication-corrected mobility.

        Multiply by √(2kT/dt) for a time step's thermal velocities.
        """
        if not isinstance(rng, np.random.Generator):
            raise InputError(f"rng must come from numpy.random.default_rng(seed), but is {rng!r}.")
        with single_threaded_blas():
            slip = self._configuration.random_slip(rng)
            return _finite(self._configuration.solve(np.zeros_like(slip), slip).velocities)

    def flow(self, loads: ArrayLike, points: ArrayLike) -> Floats:
        """The fluid's velocity (m, 3) at points (m, 3) on or above the wall.

        The sources are the loads that reach the fluid, M⁻¹U. The flow is that of the far field:
        it is zero on the wall, but does not resolve the gaps between close surfaces.
        """
        loads, points = self._checked(loads), checked_array(points, "points", (None, 3))
        if not len(points):
            return points
        lowest = int(points[:, 2].argmin())
        if points[lowest, 2] < 0:
            raise InputError(
                f"Point {lowest} is below the wall, at z = {points[lowest, 2]:g}. Give z ≥ 0."
            )
        with single_threaded_blas():
            return _finite(self._configuration.flow(loads, points))

    def _checked(self, loads: ArrayLike) -> Floats:
        return checked_array(loads, "loads", (self._count, 6))


def residual_history(mobility: Mobility, loads: Floats) -> list[float]:
    """The relative GMRES residuals of `mobility.velocities(loads)`, from 1 down."""
    with single_threaded_blas():
        residuals = mobility._configuration.solve(loads).residuals
    return [residual / residuals[0] for residual in residuals]


def _finite(result: Floats) -> Floats:
    if not np.isfinite(result).all():
        raise SimulationError("The result is not finite. Give the loads in more moderate units.")
    return result
